/** Checks the journal against itself: its checksums, its stored CDRs against its events, and their numbers. */
import { Replay } from '../../core/replay.js';
import type { Cdr } from '../../events/cdr.js';
import type { SgsnEvent } from '../../events/event.js';
import { describeGap, type Gap } from '../../journal/damage.js';
import type { JournalReader } from '../../journal/reader.js';
import { Rebuilder } from '../../journal/rebuild.js';
import { Findings, JOURNAL, type RecordName } from './findings.js';
import { changedFields } from './json-format.js';
import { Timeline } from './timeline.js';

export function recordName({ seq, id, number, time }: Cdr, index: number): RecordName {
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
  private readonly snapshots: Set<number>;
  private readonly rebuilder: Rebuilder;
  /** Stored CDRs that have been read ahead of the events, and the `seq` up to which that was done. */
  private stored: Cdr[] = [];
  private storedUpTo: number;
  /** Where stored CDRs are damaged or lost. */
  private readonly gaps: Gap[];
  /** The last CDR. Undefined after a cut, because its number is not known there. */
  private last: Pick<Cdr, 'seq' | 'journal' | 'number'> | undefined;

  constructor(private readonly journal: JournalReader) {
    const { firstSeq, lost, snapshots } = journal;
    this.position = this.storedUpTo = firstSeq - 1;
    this.end = journal.lastSeq('events');
    this.last = firstSeq === 1 ? { seq: 0 } : undefined;
    this.snapshots = new Set([firstSeq, ...snapshots.map(({ seq }) => seq)]);
    this.rebuilder = new Rebuilder(() => new Replay(), this.snapshots);
    this.gaps = lost.filter(({ table }) => table === 'cdrs');
    for (const gap of lost) this.findings.addDetail('lost', describeGap(gap));
  }

  /** Yields the records as the sinks should have them: as stored, or else as rebuilt. The daemon may run meanwhile. */
  *batches(): Generator<Cdr[]> {
    while (this.position < this.end) {
      const { records: events = [], damaged } = this.journal.next('events', this.position) ?? {};
      const [first, upTo] = [events[0]?.seq, events.at(-1)?.seq ?? 0];
      if (first === this.position + 1) this.readStored(upTo);
      if (this.skipWhatWasCut()) continue;
      if (first === this.position + 1) {
        this.position = upTo;
        this.events += events.length;
        yield events.flatMap((event) => this.check(event) ?? []);
      } else {
        if (damaged !== undefined) this.findings.addDetail('damaged', describeGap(damaged));
        yield* this.withoutEvents(damaged?.to ?? (first === undefined ? this.end : first - 1));
      }
    }
    this.timeline.end();
  }

  /** Retention moves the journal's start before it removes anything, so this is asked after each read. */
  private skipWhatWasCut(): boolean {
    const { firstSeq } = this.journal;
    if (firstSeq <= this.position + 1) return false;
    this.findings.addDetail('cut', `events ${this.position + 1} to ${firstSeq - 1}`);
    this.position = firstSeq - 1;
    this.storedUpTo = Math.max(this.storedUpTo, this.position);
    this.stored = this.stored.filter(({ seq }) => seq >= firstSeq);
    this.snapshots.add(firstSeq);
    this.last = undefined;
    this.timeline.interrupt();
    return true;
  }

  private readStored(upTo: number): void {
    while (this.storedUpTo < upTo) {
      const { records = [], damaged } = this.journal.next('cdrs', this.storedUpTo) ?? {};
      this.stored.push(...records);
      this.storedUpTo = damaged?.to ?? records.at(-1)?.seq ?? upTo;
      if (damaged === undefined || damaged.to < this.journal.firstSeq) continue;
      this.findings.addDetail('damaged', describeGap(damaged));
      this.gaps.push(damaged);
    }
  }

  /** Passes over events that are damaged or lost. Their stored CDRs still count. */
  private *withoutEvents(upTo: number): Generator<Cdr[]> {
    this.timeline.interrupt();
    while (this.position < upTo) {
      this.readStored(this.position + 1);
      if (this.skipWhatWasCut()) return;
      this.position = Math.min(this.storedUpTo, upTo);
      const records = this.stored.filter(({ seq }) => seq <= this.position);
      this.stored = this.stored.slice(records.length);
      for (const record of records) this.findings.addRecord('not-rebuilt', this.count(record));
      yield records;
    }
  }

  private check(event: SgsnEvent): Cdr | undefined {
    const { seq, time } = event;
    if (event.type === 'node.restored') this.timeline.restored(time, this.records);
    if (event.type === 'node.took-over') this.timeline.tookOver(event.deliveredSeq, seq);
    const rebuilt = this.rebuilder.apply(event);
    const stored = this.stored[0]?.seq === seq ? this.stored.shift() : undefined;
    if (rebuilt === 'unknown' && this.hasGap(seq, seq)) this.timeline.interrupt();
    else this.timeline.see(event, seq === 1);

    const record = stored ?? (rebuilt === 'unknown' ? undefined : rebuilt);
    if (record === undefined) return undefined;
    const name = this.count(record);
    if (rebuilt === 'unknown') this.findings.addRecord('not-rebuilt', name);
    else if (rebuilt === undefined) this.findings.addRecord('surplus', name);
    else if (stored !== undefined) {
      const fields = changedFields(rebuilt, stored);
      if (fields.length > 0) this.findings.addRecord('changed', name, { detail: fields.join(', ') });
    } else if (!this.hasGap(seq, seq)) this.findings.addRecord('missing', name);
    return record;
  }

  private hasGap(from: number, to: number): boolean {
    return this.gaps.some((gap) => gap.from <= to && gap.to >= from);
  }

  /** Numbers rise by one, and start at 1 with each journal id. Only records before the first number may lack one. */
  private count(record: Cdr): RecordName {
    const name = recordName(record, ++this.records);
    const { last } = this;
    this.last = record;
    if (last === undefined || (last.number === undefined && record.number === undefined)) return name;
    const due = record.journal === last.journal ? (last.number ?? 0) + 1 : 1;
    if (record.number !== due && !this.hasGap(last.seq + 1, record.seq - 1))
      this.findings.addRecord('misnumbered', name, { detail: `number ${due} was due` });
    return name;
  }
}
