/**
 * Frames that the BSS routes to the wrong node of a pool: their P-TMSI is from before the pool, or has the null NRI.
 * The node that gets one asks the pool before it detaches the phone. Its Identification Request names the cell, so
 * the phone's own node can reach it there with a P-TMSI that routes right.
 */
import { GtpCause, type IdentificationRequest, type IdentificationResponse } from '../../codec/gtp/index.js';
import { localTlli, sameRai } from '../../codec/identities.js';
import type { Bus } from '../../events/bus.js';
import { Timers } from '../../platform/timers.js';
import type { Core } from '../core.js';
import type { MmContext } from '../mobility/mm-context.js';
import { hasNullNri, hasOwnNri, ownNris } from '../mobility/nri.js';
import { findByPtmsi } from '../mobility/ptmsi.js';
import { onContact } from '../mobility/radio-reports.js';
import { reallocateToOwnNri } from '../mobility/reallocation.js';
import { sendAgain } from '../mobility/retransmission.js';
import { confirmPtmsi } from '../mobility/routing-area-update.js';
import type { Neighbor, Origin } from '../ports.js';
import { poolNeighbors } from './neighbors.js';

/** P-TMSIs that are being asked about, or were within `ASK_AGAIN_MS`. Frames of further ones are dropped. */
const MAX_INQUIRIES = 1024;
const ASK_AGAIN_MS = 1000;
/** A phone that is being offloaded sends its Complete under the null NRI, and its update within this time. */
const UPDATE_DUE_MS = 4500;
const MAX_NULL_PTMSIS = 65_536;
/** A silent neighbor is not asked for this long, so that the phones of a dead node attach anew without waiting. */
const SILENT_MS = 30_000;

interface Inquiry {
  /** What to do if no node has the phone. */
  ifUnknown: (() => void) | undefined;
}

export class MisroutedFrames {
  private readonly inquiries = new Map<number, Inquiry>();
  private readonly forgetting: Timers<number>;
  /** By address. */
  private readonly silent: Timers<string>;
  /** When each P-TMSI with the null NRI was first heard. */
  private readonly firstHeard = new Map<number, number>();

  constructor(
    private readonly core: Core,
    bus: Bus,
  ) {
    this.forgetting = new Timers(core.env.clock, (ptmsi) => this.inquiries.delete(ptmsi));
    this.silent = new Timers(core.env.clock, () => undefined);
    bus.on('gmm.inter-sgsn-rau-requested', ({ request }) => this.onRequest(request.ptmsi));
    bus.on('gmm.attach-requested', ({ request }) => this.onRequest(request.ptmsi));
  }

  /** A frame from a phone that has no context here. `ifUnknown` is called, now or later, unless the pool may have it. */
  onFrame({ tlli, cell }: Pick<Origin, 'tlli' | 'cell'>, ifUnknown?: () => void): void {
    const { settings, counts, peers } = this.core;
    // A local TLLI is the P-TMSI itself.
    if (tlli === undefined || tlli !== localTlli(tlli) || settings.nri.bitlen === 0) return ifUnknown?.();
    if (hasNullNri(settings.nri, tlli) && this.isUpdateDue(tlli)) return;
    const neighbors = poolNeighbors(settings).filter(({ address }) => !this.silent.has(address));
    if (neighbors.length === 0) return ifUnknown?.();
    const running = this.inquiries.get(tlli);
    if (running !== undefined) running.ifUnknown ??= ifUnknown;
    if (running !== undefined || this.inquiries.size >= MAX_INQUIRIES) return;

    const inquiry = { ifUnknown };
    this.inquiries.set(tlli, inquiry);
    counts['pool:asked']++;
    let [left, isKnown] = [neighbors.length, false];
    const onAnswer = ({ address }: Neighbor, response: IdentificationResponse | undefined): void => {
      if (response === undefined) this.silent.start(address, SILENT_MS);
      isKnown ||= response?.cause === GtpCause.ptmsiSignatureMismatch;
      if (--left > 0) return;
      if (isKnown) {
        counts['pool:misrouted']++;
        return this.forgetting.start(tlli, ASK_AGAIN_MS);
      }
      this.inquiries.delete(tlli);
      inquiry.ifUnknown?.();
    };
    const { mcc, mnc, lac, ci } = cell;
    const request = { rai: cell, ptmsi: tlli, userLocation: { kind: 'cgi', mcc, mnc, lac, ci } } as const;
    for (const neighbor of neighbors)
      peers.neighbors.identify(neighbor, request, (response) => onAnswer(neighbor, response));
  }

  private isUpdateDue(ptmsi: number): boolean {
    const now = this.core.env.clock.monotonic();
    const since = this.firstHeard.get(ptmsi) ?? now;
    if (this.firstHeard.size >= MAX_NULL_PTMSIS) this.firstHeard.clear();
    this.firstHeard.set(ptmsi, since);
    return now - since < UPDATE_DUE_MS;
  }

  /** The phone is coming here, so its old node will soon not know it. That is no reason to detach it. */
  private onRequest(ptmsi: number | undefined): void {
    if (ptmsi === undefined) return;
    this.firstHeard.delete(ptmsi);
    const inquiry = this.inquiries.get(ptmsi);
    if (inquiry !== undefined) inquiry.ifUnknown = undefined;
  }
}

/** A neighbor has got a frame under this P-TMSI. That proves as much as a frame in clear, and gives no IMSI away. */
export function onHeardByNeighbor(core: Core, { ptmsi, rai, userLocation }: IdentificationRequest): number {
  const mm = findByPtmsi(core, ptmsi, rai);
  if (mm === undefined) return GtpCause.imsiNotKnown;
  const { settings, overload } = core;
  const isMisrouted = ownNris(settings.nri).length > 0 && !hasOwnNri(settings.nri, ptmsi);
  const isServed = mm.state === 'attached' && mm.rat === 'gb' && mm.departure === undefined;
  if (isMisrouted && isServed && userLocation?.kind === 'cgi' && sameRai(rai, mm.cell)) {
    if (!overload.refusing && overload.spend('unproven', mm.imsi))
      bringBack(core, confirmPtmsi(core, mm, ptmsi), userLocation.ci);
  }
  return GtpCause.ptmsiSignatureMismatch;
}

function bringBack(core: Core, before: MmContext, ci: number): void {
  onContact(core, before, { ...before.cell, ci });
  const mm = core.state.mm.get(before.id) ?? before;
  if (mm.awaiting === undefined) reallocateToOwnNri(core, mm);
  // A phone that was in STANDBY has just been sent what waited for it.
  else if (before.contact === 'ready') sendAgain(core, mm);
}
