import type { SgsnEvent } from '../../events/event.js';
import { MmTable } from '../mobility/mm-table.js';
import { PdpTable } from '../session/pdp-table.js';

/** All domain state. Nothing but events changes it. */
export class Projections {
  readonly mm = new MmTable();
  readonly pdp = new PdpTable();
  /** The GGSNs' restart counters, by path. */
  readonly restartCounters = new Map<string, number>();
  /** Our own GTP restart counter. */
  restartCounter: number | undefined;
  /** The journal id and the number of the last CDR. */
  journal: string | undefined;
  lastCdrNumber = 0;

  /** A snapshot states busy contexts first, so the order is put right afterwards. */
  restore(events: Iterable<SgsnEvent>): void {
    for (const event of events) this.apply(event);
    this.mm.sort();
    this.pdp.sort();
  }

  /** A running node's own snapshot only repeats its contexts, so they are kept rather than copied. */
  applyLive(event: SgsnEvent): void {
    if (!('context' in event)) return this.apply(event);
    const context = 'pdpId' in event ? this.pdp.get(event.pdpId) : this.mm.get(event.mmId);
    if (context !== undefined) context.statedSeq = event.seq;
  }

  apply(event: SgsnEvent): void {
    if ('cdrNumber' in event) [this.journal, this.lastCdrNumber] = [event.journal, event.cdrNumber ?? 0];
    if ('pdpId' in event) return this.pdp.apply(event);
    if ('mmId' in event) return this.mm.apply(event);
    if (event.type === 'gtp.restart-counter-seen') this.restartCounters.set(event.path, event.restartCounter);
    else if ('restartCounter' in event) this.restartCounter = event.restartCounter;
    if (event.type === 'node.restored') [this.journal, this.lastCdrNumber] = [undefined, 0];
    if (event.type !== 'node.snapshot-started') return;
    [this.journal, this.lastCdrNumber] = [event.journal, event.lastCdrNumber ?? 0];
    for (const [path, counter] of Object.entries(event.ggsns)) this.restartCounters.set(path, counter);
  }
}
