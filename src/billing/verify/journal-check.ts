/** Checks the journal against itself: its checksums, its stored CDRs against its events, and their numbers. */
import { Replay } from '../../core/replay.js';
import type { Cdr } from '../../events/cdr.js';
import type { SgsnEvent } from '../../events/event.js';
import { DamagedJournalError, decodeCdrs, decodeEvents } from '../../journal/chunk.js';
import type { JournalReader } from '../../journal/reader.js';
import type { Entry, Store } from '../../journal/store.js';
import { Findings, JOURNAL, type RecordName } from './findings.js';
import { changedFields } from './json-format.js';
import { Timeline } from './timeline.js';

export function nameOf({ seq, id, number, time }: Cdr, index: number): RecordName {
  return { index, seq, id, number, time };
}

export class JournalCheck {
  readonly findings = new Findings(JOURNAL);
  readonly timeline = new Timeline();
  events = 0;
  records = 0;
  /** The `seq` up to which the events have been read, and the one to stop at. */
  position: number;
  readonly end: number;
  /** Undefined from a gap in the events to the next snapshot, because the contexts are not known there. */
  private replay: Replay | undefined = new Replay();
  /** Stored CDRs that have been read ahead of the events, and the key of their last chunk. */
  private stored: Cdr[] = [];
  private storedUpTo: number;
  /** The `seq` up to which stored CDRs are absent because their chunk is damaged. */
  private damagedUpTo = 0;
  /** The number that the last CDR had. Undefined where that cannot be known. */
  private last: Pick<Cdr, 'journal' | 'number'> | undefined;

  constructor(
    private readonly store: Store,
    private readonly journal: JournalReader,
  ) {
    this.position = this.storedUpTo = journal.firstSeq - 1;
    this.last = this.position === 0 ? {} : undefined;
    const lastKey = (table: 'events' | 'cdrs'): number =>
      store.atOrBefore(table, Number.MAX_SAFE_INTEGER)?.key ?? 0;
    this.end = Math.max(lastKey('cdrs'), lastKey('events'));
  }

  /** Yields the records as the sinks should have them: as stored, or else as rebuilt. The daemon may run between batches. */
  *batches(): Generator<Cdr[]> {
    while (this.position < this.end) {
      const chunk = this.store.atOrAfter('events', this.position + 1);
      const upTo = chunk?.key ?? this.end;
      const events = (this.decoded(chunk, decodeEvents, 'events') ?? []).filter(
        ({ seq }) => seq > this.position,
      );
      const start = events[0]?.seq ?? upTo + 1;
      if (this.skipWhatWasCut()) continue;
      if (start > this.position + 1) {
        if (events.length > 0 || chunk === undefined)
          this.findings.addDetail('damaged', `the events ${this.position + 1} to ${start - 1} are missing`);
        yield* this.withoutEvents(start - 1);
        continue;
      }
      this.readStored(upTo);
      if (this.skipWhatWasCut()) continue;
      this.position = upTo;
      this.events += events.length;
      yield events.flatMap((event) => this.check(event) ?? []);
    }
    this.timeline.end();
  }

  private decoded<Item>(
    chunk: Entry | undefined,
    decode: (chunk: Entry) => Item[],
    what: string,
  ): Item[] | undefined {
    try {
      return chunk && decode(chunk);
    } catch (error) {
      if (!(error instanceof DamagedJournalError)) throw error;
      this.findings.addDetail('damaged', `among the ${what}, ${error.detail}`);
      return undefined;
    }
  }

  /** Retention moves the journal's start before it removes anything, so this is asked after each read. */
  private skipWhatWasCut(): boolean {
    const { firstSeq } = this.journal;
    if (firstSeq <= this.position + 1) return false;
    this.findings.addDetail('cut', `the events ${this.position + 1} to ${firstSeq - 1}`);
    this.position = this.storedUpTo = firstSeq - 1;
    [this.stored, this.replay, this.last] = [[], new Replay(), undefined];
    this.timeline.interrupt();
    return true;
  }

  private readStored(upTo: number): void {
    while (this.storedUpTo < upTo) {
      const chunk = this.store.atOrAfter('cdrs', this.storedUpTo + 1);
      if (chunk === undefined) return;
      const records = this.decoded(chunk, decodeCdrs, 'CDRs');
      if (records === undefined) this.damagedUpTo = chunk.key;
      else this.stored.push(...records.filter(({ seq }) => seq > this.storedUpTo));
      this.storedUpTo = chunk.key;
    }
  }

  /** Passes over events that cannot be read. Their stored CDRs still count. */
  private *withoutEvents(upTo: number): Generator<Cdr[]> {
    this.replay = undefined;
    this.timeline.interrupt();
    while (this.position < upTo) {
      this.readStored(this.position + 1);
      this.position = this.storedUpTo > this.position ? Math.min(this.storedUpTo, upTo) : upTo;
      const records = this.stored.filter(({ seq }) => seq <= this.position);
      this.stored = this.stored.slice(records.length);
      for (const record of records) this.findings.addRecord('not-rebuilt', this.count(record));
      yield records;
    }
  }

  private check(event: SgsnEvent): Cdr | undefined {
    const { seq, time } = event;
    if ((event.type as string) === 'node.restored') this.timeline.restored(time, this.records);
    if (event.type === 'node.snapshot-started' && this.journal.snapshots.some((mark) => mark.seq === seq))
      this.replay ??= new Replay();
    const rebuilt = this.replay?.apply(event);
    const stored = this.stored[0]?.seq === seq ? this.stored.shift() : undefined;
    if (this.replay === undefined && seq <= this.damagedUpTo) this.timeline.interrupt();
    else this.timeline.see(time, seq === 1);

    const record = stored ?? rebuilt;
    if (record === undefined) return undefined;
    const name = this.count(record);
    if (this.replay === undefined) this.findings.addRecord('not-rebuilt', name);
    else if (rebuilt === undefined) this.findings.addRecord('surplus', name);
    else if (stored !== undefined) {
      const fields = changedFields(rebuilt, stored);
      if (fields.length > 0) this.findings.addRecord('changed', name, { detail: fields.join(', ') });
    } else if (seq > this.damagedUpTo) this.findings.addRecord('missing', name);
    return record;
  }

  /** Numbers rise by one, and start at 1 with each journal id. Only records before the first number may lack one. */
  private count(record: Cdr): RecordName {
    const name = nameOf(record, ++this.records);
    const { last } = this;
    this.last = record;
    if (last === undefined || (last.number === undefined && record.number === undefined)) return name;
    const due = record.journal === last.journal ? (last.number ?? 0) + 1 : 1;
    if (record.number !== due)
      this.findings.addRecord('misnumbered', name, { detail: `number ${due} was due` });
    return name;
  }
}
