import type { SgsnEvent } from '../events/event.js';
import type { Core } from './core.js';
import { describeEvent } from './monitoring/describe-event.js';
import type { MmTable } from './mobility/mm-table.js';
import { releaseMm } from './mobility/release.js';
import type { Triplet } from './mobility/subscriber-cache.js';
import type { Note, Notes } from './monitoring/notes.js';
import type { HlrUser } from './ports.js';
import type { PdpTable } from './session/pdp-table.js';
import { sweep } from './state/sweep.js';
import type { Offload, Standing } from './transfer/offload.js';

export type { Note, Standing };

export interface SubscriberEntry {
  readonly imsi: string;
  readonly msisdn: string | undefined;
  readonly hlr: string | undefined;
  readonly authorized: boolean;
  /** How many authentication vectors the operator has entered. */
  readonly vectors: number;
  readonly apns: readonly string[];
}

/** What an operator may see of the core, and do to it. */
export class Operations {
  readonly mm: Pick<MmTable, 'size' | 'attaching' | 'get' | 'byImsi' | 'byPtmsi' | 'all'>;
  readonly pdp: Pick<PdpTable, 'size' | 'traffic' | 'get' | 'ofMm' | 'all'>;
  readonly notes: Pick<Notes, 'keep' | 'ofImsi' | 'ofPtmsi'>;

  constructor(
    private readonly core: Core,
    private readonly hlrUser: HlrUser,
    readonly restartCounter: number,
    readonly offload: Pick<Offload, 'rate' | 'obstacle' | 'counts' | 'start' | 'stop' | 'standingOf'>,
  ) {
    this.mm = core.state.mm;
    this.pdp = core.state.pdp;
    this.notes = core.notes;
  }

  describe(event: SgsnEvent): string {
    return describeEvent(event);
  }

  /** Drops every subscriber, closes its CDRs, and leaves no GTP request to be sent again. */
  async closeAll(): Promise<void> {
    this.core.cache.entries.clear();
    await sweep(this.core, this.mm.all(), (mm) => releaseMm(this.core, mm, 'operator'));
    this.core.peers.gn.abandonRequests();
  }

  /** False if the subscriber is not attached, or is suspended. */
  page(imsi: string): boolean {
    const mm = this.mm.byImsi(imsi);
    if (mm?.contact === 'ready') this.core.peers.radio.page(mm, mm.ptmsi);
    else if (mm !== undefined) this.core.contact.page(mm);
    return mm !== undefined && mm.contact !== 'suspended';
  }

  /** The admitted subscribers, and those that the operator has entered. */
  *subscribers(): Iterable<SubscriberEntry> {
    const { entries } = this.core.cache;
    for (const { imsi, state, subscription } of this.mm.all()) {
      if (imsi === undefined || state === 'attaching') continue;
      const { msisdn, hlr, apns = [] } = subscription ?? {};
      const vectors = entries.get(imsi)?.size ?? 0;
      yield {
        imsi,
        msisdn,
        hlr,
        authorized: state !== 'detaching',
        vectors,
        apns: apns.map(({ apn }) => apn),
      };
    }
    for (const [imsi, { size }] of entries) {
      if (this.mm.byImsi(imsi) !== undefined) continue;
      yield { imsi, msisdn: undefined, hlr: undefined, authorized: false, vectors: size, apns: [] };
    }
  }

  hasSubscriber(imsi: string): boolean {
    const { cache, state } = this.core;
    return (
      cache.entries.has(imsi) || this.mm.byImsi(imsi) !== undefined || state.mm.claiming(imsi).length > 0
    );
  }

  // `update-subscriber`: the operator stands in for the HLR. Each is false if it found nothing to act on, or no room.

  createSubscriber(imsi: string): boolean {
    return !this.core.cache.entries.has(imsi) && this.core.cache.open(imsi) !== undefined;
  }

  destroySubscriber(imsi: string): boolean {
    return [this.core.cache.entries.delete(imsi), this.cancelLocation(imsi, 'update')].includes(true);
  }

  insertTriplet(imsi: string, slot: number, triplet: Triplet): boolean {
    return this.core.cache.open(imsi)?.set(slot, triplet) !== undefined;
  }

  updateAuthInfo(imsi: string): boolean {
    const { state, reauthentication, cache } = this.core;
    const attaching = state.mm.claiming(imsi).some((mm) => mm.awaiting === 'vectors');
    return (attaching || reauthentication.awaitsVector(imsi)) && cache.offerVector(imsi);
  }

  /** `cause` is a GMM cause. Without one, the operator's word admits the subscriber to any APN. */
  updateLocationResult(imsi: string, cause: number | undefined): boolean {
    return this.hlrUser.onLocationUpdated(imsi, cause ?? { pdps: [{ apn: '*' }], complete: true });
  }

  cancelLocation(imsi: string, kind: 'update' | 'withdraw'): boolean {
    return this.hlrUser.onCancelLocation(imsi, kind);
  }
}
