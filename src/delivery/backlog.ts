import type { AnyRecord } from './cursors.js';

/** The journal as a sink sees it that acknowledges many batches at once, as the spool does with each file. */
export interface Backlog<Item = AnyRecord> {
  /** The `seq` up to which the sink has everything. A rewind may lower it at any time. */
  readonly cursor: number;
  /** The daemon is stopping, or the sink is being removed, so it should not wait for more records. */
  readonly isEnding: boolean;
  /** The sink gets no more records, and nothing that it acknowledges counts. */
  readonly isStopped: boolean;
  /** The next batch after this `seq`. It is empty at the journal's end, and may be longer than `wanted`. */
  read(after: number, wanted?: number): Promise<readonly Item[]>;
  /** Resolves within so many ms: sooner if there may be records after this `seq`, or anything above has changed. */
  wait(after: number, ms: number): Promise<void>;
  /** Moves the cursor from `after` to `upTo`, unless it has been rewound meanwhile. */
  acknowledge(after: number, upTo: number, records: number): void;
}
