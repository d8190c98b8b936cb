import type { SgsnEvent } from '../events/event.js';
import { UserError } from '../platform/user-error.js';
import { type Chunk, decodeEvents, type Records, soundChunk } from './chunk.js';
import { DamagedJournalError, DamagedRecordsError, type Gap, gapBetween } from './damage.js';
import { JOURNAL_VERSION, parseMeta, soundMeta } from './meta.js';
import type { ReadableStore } from './store.js';

export type { Records };

const READABLE: readonly unknown[] = [undefined, 1, 2, JOURNAL_VERSION];

/** A complete snapshot: the journal replays from `seq` on without anything before it. */
export interface SnapshotMark {
  readonly seq: number;
  /** The `seq` of the snapshot's last event. */
  readonly endSeq: number;
  /** When the snapshot began, on the scale of `steadyTime`. */
  readonly at: number;
  /** The value of `Journal.written` when the snapshot began. */
  readonly written: number;
}

/** Says that a journal is a copy, and that the original may have gone on without it. */
export interface CopyMark {
  readonly at: string;
  readonly by: 'backup' | 'repair' | 'standby';
}

/** One step of a walk through a table: some records, or a range that is damaged or missing. */
export type Piece<Item> =
  | { readonly records: Item[]; readonly damaged?: undefined }
  | { readonly records?: undefined; readonly damaged: Gap };

export function refuseNewerFormat(version: unknown): void {
  if (READABLE.includes(version)) return;
  throw new UserError(
    `the journal has format version ${JSON.stringify(version)}, and this release reads up to ${JOURNAL_VERSION}; upgrade event-sgsn`,
  );
}

/** Reads what has been committed. It passes over the records that are recorded as `lost`, and over no others. */
export class JournalReader {
  constructor(private readonly source: ReadableStore) {
    refuseNewerFormat(this.meta('format') ?? this.meta('version'));
  }

  /** The oldest event that retention has kept. */
  get firstSeq(): number {
    return (this.meta('first') as number | undefined) ?? 1;
  }

  /** Oldest first. */
  get snapshots(): SnapshotMark[] {
    return (this.meta('snapshots') as SnapshotMark[] | undefined) ?? [];
  }

  get copy(): CopyMark | undefined {
    return this.meta('copy') as CopyMark | undefined;
  }

  /** The records that damage has destroyed for good, as far as retention would still keep them. */
  get lost(): Gap[] {
    const { firstSeq } = this;
    return ((this.meta('lost') as Gap[] | undefined) ?? []).filter(({ to }) => to >= firstSeq);
  }

  meta(name: string): unknown {
    const stored = this.source.get('meta', name);
    return stored === undefined ? undefined : parseMeta(name, stored);
  }

  /** Like `meta`, but a damaged entry gives undefined. */
  soundMeta(name: string): unknown {
    return soundMeta(name, this.source.get('meta', name) ?? '');
  }

  hasMeta(name: string): boolean {
    return this.source.get('meta', name) !== undefined;
  }

  /** The `seq` of the table's last record, even if that is damaged; 0 if there has been none. */
  lastSeq(table: keyof Records): number {
    const last = this.meta('last') as Record<keyof Records, number> | undefined;
    if (last !== undefined) return last[table];
    const key = this.source.atOrBefore(table, Number.MAX_SAFE_INTEGER)?.key ?? 0;
    return table === 'cdrs' ? Math.min(key, this.lastSeq('events')) : key;
  }

  lastEvent(): SgsnEvent | undefined {
    const chunk = this.source.atOrBefore('events', Number.MAX_SAFE_INTEGER);
    return chunk && decodeEvents(chunk).at(-1);
  }

  /** Whether any record follows `seq`, sound or damaged. */
  hasAfter(table: keyof Records, seq: number): boolean {
    return !this.lacksNothing(table, seq, this.lastSeq(table));
  }

  /** What follows `seq`: the records as far as their chunk goes, a damaged range, or nothing at the end. */
  next<Name extends keyof Records>(table: Name, seq: number): Piece<Records[Name]> | undefined {
    let entry = this.source.atOrAfter(table, seq + 1);
    if (entry === undefined) {
      if (this.lacksNothing(table, seq, this.lastSeq(table))) return undefined;
      // The daemon may have committed since the first look.
      entry = this.source.atOrAfter(table, seq + 1);
    }
    const chunk = entry && soundChunk(table, entry);
    if (chunk !== undefined && this.lacksNothing(table, seq, chunk.previous))
      return { records: chunk.records.filter((record) => record.seq > seq) };
    const damaged = this.damageAfter(table, seq);
    if (damaged.to > seq && damaged.to >= damaged.from) {
      this.onDamage?.(damaged);
      return { damaged };
    }
    // The damaged chunk holds nothing that the reader lacks, as when retention is about to remove it.
    const following = this.nearestSound(table, seq + 1, 1);
    return following && { records: following.records.filter((record) => record.seq > seq) };
  }

  /** The next records after `seq`, as far as their chunk goes; none at the end. Throws if they are damaged. */
  after<Name extends keyof Records>(table: Name, seq: number): Records[Name][] {
    const piece = this.next(table, seq);
    if (piece?.damaged !== undefined) throw new DamagedRecordsError(piece.damaged);
    return piece?.records ?? [];
  }

  /** Walks the table from after `seq` to its end. It reports each damaged or missing range, and goes on. */
  *scan<Name extends keyof Records>(table: Name, seq = this.firstSeq - 1): Generator<Piece<Records[Name]>> {
    for (let piece; (piece = this.next(table, seq)) !== undefined;) {
      seq = piece.damaged?.to ?? piece.records?.at(-1)?.seq ?? Infinity;
      yield piece;
    }
  }

  /** Every record after `seq`, chunk by chunk. Throws when it comes to a damaged one. */
  *chunks<Name extends keyof Records>(table: Name, seq = this.firstSeq - 1): Generator<Records[Name][]> {
    for (const { records, damaged } of this.scan(table, seq)) {
      if (damaged !== undefined) throw new DamagedRecordsError(damaged);
      yield records;
    }
  }

  /** Like `chunks`, but it ends where the damage begins. */
  *chunksUntilDamage<Name extends keyof Records>(table: Name, seq: number): Generator<Records[Name][]> {
    for (const { records } of this.scan(table, seq)) {
      if (records === undefined) return;
      yield records;
    }
  }

  /** The last complete snapshot and all that follows it. */
  *tail(): Generator<SgsnEvent> {
    let seq = (this.snapshots.at(-1)?.seq ?? this.firstSeq) - 1;
    for (const events of this.chunks('events', seq)) {
      this.checkFollows(seq, events);
      seq = events.at(-1)?.seq ?? seq;
      yield* events;
    }
  }

  /** Whether every record from `from` to `to` is recorded as lost. */
  isLost(table: keyof Records, from: number, to: number): boolean {
    const covering = this.lost.filter((gap) => gap.table === table).sort((a, b) => a.from - b.from);
    for (const gap of covering) if (gap.from <= from) from = Math.max(from, gap.to + 1);
    return from > to;
  }

  /** The first sound chunk from `key` on, forwards or backwards. */
  nearestSound<Name extends keyof Records>(
    table: Name,
    key: number,
    step: 1 | -1,
  ): Chunk<Records[Name]> | undefined {
    while (key > 0 && key <= Number.MAX_SAFE_INTEGER) {
      const entry = step > 0 ? this.source.atOrAfter(table, key) : this.source.atOrBefore(table, key);
      if (entry === undefined) break;
      const chunk = soundChunk(table, entry);
      if (chunk !== undefined) return chunk;
      key = entry.key + step;
    }
    return undefined;
  }

  /** The first chunk from `key` on as it is stored, sound or not. */
  storedChunk(table: keyof Records, key: number): string | undefined {
    return this.source.atOrAfter(table, key)?.value;
  }

  /** Called whenever a read meets damage. */
  protected onDamage?(gap: Gap): void;

  private checkFollows(seq: number, events: readonly SgsnEvent[]): void {
    const previous = (events[0]?.seq ?? 0) - 1;
    if (previous !== seq && !this.isLost('events', seq + 1, previous))
      throw new DamagedJournalError(`event ${seq + 1} is missing`);
  }

  /** Whether a reader at `seq` may go on behind the record `previous`. */
  private lacksNothing(table: keyof Records, seq: number, previous: number): boolean {
    return previous <= seq || this.isLost(table, Math.max(seq + 1, this.firstSeq), previous);
  }

  /** All that lies between the sound chunks on either side of `seq`. */
  private damageAfter(table: keyof Records, seq: number): Gap {
    const before = this.nearestSound(table, seq, -1)?.records.at(-1);
    const following = this.nearestSound(table, seq + 1, 1);
    const after = following?.records[0];
    const from = Math.max((before?.seq ?? 0) + 1, this.firstSeq);
    const linked = following !== undefined && following.previous > 0 ? following.previous : undefined;
    const to = linked ?? (after === undefined ? this.lastSeq(table) : after.seq - 1);
    return gapBetween({ table, from, to }, before, after);
  }
}
