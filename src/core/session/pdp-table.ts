import { steadyTime } from '../../events/event.js';
import type { Usage } from '../../events/event-batch.js';
import { addTo, removeFrom, sortById } from '../state/id-lists.js';
import type { MmContext } from '../mobility/mm-context.js';
import { evolvePdp, type PdpContext, recordOf, type SessionEvent } from './pdp-context.js';

/** All PDP contexts, indexed. */
export class PdpTable {
  /** The bytes that usage reports have added, over all contexts. */
  readonly traffic = { up: 0, down: 0 };
  private readonly contexts = new Map<number, PdpContext>();
  private readonly idsByImsi = new Map<string, readonly number[]>();
  private readonly idByTeid = new Map<number, number>();

  get size(): number {
    return this.contexts.size;
  }

  get(id: number | undefined): PdpContext | undefined {
    return id === undefined ? undefined : this.contexts.get(id);
  }

  /** By either of our TEIDs: no value is in use twice. */
  byTeid(teid: number): PdpContext | undefined {
    return this.get(this.idByTeid.get(teid));
  }

  /** Oldest first, with those of an earlier attach that are still being deleted. */
  ofSubscriber(imsi: string): PdpContext[] {
    return (this.idsByImsi.get(imsi) ?? [])
      .map((id) => this.contexts.get(id))
      .filter((pdp) => pdp !== undefined);
  }

  ofMm(mm: MmContext): PdpContext[] {
    return mm.imsi === undefined ? [] : this.ofSubscriber(mm.imsi).filter((pdp) => pdp.mmId === mm.id);
  }

  /** Oldest first. The iterator stays valid while the table changes. */
  all(): IterableIterator<PdpContext> {
    return this.contexts.values();
  }

  sort(): void {
    sortById(this.contexts);
  }

  apply(event: SessionEvent): void {
    if (event.type === 'charging.usage-reported') return this.count(event.pdpId, event.volIn, event.volOut);
    const before = this.contexts.get(event.pdpId);
    if (event.type === 'charging.interval-elapsed' && before !== undefined)
      before.intervalAt = steadyTime(event);
    const after = evolvePdp(before, event);
    if (after !== undefined && 'cdrNumber' in event) after.lastRecord = recordOf(after, event);
    if (after !== undefined) this.put(after, before);
    else if (before !== undefined) this.remove(before);
  }

  applyUsage({ pdpId, volIn, volOut }: Usage): void {
    pdpId.forEach((id, row) => this.count(id, volIn[row] ?? 0, volOut[row] ?? 0));
  }

  private count(id: number, volIn: number, volOut: number): void {
    const pdp = this.contexts.get(id);
    if (pdp === undefined) return;
    this.traffic.up += volIn - pdp.volIn;
    this.traffic.down += volOut - pdp.volOut;
    pdp.volIn = volIn;
    pdp.volOut = volOut;
  }

  private put(pdp: PdpContext, before: PdpContext | undefined): void {
    this.contexts.set(pdp.id, pdp);
    if (before === undefined) addTo(this.idsByImsi, pdp.imsi, pdp.id);
    if (before?.route === undefined) for (const teid of teidsOf(pdp)) this.idByTeid.set(teid, pdp.id);
  }

  private remove(pdp: PdpContext): void {
    this.contexts.delete(pdp.id);
    removeFrom(this.idsByImsi, pdp.imsi, pdp.id);
    for (const teid of teidsOf(pdp)) this.idByTeid.delete(teid);
  }
}

function teidsOf({ route }: PdpContext): number[] {
  return route === undefined ? [] : [route.teid, route.controlTeid ?? route.teid];
}
