/** The events' part of a repair. */
import { randomBytes } from 'node:crypto';
import { type SgsnEvent, steadyTime } from '../../events/event.js';
import type { FactBatch } from '../../events/event-batch.js';
import { encodeChunk } from '../chunk.js';
import { type Gap, gapBetween } from '../damage.js';
import type { BulkWriter } from '../new-state-folder.js';
import type { SnapshotMark } from '../reader.js';
import type { Hole, Saved } from './salvage-chunks.js';

/** Copies the events that were saved, and finds the complete snapshots and the gaps among them. */
export class EventCopy {
  readonly snapshots: SnapshotMark[] = [];
  readonly gaps: Gap[] = [];
  count = 0;
  recovered = 0;
  written = 0;
  lastSeq = 0;
  /** A hole that no event follows. */
  hole: Hole | undefined;
  private last: SgsnEvent | undefined;
  private started: Omit<SnapshotMark, 'endSeq'> | undefined;

  constructor(
    private readonly out: BulkWriter,
    private readonly firstSeq: number,
  ) {
    this.lastSeq = firstSeq - 1;
  }

  async add(item: Saved<SgsnEvent> | Hole): Promise<void> {
    if ('from' in item) {
      this.hole = item;
      return;
    }
    const { records, value, previous } = item;
    if (previous > this.lastSeq) this.addGap(previous, records[0]);
    this.hole = undefined;
    for (const event of records.filter(({ seq }) => seq >= this.firstSeq)) this.note(event);
    if (item.recovered) this.recovered += records.length;
    await this.write(value);
  }

  /**
   * Ends a journal whose last events are lost with a `node.stopped` behind them. The daemon goes on from the last
   * event, and must not use a `seq` again that a CDR or a cursor has.
   */
  async closeAfter(lastLost: number, openEnded: boolean): Promise<void> {
    this.addGap(lastLost, undefined, openEnded);
    this.lastSeq = lastLost + 1;
    const { time = new Date().toISOString(), clockOffset } = this.last ?? {};
    const run = randomBytes(8).toString('hex');
    const batch: FactBatch = { run, seq: this.lastSeq, time, clockOffset, facts: [{ type: 'node.stopped' }] };
    await this.write(encodeChunk([batch]));
  }

  private addGap(to: number, after: SgsnEvent | undefined, openEnded = false): void {
    const { table, from, since, until } = gapBetween(
      { table: 'events', from: this.lastSeq + 1, to },
      this.last,
      after,
    );
    this.gaps.push({ table, from, to, since, until, ...(openEnded && { openEnded }) });
    this.started = undefined;
  }

  private note(event: SgsnEvent): void {
    const { seq, type } = event;
    if (type === 'node.snapshot-started')
      this.started = { seq, at: steadyTime(event), written: this.written };
    if (type === 'node.snapshot-completed' && this.started !== undefined)
      this.snapshots.push({ ...this.started, endSeq: seq });
    [this.last, this.lastSeq] = [event, seq];
    this.count++;
  }

  private write(value: string): Promise<void> {
    this.written += value.length;
    return this.out.add({ table: 'events', key: this.lastSeq, value });
  }
}
