import type { Cdr } from '../events/cdr.js';
import type { SgsnEvent } from '../events/event.js';
import { charge } from './charging/charge.js';
import type { MmContext } from './mobility/mm-context.js';
import { Projections } from './state/projections.js';
import type { PdpContext } from './session/pdp-context.js';

/** The part of an MM context that later releases keep. */
export interface MmState extends Pick<MmContext, 'id' | 'state' | 'rat' | 'cell'> {
  readonly imsi?: string;
  readonly imei?: string;
  readonly msisdn?: string;
  readonly ptmsi?: number;
}

/** The part of a PDP context that later releases keep. */
export interface PdpState extends Pick<
  PdpContext,
  'id' | 'mmId' | 'imsi' | 'sm' | 'tunnel' | 'nsapi' | 'apn' | 'chargingId' | 'volIn' | 'volOut'
> {
  readonly ggsn?: string;
  readonly address?: PdpContext['address'];
}

export interface ReplayState {
  /** The `seq` of the last event that was applied. */
  readonly seq: number;
  readonly mmContexts: MmState[];
  readonly pdpContexts: PdpState[];
}

function mmState({ id, state, rat, imsi, imei, subscription, ptmsi, cell }: MmContext): MmState {
  return { id, state, rat, imsi, imei, msisdn: subscription?.msisdn, ptmsi, cell };
}

function pdpState(pdp: PdpContext): PdpState {
  const { id, mmId, imsi, sm, tunnel, nsapi, apn, address, chargingId, volIn, volOut } = pdp;
  return {
    id,
    mmId,
    imsi,
    sm,
    tunnel,
    nsapi,
    apn,
    ggsn: pdp.route?.ggsn,
    address,
    chargingId,
    volIn,
    volOut,
  };
}

/** Rebuilds projections and CDRs from events alone. It keeps the live contexts, and nothing else. */
export class Replay {
  #projections = new Projections();
  #seq = 0;
  #orphans = 0;

  /** How many events were about a context whose start the log does not have. They make no CDR. */
  get orphans(): number {
    return this.#orphans;
  }

  /** Applies the next event, and gives the CDR that it caused, if any. */
  apply(event: SgsnEvent): Cdr | undefined {
    // The log of another journal may follow, whose contexts have the same ids.
    if (event.seq === 1) this.#projections = new Projections();
    const cdr = charge(this.#projections, event);
    const known = this.#knows(event);
    this.#projections.apply(event);
    if (!known && !this.#knows(event)) this.#orphans++;
    this.#seq = event.seq;
    return cdr;
  }

  state(): ReplayState {
    const { mm, pdp } = this.#projections;
    return {
      seq: this.#seq,
      mmContexts: Array.from(mm.all(), mmState),
      pdpContexts: Array.from(pdp.all(), pdpState),
    };
  }

  #knows(event: SgsnEvent): boolean {
    if ('pdpId' in event) return this.#projections.pdp.get(event.pdpId) !== undefined;
    return !('mmId' in event) || this.#projections.mm.get(event.mmId) !== undefined;
  }
}
