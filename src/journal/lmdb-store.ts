import { mkdirSync } from 'node:fs';
import { type Database, open, type RootDatabase } from 'lmdb';
import { messageOf } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';
import { journalFolder } from './folder.js';
import { type Entry, type Store, type Table, TABLES, type Write } from './store.js';

const COMMITS_PER_READER_CHECK = 64;

type Tables = Partial<Record<Table, Database<string, number | string>>>;

/** The journal on disk, for its one writer. Other processes read it through a `FileStore`. */
export class LmdbStore implements Store {
  private readonly root: RootDatabase;
  private readonly tables: Tables;
  private commits = 0;

  constructor(stateDir: string) {
    const path = journalFolder(stateDir);
    try {
      mkdirSync(path, { recursive: true, mode: 0o700 });
      // Without overlapping sync, a commit is on disk before it resolves or any reader sees it.
      const options = {
        path,
        noSubdir: false,
        overlappingSync: false,
        eventTurnBatching: false,
        permissionsMode: 0o600,
      };
      this.root = open(options);
      this.tables = Object.fromEntries(
        TABLES.map((name) => [name, this.root.openDB({ name, encoding: 'string' })]),
      );
    } catch (error) {
      throw new UserError(`cannot open the journal in ${path}: ${messageOf(error)}`);
    }
  }

  get(table: Table, key: number | string): string | undefined {
    return this.tables[table]?.get(key);
  }

  atOrAfter(table: Table, key: number): Entry | undefined {
    return this.first(table, key, false);
  }

  atOrBefore(table: Table, key: number): Entry | undefined {
    return this.first(table, key, true);
  }

  metaEntries(): Map<string, string> {
    return new Map(this.tables.meta?.getRange({}).map(({ key, value }) => [String(key), value] as const));
  }

  async commit(writes: readonly Write[]): Promise<void> {
    // Another program that read with LMDB and was killed would keep every later page from being reused.
    if (++this.commits % COMMITS_PER_READER_CHECK === 0) this.root.readerCheck();
    try {
      await this.root.batch(() => {
        for (const { table, key, value } of writes) {
          void (value === undefined ? this.tables[table]?.remove(key) : this.tables[table]?.put(key, value));
        }
      });
    } catch (error) {
      // The library gives the reason in a promise of its own.
      await (error as { commitError?: Promise<never> }).commitError;
      throw error;
    }
  }

  close(): Promise<void> {
    return this.root.close();
  }

  private first(table: Table, start: number, reverse: boolean): Entry | undefined {
    const [entry] = this.tables[table]?.getRange({ start, reverse, limit: 1 }) ?? [];
    return entry && { key: Number(entry.key), value: entry.value };
  }
}
