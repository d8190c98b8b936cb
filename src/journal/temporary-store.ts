/** The store of a replay. Its files have no names, so that even `kill -9` leaves nothing behind. */
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';
import type { Entry, Store, Table, Write } from './store.js';

/** An entry of the index has a chunk's key, its offset and its length, each as a double. */
const INDEX_ENTRY = 24;

function inTmpdir<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new UserError(`cannot write a temporary file in ${tmpdir()} (TMPDIR): ${messageOf(error)}`, 1);
  }
}

class TemporaryFile {
  size = 0;
  private fd: number | undefined;

  append(bytes: Buffer): void {
    inTmpdir(() => {
      if (this.fd === undefined) {
        const path = join(tmpdir(), `event-sgsn-replay-${randomUUID()}`);
        this.fd = openSync(path, 'wx+', 0o600);
        unlinkSync(path);
      }
      for (let at = 0; at < bytes.length;)
        at += writeSync(this.fd, bytes, at, bytes.length - at, this.size + at);
    });
    this.size += bytes.length;
  }

  read(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    if (this.fd === undefined || readSync(this.fd, bytes, 0, length, offset) !== length)
      throw new Error('the temporary file cannot be read');
    return bytes;
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }
}

/** Chunks with rising keys. The index is in a file too, so that memory does not grow with them. */
class ChunkTable {
  private readonly values = new TemporaryFile();
  private readonly index = new TemporaryFile();
  private last: Entry | undefined;

  append(entry: Entry): void {
    const bytes = Buffer.from(entry.value);
    const place = Float64Array.of(entry.key, this.values.size, bytes.length);
    this.values.append(bytes);
    this.index.append(Buffer.from(place.buffer));
    this.last = entry;
  }

  atOrAfter(key: number): Entry | undefined {
    return key > (this.last?.key ?? -1) ? undefined : this.entry(this.countBelow(key));
  }

  atOrBefore(key: number): Entry | undefined {
    return key >= (this.last?.key ?? -1) ? this.last : this.entry(this.countBelow(key + 1) - 1);
  }

  close(): void {
    this.values.close();
    this.index.close();
  }

  private place(at: number): Float64Array {
    return new Float64Array(Uint8Array.from(this.index.read(at * INDEX_ENTRY, INDEX_ENTRY)).buffer);
  }

  private countBelow(key: number): number {
    let [low, high] = [0, this.index.size / INDEX_ENTRY];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if ((this.place(middle)[0] ?? 0) < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private entry(at: number): Entry | undefined {
    if (at < 0) return undefined;
    const [key = 0, offset = 0, length = 0] = this.place(at);
    return { key, value: this.values.read(offset, length).toString() };
  }
}

/** Chunks can only be appended. Nothing is synced, as nothing outlives the process. */
export class TemporaryStore implements Store {
  private readonly meta = new Map<string, string>();
  private readonly tables = new Map<Table, ChunkTable>([
    ['events', new ChunkTable()],
    ['cdrs', new ChunkTable()],
  ]);

  get(table: Table, key: number | string): string | undefined {
    if (table === 'meta') return this.meta.get(String(key));
    const entry = this.atOrAfter(table, Number(key));
    return entry?.key === key ? entry.value : undefined;
  }

  atOrAfter(table: Table, key: number): Entry | undefined {
    return this.tables.get(table)?.atOrAfter(key);
  }

  atOrBefore(table: Table, key: number): Entry | undefined {
    return this.tables.get(table)?.atOrBefore(key);
  }

  metaEntries(): Map<string, string> {
    return new Map(this.meta);
  }

  write(writes: readonly Write[]): void {
    for (const { table, key, value } of writes) {
      if (table !== 'meta') this.tables.get(table)?.append({ key: Number(key), value: value ?? '' });
      else if (value === undefined) this.meta.delete(String(key));
      else this.meta.set(String(key), value);
    }
  }

  commit(writes: readonly Write[]): Promise<void> {
    this.write(writes);
    return Promise.resolve();
  }

  close(): Promise<void> {
    for (const table of this.tables.values()) table.close();
    return Promise.resolve();
  }
}
