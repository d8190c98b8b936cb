import { type SgsnEvent, steadyTime } from '../../events/event.js';
import { entriesIn } from '../check.js';
import { cdrWrites, soundChunk } from '../chunk.js';
import type { Gap } from '../damage.js';
import { metaWrite, REPLICA_ENTRY, versionWrites } from '../meta.js';
import { type CopyMark, JournalReader, type Records, type SnapshotMark } from '../reader.js';
import { DAY_MS, type RetentionSettings } from '../retention.js';
import type { Store, Write } from '../store.js';
import { isReplicated, type Position } from './position.js';

const RECORD_TABLES = ['events', 'cdrs'] as const;
const REMOVALS_PER_COMMIT = 256;
const MOST_GAPS = 64;

/**
 * A standby's journal: the active node's chunks as they are, under `meta` entries of its own. It is marked as a
 * copy, so that a start without the topic closes its sessions instead of using their keys.
 */
export class StandbyJournal {
  /** It shows what has been committed. */
  readonly reader: JournalReader;
  readonly last: Record<keyof Records, number>;
  private first: number;
  private marks: SnapshotMark[];
  private written: number;
  private started: Omit<SnapshotMark, 'endSeq'> | undefined;
  private writes: Write[] = [];
  private metaNames: Set<string>;

  constructor(private readonly store: Store) {
    const reader = (this.reader = new JournalReader(store));
    this.last = { events: reader.lastSeq('events'), cdrs: reader.lastSeq('cdrs') };
    this.first = reader.firstSeq;
    this.marks = reader.snapshots;
    this.written = (reader.meta('written') as number | undefined) ?? 0;
    this.metaNames = new Set([...store.metaEntries().keys()].filter(isReplicated));
  }

  /** Bytes of records that it holds. */
  get size(): number {
    return this.written - (this.marks.find(({ seq }) => seq === this.first)?.written ?? 0);
  }

  get hasChanges(): boolean {
    return this.writes.length > 0;
  }

  add(write: Write): void {
    const { table, key, value = '' } = write;
    this.writes.push(write);
    if (table === 'meta' && isReplicated(String(key))) this.metaNames.add(String(key));
    if (table === 'events' || table === 'cdrs') this.written += value.length;
  }

  removeReplicatedMeta(): void {
    for (const name of this.metaNames) this.writes.push(metaWrite(name, undefined));
    this.metaNames = new Set();
  }

  /** Returns the snapshot that the event completes, if the journal has all of it. */
  note(event: SgsnEvent): SnapshotMark | undefined {
    if (event.type === 'node.snapshot-started')
      this.started = { seq: event.seq, at: steadyTime(event), written: this.written };
    if (event.type !== 'node.snapshot-completed' || this.started === undefined) return undefined;
    const mark = { ...this.started, endSeq: event.seq };
    this.marks.push(mark);
    return mark;
  }

  /** A journal that began in the middle of the topic starts at its first snapshot. */
  beginAt({ seq }: SnapshotMark): void {
    if (this.marks.length === 1 && this.first > 1 && this.reader.lost.length === 0) this.first = seq;
  }

  /**
   * Cuts the journal at a snapshot, once the active node has done so and our own limits ask for it. An active node
   * that began late lacks records which this journal may be the only one to have.
   */
  expire(firstOfActive: number, now: number, { maxDays, maxMegabytes }: RetentionSettings): void {
    for (const { seq, at } of this.marks.filter(
      (mark) => mark.seq > this.first && mark.seq <= firstOfActive,
    )) {
      if (this.size <= maxMegabytes * 2 ** 20 && now - at <= maxDays * DAY_MS) return;
      this.first = seq;
      this.marks = this.marks.filter((mark) => mark.seq >= seq);
    }
  }

  /** Goes on behind records that never came. What it has stays until a snapshot replaces it. All must be committed. */
  skipTo(seq: number): void {
    this.started = undefined;
    this.removeKeysFrom(1);
    if (seq <= this.last.events) return;
    const gaps: Gap[] = RECORD_TABLES.map((table) => ({ table, from: this.last[table] + 1, to: seq }));
    if (this.last.events === 0) this.first = seq + 1;
    else
      this.writes.push(metaWrite('lost', JSON.stringify([...this.reader.lost, ...gaps].slice(-MOST_GAPS))));
    this.last.events = seq;
  }

  /** Removes what follows `seq`, which must end a commit. All must be committed. */
  truncate(seq: number): void {
    // A repair has cut the CDRs into chunks anew, so one may have records from both sides.
    const entry = this.store.atOrAfter('cdrs', seq + 1);
    const { previous = 0, records = [] } = (entry && soundChunk('cdrs', entry)) ?? {};
    const kept = records.filter((record) => record.seq <= seq);
    this.writes.push(...cdrWrites(previous, kept));
    for (const table of RECORD_TABLES) {
      for (const { key, value } of entriesIn(this.store, table, seq + 1)) {
        this.writes.push({ table, key, value: undefined });
        this.written = Math.max(0, this.written - value.length);
      }
    }
    this.removeKeysFrom(seq + 1);
    Object.assign(this.last, {
      events: seq,
      cdrs: kept.at(-1)?.seq ?? this.store.atOrBefore('cdrs', seq)?.key ?? 0,
    });
    this.marks = this.marks.filter(({ endSeq }) => endSeq <= seq);
    this.started = undefined;
    this.writes.push(metaWrite('lost', JSON.stringify(this.reader.lost.filter(({ from }) => from <= seq))));
  }

  /** Without `copy`, the journal becomes that of the active node. After a failure the changes wait for the next call. */
  async commit(position: Position, copy: CopyMark | undefined): Promise<void> {
    const { first, last, written, marks: snapshots } = this;
    const own = Object.entries({ first, last, written, snapshots, copy, [REPLICA_ENTRY]: position });
    await this.store.commit([
      ...this.writes,
      ...this.expired(),
      ...versionWrites(),
      ...own.map(([name, value]) => metaWrite(name, value === undefined ? undefined : JSON.stringify(value))),
    ]);
    this.writes = [];
  }

  private *expired(): Generator<Write> {
    for (const table of RECORD_TABLES) {
      let left = REMOVALS_PER_COMMIT + this.writes.length;
      for (const { key } of entriesIn(this.store, table)) {
        if (key >= this.first || left-- === 0) break;
        yield { table, key, value: undefined };
      }
    }
  }

  private removeKeysFrom(id: number): void {
    for (const { key } of entriesIn(this.store, 'secrets', id))
      this.writes.push({ table: 'secrets', key, value: undefined });
  }
}
