/** Context transfer as the old node (TS 23.060 §6.9.1.2.2, TS 23.401 Annex D.3.6). */
import {
  GtpCause,
  type IdentificationRequest,
  type IdentificationResponse,
  isAccepted,
  type SgsnContextAcknowledge,
  type SgsnContextRequest,
} from '../../codec/gtp/index.js';
import { ptmsiOfTlli } from '../../codec/identities.js';
import type { Departure } from '../../events/gmm-events.js';
import { Timers } from '../../platform/timers.js';
import type { Core } from '../core.js';
import type { MmContext } from '../mobility/mm-context.js';
import { findByPtmsi, spendSignature } from '../mobility/ptmsi.js';
import { releaseMm } from '../mobility/release.js';
import type { Neighbor, NeighborUser, Transfer } from '../ports.js';
import { contextResponse, isTransferable } from './context-response.js';
import { onHeardByNeighbor } from './misrouted.js';

/** An Update of ours that reached the GGSN after the neighbor's would take the tunnel back, so it gets this lead. */
const UPDATE_LEAD_MS = 500;

/** Until the neighbor acknowledges, the phone is ours. Only its downlink waits meanwhile. */
export class Departures implements NeighborUser {
  /** The MM contexts that have been sent, by our TEID for the acknowledgement. */
  private readonly byTeid = new Map<number, number>();
  /** By MM context. Each carries how often the response has gone out. */
  private readonly timers: Timers<number>;

  constructor(private readonly core: Core) {
    this.timers = new Timers(core.env.clock, (mmId, sent) => this.transmit(mmId, sent));
  }

  /** After a restart. The acknowledgement may have come meanwhile, and a repeated response brings it again. */
  resume({ id, departure }: MmContext): void {
    if (departure === undefined) return;
    this.byTeid.set(departure.ownTeid, id);
    if (departure.unacknowledged !== true) this.transmit(id, 0);
  }

  onIdentificationRequest(
    neighbor: Neighbor,
    request: IdentificationRequest,
  ): Omit<IdentificationResponse, 'type'> {
    const { core } = this;
    if (request.userLocation !== undefined) return { cause: onHeardByNeighbor(core, request) };
    const mm = admitted(findByPtmsi(core, request.ptmsi, request.rai));
    if (mm === undefined || !spendSignature(core, mm, request.ptmsiSignature)) {
      core.counts['transfer:out_refused']++;
      return { cause: mm === undefined ? GtpCause.imsiNotKnown : GtpCause.ptmsiSignatureMismatch };
    }
    if (this.mayRecord(mm)) core.recordMm(mm, { type: 'gtp.identification-sent', neighbor });
    return { cause: GtpCause.requestAccepted, imsi: mm.imsi };
  }

  onContextRequest(transfer: Transfer, request: SgsnContextRequest): void {
    const { core } = this;
    const refuse = (cause: number, imsi?: string): void => {
      core.counts['transfer:out_refused']++;
      core.peers.neighbors.respond(transfer, { cause, imsi });
    };
    const { imsi, tlli, rai, ptmsi = tlli === undefined ? undefined : ptmsiOfTlli(tlli) } = request;
    const mm = admitted(imsi === undefined ? findByPtmsi(core, ptmsi, rai) : core.state.mm.byImsi(imsi));
    if (mm === undefined) return refuse(GtpCause.imsiNotKnown);
    if (mm.departure !== undefined && isSameTransfer(mm.departure, transfer))
      return this.isUpdating(mm.departure.pdpIds) ? undefined : this.respond(mm, mm.departure);
    // TS 29.060 §7.5.4: the IMSI lets the new node authenticate the phone, and ask again.
    if (request.msValidated !== true && !spendSignature(core, mm, request.ptmsiSignature))
      return refuse(GtpCause.ptmsiSignatureMismatch, mm.imsi);
    // This comes last, so that wrong signatures cannot spend the subscriber's budget.
    if (!this.mayRecord(mm)) return refuse(GtpCause.noResourcesAvailable);
    this.send(mm, transfer);
  }

  onContextAcknowledge(neighbor: Neighbor, teid: number, message: SgsnContextAcknowledge): boolean {
    const { core } = this;
    const mm = core.state.mm.get(this.byTeid.get(teid));
    if (mm?.departure?.neighbor.address !== neighbor.address) return false;
    if (isAccepted(message.cause)) this.handOver(mm, mm.departure, message);
    else this.keep(mm, message.cause);
    return true;
  }

  /** The neighbor may have told the GGSNs and the HLR that it has the phone, so they are told that we do. */
  reclaim(mm: MmContext): MmContext {
    const { departure, imsi = '' } = mm;
    if (departure === undefined) return mm;
    const kept = this.keep(mm, undefined);
    // The update that brought the phone back has yet to be recorded, and the GGSNs are to hear of its new place.
    this.core.env.clock.after(0, () => {
      for (const pdpId of departure.pdpIds) this.core.ggsnUpdates.request(pdpId, {});
    });
    if (mm.registered) this.core.peers.hlr.updateLocation(imsi, mm.rat);
    return kept;
  }

  onReleased({ id, departure }: MmContext): void {
    if (departure === undefined) return;
    this.byTeid.delete(departure.ownTeid);
    this.timers.stop(id);
  }

  private mayRecord({ imsi }: MmContext): boolean {
    const { overload, journal } = this.core;
    return !overload.stalled && journal.failure === undefined && overload.spend('reports', imsi);
  }

  private send(mm: MmContext, transfer: Transfer): void {
    const { core } = this;
    this.onReleased(mm);
    let ownTeid = 0;
    while (ownTeid === 0 || this.byTeid.has(ownTeid)) ownTeid = core.env.random();
    const pdpIds = core.state.pdp
      .ofMm(mm)
      .filter(isTransferable)
      .map(({ id }) => id);
    core.recordMm(mm, { type: 'gtp.sgsn-context-sent', ...transfer, ownTeid, pdpIds });
    core.counts['transfer:out_sent']++;
    this.byTeid.set(ownTeid, mm.id);
    if (this.isUpdating(pdpIds)) this.timers.start(mm.id, UPDATE_LEAD_MS, 0);
    else this.transmit(mm.id, 0);
  }

  private isUpdating(pdpIds: readonly number[]): boolean {
    return pdpIds.some((id) => this.core.peers.gn.isUpdating(id));
  }

  /** TS 29.060 §7.6: this response is repeated like a request, until it is acknowledged. */
  private transmit(mmId: number, sent: number): void {
    const { core } = this;
    const mm = core.state.mm.get(mmId);
    if (mm?.departure === undefined) return;
    const { T3, N3 } = core.settings.gtpTimers;
    if (sent >= Math.max(N3, 1)) {
      core.counts['transfer:out_unacknowledged']++;
      core.recordMm(mm, { type: 'gtp.sgsn-context-unacknowledged' });
      return this.serveAgain(mm);
    }
    for (const pdpId of mm.departure.pdpIds) core.bearers.holdDownlink(pdpId);
    this.respond(mm, mm.departure);
    this.timers.start(mmId, T3 * 1000, sent + 1);
  }

  /** Once it has left, a restart must remember that the phone may be elsewhere. */
  private respond(mm: MmContext, departure: Departure): void {
    const { core } = this;
    const response = contextResponse(core, mm, departure);
    core.journal.afterCommit(() => core.peers.neighbors.respond(departure, response));
  }

  private handOver(mm: MmContext, { neighbor, pdpIds }: Departure, message: SgsnContextAcknowledge): void {
    const { core } = this;
    const { userAddress: address, forwardingTeids = [] } = message;
    for (const pdp of pdpIds.flatMap((id) => core.state.pdp.get(id) ?? [])) {
      const teid = forwardingTeids.find(({ nsapi }) => nsapi === pdp.nsapi)?.teid;
      const to =
        address === undefined || teid === undefined ? undefined : { address, port: neighbor.userPort, teid };
      core.peers.neighbors.forward(pdp, to, core.bearers.get(pdp.id)?.toPhone?.takeWaiting?.() ?? []);
    }
    core.counts['transfer:out_taken']++;
    releaseMm(core, core.recordMm(mm, { type: 'gtp.sgsn-context-taken', neighbor }), 'node-change');
  }

  private keep(mm: MmContext, cause: number | undefined): MmContext {
    const kept = this.core.recordMm(mm, { type: 'gtp.sgsn-context-kept', cause });
    this.onReleased(mm);
    this.serveAgain(mm);
    return kept;
  }

  private serveAgain({ id, departure }: MmContext): void {
    const { peers, journal, bearers } = this.core;
    peers.radio.forgetLinkState(id);
    // If an update has brought the phone back, the packets go to its new cell.
    journal.afterAttempt(() => {
      if (this.timers.has(id)) return;
      for (const pdpId of departure?.pdpIds ?? []) bearers.releaseDownlink(pdpId);
    });
  }
}

/** A context that is on its way in, or out, is nothing to hand on. */
function admitted(mm: MmContext | undefined): MmContext | undefined {
  return mm?.state === 'attached' || mm?.state === 'accepted' ? mm : undefined;
}

function isSameTransfer(one: Transfer, other: Transfer): boolean {
  return (
    one.neighbor.address === other.neighbor.address &&
    one.teid === other.teid &&
    one.sequence === other.sequence
  );
}
