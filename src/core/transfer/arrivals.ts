/**
 * Context transfer as the new node (TS 23.060 §6.9.1.2.2, TS 23.401 Annex D.3.5). The context is fetched; the phone
 * is admitted and authenticated as in an attach; and only then is the old node told that we take it.
 */
import { GtpCause, isAccepted, RatType } from '../../codec/gtp/index.js';
import { GmmCause, type RoutingAreaUpdateRequest } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import {
  continueAttach,
  isFull,
  isTooBusyToAdmit,
  rejectAttach,
  releaseEarlier,
} from '../mobility/attach.js';
import type { MmContext } from '../mobility/mm-context.js';
import { hasNullNri, nriOfArea } from '../mobility/nri.js';
import { ptmsiOf, tlliOwner } from '../mobility/ptmsi.js';
import { isProtected } from '../mobility/security.js';
import type { ContextResponse, Neighbor, Transfer, Uplink } from '../ports.js';
import { askAboutOthers, keepOnly } from '../session/status.js';
import { reviewAdopted } from '../session/subscription-change.js';
import { intern } from '../state/intern.js';
import { abandonMove, adoptAll, moveTunnel } from './adoption.js';
import { askAll, mmeOf, sgsnsOf } from './neighbors.js';

/** After a start, the link to the HLR needs a moment to come up. */
const RESUME_AFTER_MS = 1500;
/** TS 24.008 §10.5.5.6: no DRX. */
const DEFAULT_DRX = '0000';

/** What an arrival needs for a while, and no event may hold. */
interface Pending {
  readonly request: RoutingAreaUpdateRequest;
  /** The old node's last answer, until we acknowledge it. */
  response?: ContextResponse;
}

/** Once acknowledged, the old node has let go, so a restart must carry on. An Iu connection does not outlive one. */
export function isResumable({ state, rat, arrival }: MmContext): boolean {
  return state === 'attaching' && rat === 'gb' && arrival?.transfer !== undefined;
}

export class Arrivals {
  private readonly pending = new Map<number, Pending>();

  constructor(private readonly core: Core) {}

  begin(uplink: Uplink, request: RoutingAreaUpdateRequest): boolean {
    const { core } = this;
    const { link, tlli, cell } = uplink;
    const { oldRai } = request;
    const ptmsi = ptmsiOf(uplink, request);
    // A phone of ours on the same TLLI would take the link's reset, and the accept, for its own.
    if (ptmsi === undefined || isTaken(core, uplink, ptmsi)) return false;
    const mme = mmeOf(core.settings, oldRai);
    const neighbors = mme === undefined ? sgsnsOf(core.settings, oldRai, ptmsi, cell) : [mme];
    if (neighbors.length === 0) return false;
    if (isTooBusyToAdmit(core, nriOfArea(oldRai) !== undefined) || isFull(core)) {
      core.counts['nas:congestion']++;
      core.sendNow(link, { type: 'routing-area-update-reject', cause: GmmCause.congestion });
      return true;
    }
    const mm = core.recordMm(
      { id: core.recorder.nextSeq, imsi: undefined },
      {
        type: 'gmm.inter-sgsn-rau-requested',
        rat: link.connection === undefined ? 'gb' : 'iu',
        tlli,
        cell,
        request: {
          ptmsi,
          oldRai,
          combined: request.updateType.startsWith('combined'),
          drx: hexOf(request.drx) ?? DEFAULT_DRX,
          networkCapability: hexOf(request.networkCapability) ?? '',
          radioCapability: hexOf(request.radioCapability) ?? '',
        },
      },
    );
    link.connection?.bind(mm.id);
    core.counts['transfer:in_requested']++;
    this.pending.set(mm.id, { request });
    this.fetch(mm, neighbors);
    return true;
  }

  takeOver(mm: MmContext): boolean {
    const { core } = this;
    if (mm.arrival?.transfer !== undefined) return true;
    const pending = this.pending.get(mm.id);
    const response = pending?.response;
    if (pending === undefined || response === undefined) return false;
    pending.response = undefined;
    if (!isAccepted(response.cause)) {
      // The signature was wrong, so only an authentication can vouch for the phone.
      if (mm.gea === undefined) this.giveUp(mm);
      else this.fetch(mm, [response.transfer.neighbor]);
      return false;
    }
    releaseEarlier(core, mm);
    const acknowledged = core.recordMm(mm, { type: 'gtp.sgsn-context-acknowledged', ...response.transfer });
    adoptAll(core, acknowledged, response);
    core.journal.afterCommit(() => this.acknowledge(mm, response.transfer));
    return false;
  }

  /** After a restart. */
  resume(mm: MmContext): void {
    const transfer = mm.arrival?.transfer;
    if (transfer !== undefined && isResumable(mm))
      this.core.env.clock.after(RESUME_AFTER_MS, () => this.acknowledge(mm, transfer));
  }

  onCompleted(mm: MmContext): void {
    const { core } = this;
    const status = this.pending.get(mm.id)?.request.pdpContextStatus;
    this.pending.delete(mm.id);
    core.counts['transfer:in_completed']++;
    // The request came in clear, so under a cipher its status may be an impostor's.
    if (isProtected(mm) && mm.rat === 'gb') askAboutOthers(core, mm, status);
    else keepOnly(core, mm, status);
    for (const pdp of core.state.pdp.ofMm(mm)) {
      if (pdp.sm === 'active') reviewAdopted(core, mm, pdp);
      core.bearers.releaseDownlink(pdp.id);
    }
  }

  onReleased({ id, arrival }: MmContext): void {
    if (arrival === undefined) return;
    this.decline(this.pending.get(id)?.response);
    this.pending.delete(id);
  }

  /** A phone that has been authenticated is asked for by its IMSI. */
  private fetch(mm: MmContext, neighbors: readonly Neighbor[]): void {
    const { core } = this;
    const validated = mm.gea !== undefined;
    const { ptmsi, oldRai: rai } = mm.request;
    const request = {
      rai,
      // TS 29.060 §7.5.3: the TLLI names a phone on Gb. Open5GS needs the P-TMSI and the signature unchanged.
      ...(mm.rat === 'gb' ? { tlli: mm.requestTlli } : { ptmsi }),
      ptmsiSignature: this.pending.get(mm.id)?.request.ptmsiSignature,
      ...(validated && { imsi: mm.imsi, msValidated: true }),
      ratType: mm.rat === 'gb' ? RatType.geran : RatType.utran,
    };
    core.recordMm(mm, {
      type: 'gtp.sgsn-context-requested',
      neighbors: neighbors.map(({ name }) => name),
      validated,
    });
    askAll<ContextResponse>(
      neighbors,
      (neighbor, answer) => core.peers.neighbors.requestContext(neighbor, request, answer),
      (response) => this.onResponse(mm.id, response),
      (response) => this.decline(response),
    );
  }

  private onResponse(mmId: number, response: ContextResponse | undefined): void {
    const { core } = this;
    const [mm, pending] = [core.state.mm.get(mmId), this.pending.get(mmId)];
    if (mm === undefined || pending === undefined) return this.decline(response);
    pending.response = response;
    const isFirst = mm.imsi === undefined;
    const imsi = isFirst || response?.imsi === mm.imsi ? response?.imsi : undefined;
    if (response === undefined || imsi === undefined || !isAccepted(response.cause)) {
      const isUnsigned = isFirst && imsi !== undefined && response?.cause === GtpCause.ptmsiSignatureMismatch;
      // Anyone can name a P-TMSI, and each challenge costs one of the subscriber's vectors.
      const mayProve = isUnsigned && core.overload.spend('unproven', imsi);
      const refused = core.recordMm(mm, {
        type: 'gtp.sgsn-context-refused',
        imsi: mayProve ? imsi : mm.imsi,
        cause: response?.cause,
      });
      return mayProve ? continueAttach(core, refused) : this.giveUp(refused);
    }
    const { transfer, mmContext } = response;
    const received = core.recordMm(mm, {
      type: 'gtp.sgsn-context-received',
      imsi,
      neighbor: transfer.neighbor,
      drx: hexOf(pending.request.drx ?? mmContext?.drx) ?? DEFAULT_DRX,
      // The old node's list of ciphers is preferred, as the request's could have been shortened on the air.
      networkCapability: hexOf(mmContext?.networkCapability) ?? mm.request.networkCapability,
    });
    continueAttach(core, received);
  }

  /** Tells the old node and the GGSNs. When those have answered, the update goes on. */
  private acknowledge({ id: mmId, imsi = '' }: MmContext, transfer: Transfer): void {
    const { core } = this;
    const mm = core.state.mm.get(mmId);
    const adopted = core.state.pdp.ofSubscriber(imsi).filter((pdp) => pdp.mmId === mmId);
    const unmoved = adopted.filter(({ tunnel }) => tunnel === 'moving');
    if (mm === undefined) {
      // The phone has given up meanwhile, so the old node may keep what it has.
      core.peers.neighbors.acknowledge(transfer, GtpCause.authenticationFailure, []);
      for (const pdp of unmoved) abandonMove(core, pdp);
      return;
    }
    core.peers.neighbors.acknowledge(transfer, GtpCause.requestAccepted, adopted);
    const goOn = (): void => {
      const current = core.state.mm.get(mmId);
      if (current !== undefined && core.state.pdp.ofMm(current).every(({ tunnel }) => tunnel !== 'moving'))
        continueAttach(core, current);
    };
    for (const pdp of unmoved) moveTunnel(core, mm, pdp, goOn);
    if (unmoved.length === 0) goOn();
  }

  /** The old node then serves the phone on. */
  private decline(response: ContextResponse | undefined): void {
    if (response !== undefined && isAccepted(response.cause))
      this.core.peers.neighbors.acknowledge(response.transfer, GtpCause.authenticationFailure, []);
  }

  /** Cause 10 makes the phone attach at once. */
  private giveUp(mm: MmContext): void {
    rejectAttach(this.core, mm, GmmCause.implicitlyDetached);
  }
}

/** A phone that was offloaded to us earlier is done with its null NRI, and its old node may give that P-TMSI out again. */
function isTaken(core: Core, uplink: Uplink, ptmsi: number): boolean {
  if (hasNullNri(core.settings.nri, ptmsi)) return core.state.mm.byPtmsi(ptmsi) !== undefined;
  return tlliOwner(core, uplink) !== undefined;
}

/** Undefined if it is absent or empty. */
function hexOf(bytes: Buffer | undefined): string | undefined {
  return bytes === undefined || bytes.length === 0 ? undefined : intern(bytes.toString('hex'));
}
