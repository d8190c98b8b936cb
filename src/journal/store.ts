/**
 * The journal's tables. `events` and `cdrs` hold chunks, each under the `seq` of its
 * last record. `meta` holds small JSON values by name. `secrets` holds keys by MM context; nothing
 * exports them.
 */
export const TABLES = ['meta', 'events', 'cdrs', 'secrets'] as const;
export type Table = (typeof TABLES)[number];

export interface Write {
  readonly table: Table;
  readonly key: number | string;
  /** Undefined removes the key. */
  readonly value: string | undefined;
}

export interface Entry {
  readonly key: number;
  readonly value: string;
}

export interface ReadableStore {
  get(table: Table, key: number | string): string | undefined;
  /** The entry with the least key at or above `key`. */
  atOrAfter(table: Table, key: number): Entry | undefined;
  atOrBefore(table: Table, key: number): Entry | undefined;
}

/** An ordered key-value store with atomic commits: LMDB, or a simulated disk in tests. */
export interface Store extends ReadableStore {
  metaEntries(): Map<string, string>;
  /** Resolves when all of the writes are on disk; rejects if none is. */
  commit(writes: readonly Write[]): Promise<void>;
  close(): Promise<void>;
}
