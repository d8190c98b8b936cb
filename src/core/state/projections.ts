import type { SgsnEvent } from '../../events/event.js';
import type { PendingTariffTime, Recovery } from '../../events/snapshot-events.js';
import { MmTable } from '../mobility/mm-table.js';
import { PdpTable } from '../session/pdp-table.js';

/** A node learns that its records have been taken long before so many others have been recovered. */
const KEPT_RECOVERIES = 16;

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
  /** Oldest first. */
  tariffTimes: readonly PendingTariffTime[] = [];
  /** Phones a second, while an offload runs. */
  offloadRate: number | undefined;
  /** Oldest first. */
  recoveries: readonly Recovery[] = [];

  /** How many records have been recovered from this run of the pair's other node. */
  recoveredFrom(source: string): number {
    return this.recoveries.find((recovery) => recovery.source === source)?.records ?? 0;
  }

  restore(events: Iterable<SgsnEvent>): void {
    for (const event of events) this.apply(event);
    this.sort();
  }

  /** A snapshot states busy contexts first, so the order is put right afterwards. */
  sort(): void {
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
    switch (event.type) {
      case 'node.started':
        this.restartCounter = event.restartCounter;
        break;
      case 'node.restored':
        [this.journal, this.lastCdrNumber, this.tariffTimes] = [undefined, 0, []];
        break;
      case 'node.snapshot-started':
        this.restartCounter = event.restartCounter;
        [this.journal, this.lastCdrNumber] = [event.journal, event.lastCdrNumber ?? 0];
        this.tariffTimes = event.tariffTimes ?? [];
        this.offloadRate = event.offloadRate;
        this.recoveries = event.recoveries ?? [];
        for (const [path, counter] of Object.entries(event.ggsns)) this.restartCounters.set(path, counter);
        break;
      case 'node.offload-started':
        this.offloadRate = event.rate;
        break;
      case 'node.offload-stopped':
        this.offloadRate = undefined;
        break;
      case 'charging.record-recovered': {
        const others = this.recoveries.filter(({ source }) => source !== event.source);
        this.recoveries = [...others, { source: event.source, records: event.index + 1 }].slice(
          -KEPT_RECOVERIES,
        );
        break;
      }
      case 'node.took-over':
      case 'node.stopped':
      case 'node.snapshot-completed':
        break;
      case 'gtp.restart-counter-seen':
        this.restartCounters.set(event.path, event.restartCounter);
        break;
      case 'charging.tariff-time-reached': {
        const { at, seq, clockOffset = 0 } = event;
        this.tariffTimes = [...this.tariffTimes, { at, seq, steadyAt: Date.parse(at) - clockOffset }];
        break;
      }
      case 'charging.tariff-time-completed':
        this.tariffTimes = this.tariffTimes.slice(1);
    }
  }
}
