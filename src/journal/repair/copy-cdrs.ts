/** The CDRs' part of a repair: each is taken as it was stored, or else rebuilt from the events. */
import type { Cdr } from '../../events/cdr.js';
import type { SgsnEvent } from '../../events/event.js';
import { cdrWrites, CHUNK_RECORDS } from '../chunk.js';
import type { Gap } from '../damage.js';
import type { BulkWriter } from '../new-state-folder.js';
import { lostCdrs, type Rebuilder } from '../rebuild.js';
import type { Hole, Saved } from './salvage-chunks.js';

function* singly(items: Iterable<Saved<Cdr> | Hole>, firstSeq: number): Generator<Cdr | Hole, undefined> {
  for (const item of items)
    yield* 'from' in item ? [item] : item.records.filter(({ seq }) => seq >= firstSeq);
}

export class CdrCopy {
  readonly gaps: Gap[] = [];
  /** The running total of bytes written, for the snapshots' marks. */
  written = 0;
  count = 0;
  rebuilt = 0;
  /** The `seq` of the last CDR that was written. */
  lastSeq = 0;
  private readonly stored: Generator<Cdr | Hole, undefined>;
  private ahead: Cdr | Hole | undefined;
  private readonly ready: Cdr[] = [];
  private last: Cdr | undefined;
  /** The last event that was dealt with. */
  private seq: number;
  /** Since the last CDR, there was a place for which neither the stored CDRs nor the events can speak. */
  private doubt = false;

  constructor(
    private readonly out: BulkWriter,
    stored: Iterable<Saved<Cdr> | Hole>,
    private readonly firstSeq: number,
  ) {
    this.stored = singly(stored, firstSeq);
    this.ahead = this.stored.next().value;
    this.seq = firstSeq - 1;
  }

  async add(events: readonly SgsnEvent[], rebuilder: Rebuilder): Promise<void> {
    for (const event of events) {
      if (event.seq > this.seq + 1) this.takeStored(event.seq - 1);
      const cdr = rebuilder.apply(event);
      if (cdr === 'unknown') this.takeStored(event.seq);
      else this.takeEither(event, cdr);
      this.seq = event.seq;
    }
    if (this.ready.length >= CHUNK_RECORDS) await this.write();
  }

  /** Takes the stored CDRs behind the last event, if events are lost there. */
  async finish(eventsLost: boolean): Promise<void> {
    if (eventsLost) this.takeStored(Infinity);
    await this.write();
  }

  /** Names what may be missing behind the last CDR. */
  closeAt(to: number, openEnded: boolean): void {
    if (!this.doubt) return;
    const gaps = lostCdrs(Math.max(this.lastSeq + 1, this.firstSeq), to, this.last, undefined);
    this.gaps.push(...gaps.map((gap) => (openEnded ? { ...gap, openEnded } : gap)));
  }

  private takeStored(to: number): void {
    for (let item; (item = this.ahead) !== undefined; this.ahead = this.stored.next().value) {
      if (('from' in item ? item.from : item.seq) > to) return;
      if (!('from' in item)) this.take(item);
      else this.doubt = true;
      if ('from' in item && item.to > to) return;
    }
  }

  private takeEither({ id, seq }: SgsnEvent, rebuilt: Cdr | undefined): void {
    let stored: Cdr | undefined;
    for (let item; (item = this.ahead) !== undefined; this.ahead = this.stored.next().value) {
      if (('from' in item ? item.to : item.seq) > seq) break;
      if ('id' in item && item.id === id) stored = item;
    }
    if (stored === undefined && rebuilt !== undefined) this.rebuilt++;
    const cdr = stored ?? rebuilt;
    if (cdr !== undefined) this.take(cdr);
  }

  private take(cdr: Cdr): void {
    if (this.doubt)
      this.gaps.push(...lostCdrs((this.last?.seq ?? this.firstSeq - 1) + 1, cdr.seq - 1, this.last, cdr));
    [this.last, this.doubt] = [cdr, false];
    this.ready.push(cdr);
    this.count++;
  }

  private async write(): Promise<void> {
    const cdrs = this.ready.splice(0);
    for (const write of cdrWrites(this.lastSeq, cdrs)) {
      this.written += write.value?.length ?? 0;
      await this.out.add(write);
    }
    this.lastSeq = cdrs.at(-1)?.seq ?? this.lastSeq;
  }
}
