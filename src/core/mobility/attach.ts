/** GPRS attach, TS 24.008 §4.7.3. A phone that arrives from another node is admitted by the same steps. */
import { isDeepStrictEqual } from 'node:util';
import { type AttachRequest, GmmCause, type IdentityResponse } from '../../codec/nas/index.js';
import type { AttachDetails } from '../../events/gmm-events.js';
import { intern } from '../state/intern.js';
import type { Core } from '../core.js';
import type { HlrAccess, Uplink } from '../ports.js';
import { isAllowed } from './admission.js';
import type { MmContext } from './mm-context.js';
import { sendAndAwait, sendAgain } from './retransmission.js';
import { allocatePtmsi, findByPtmsi, ptmsiCapacity } from './ptmsi.js';
import { releaseMm } from './release.js';

/** Attaches that may be under way at once. */
const MAX_ATTACHING = 10_000;
/** Attaches that may be under way at once for one IMSI. A further one ends the oldest. */
const MAX_CLAIMS = 8;

function detailsOf(request: AttachRequest): AttachDetails {
  const { identity } = request;
  return {
    imsi: identity.kind === 'imsi' ? identity.digits : undefined,
    ptmsi: identity.kind === 'tmsi' ? identity.tmsi : undefined,
    oldRai: request.oldRai,
    combined: request.attachType === 'combined',
    drx: intern(request.drx.toString('hex')),
    networkCapability: intern(request.networkCapability.toString('hex')),
    radioCapability: intern(request.radioCapability.toString('hex')),
  };
}

/** A phone from an offload is `paced` by its old node, and has no service until it is admitted. A busy socket does not count against it. */
export function isTooBusyToAdmit({ overload, state, env }: Core, paced = false): boolean {
  const isBehind = !paced && env.network.behind?.() === true;
  return overload.refusing || state.mm.attaching >= MAX_ATTACHING || isBehind;
}

export function isFull(core: Core): boolean {
  const { mm } = core.state;
  return mm.size - mm.attaching >= Math.min(core.settings.maxSubscribers, ptmsiCapacity(core));
}

/** Each attach gets a context of its own, so that an attached subscriber is left alone until it is admitted. */
export function onAttachRequest(
  core: Core,
  uplink: Uplink,
  current: MmContext | undefined,
  message: AttachRequest,
): void {
  const request = detailsOf(message);
  if (current !== undefined && current.state !== 'attached') {
    // §4.7.3.1.6 d, e: an identical request does not restart the procedure; a different one does.
    const repeated =
      current.state !== 'detaching' &&
      current.arrival === undefined &&
      isDeepStrictEqual(request, current.request);
    if (repeated && current.awaiting === 'attach-complete') sendAgain(core, current);
    if (repeated) return;
    releaseMm(core, current, 'reattached');
  }
  const imsi = request.imsi ?? findByPtmsi(core, request.ptmsi, request.oldRai)?.imsi;
  if (isTooBusyToAdmit(core)) {
    core.counts['nas:congestion']++;
    return core.sendNow(uplink.link, { type: 'attach-reject', cause: GmmCause.congestion });
  }
  if (!core.overload.spend('unproven', imsi))
    return core.sendNow(uplink.link, { type: 'attach-reject', cause: GmmCause.congestion });
  const { link, tlli, cell } = uplink;
  const rat = link.connection === undefined ? 'gb' : 'iu';
  const opening = { id: core.recorder.nextSeq, imsi };
  const mm = core.recordMm(opening, { type: 'gmm.attach-requested', rat, tlli, cell, request });
  link.connection?.bind(mm.id);
  if (imsi !== undefined || !core.identify(mm, message.ptmsiSignature)) continueAttach(core, mm);
}

/** §4.7.8. False if it is not the identity that was asked for. */
export function onIdentityResponse(core: Core, mm: MmContext, { identity }: IdentityResponse): boolean {
  if (mm.awaiting === 'imsi' && identity.kind === 'imsi') {
    continueAttach(core, core.recordMm(mm, { type: 'gmm.identified', imsi: identity.digits }));
  } else if (mm.awaiting === 'imei' && (identity.kind === 'imei' || identity.kind === 'imeisv')) {
    continueAttach(core, core.recordMm(mm, { type: 'gmm.identified', imei: identity.digits }));
  } else {
    return false;
  }
  return true;
}

/** Takes the next step that the context still lacks. */
export function continueAttach(core: Core, mm: MmContext): void {
  if (mm.imei === undefined || mm.imsi === undefined) {
    const identity = mm.imei === undefined ? 'imei' : 'imsi';
    return sendAndAwait(core, core.recordMm(mm, { type: 'gmm.identity-requested', identity }));
  }
  if (!isAllowed(core.settings, mm.imsi, mm.cell)) return rejectAttach(core, mm, core.settings.rejectCause);
  const claims = core.state.mm.claiming(mm.imsi);
  const oldest = claims.length > MAX_CLAIMS ? claims.find(({ id }) => id !== mm.id) : undefined;
  if (oldest !== undefined) rejectAttach(core, oldest, GmmCause.congestion);
  const { authPolicy, authentication } = core.settings;
  const needsHlr = authPolicy === 'remote' && !mm.registered;
  // A 3G phone talks to no network that has not proved itself, and another node's keys are never used.
  const needsProof = authentication === 'required' || mm.rat === 'iu' || mm.arrival !== undefined;
  if (needsHlr && needsProof && mm.gea === undefined) return requestVectors(core, mm);
  if (mm.arrival !== undefined && !core.arrivals.takeOver(mm)) return;
  if (!needsHlr) return acceptAttach(core, mm, core.state.mm.byImsi(mm.imsi));
  const locating = core.recordMm(mm, { type: 'gmm.location-update-requested' });
  awaitHlr(core, locating, core.peers.hlr.updateLocation(mm.imsi, mm.rat));
}

export function requestVectors(
  core: Core,
  mm: MmContext,
  resync?: Parameters<HlrAccess['sendAuthInfo']>[1],
): void {
  const { imsi = '' } = mm;
  const waiting = core.recordMm(mm, { type: 'gmm.vectors-requested', resync: resync !== undefined });
  awaitHlr(core, waiting, core.cache.offerVector(imsi) || core.peers.hlr.sendAuthInfo(imsi, resync));
}

/** With the HLR down there is nothing to wait for, unless the operator stands in for it. */
function awaitHlr(core: Core, mm: MmContext, asked: boolean): void {
  if (asked || core.cache.entries.has(mm.imsi ?? '')) sendAndAwait(core, mm);
  else rejectAttach(core, mm, GmmCause.networkFailure);
}

function acceptAttach(core: Core, mm: MmContext, earlier: MmContext | undefined): void {
  const ptmsi = allocatePtmsi(core);
  if (ptmsi === undefined || (mm.arrival === undefined && earlier === undefined && isFull(core))) {
    core.counts['nas:congestion']++;
    return rejectAttach(core, mm, GmmCause.congestion);
  }
  if (mm.arrival !== undefined) {
    releaseEarlier(core, mm);
    return sendAndAwait(core, core.recordMm(mm, { type: 'gmm.rau-accepted', ptmsi }));
  }
  // An attached phone answers the challenge of an attach that an impostor began on its TLLI. Only the
  // ciphered Attach Complete shows that the phone itself is attaching.
  const provisional = (earlier?.state === 'attached' && (mm.gea ?? 0) > 0) || undefined;
  if (!provisional) releaseEarlier(core, mm);
  sendAndAwait(core, core.recordMm(mm, { type: 'gmm.attach-accepted', ptmsi, provisional }));
}

export function completeAttach(core: Core, mm: MmContext): MmContext {
  releaseEarlier(core, mm);
  if (mm.arrival === undefined) return core.recordMm(mm, { type: 'gmm.attach-completed' });
  const arrived = core.recordMm(mm, { type: 'gmm.rau-completed' });
  core.arrivals.onCompleted(arrived);
  return arrived;
}

/** §4.7.3.1.6 f: what the subscriber had before is closed, and billed. */
export function releaseEarlier(core: Core, { id, imsi = '', request, arrival }: MmContext): void {
  const earlier = core.state.mm.byImsi(imsi);
  if (earlier === undefined || earlier.id === id) return;
  if (arrival !== undefined) return releaseMm(core, earlier, 'node-change');
  const named = request.imsi !== undefined || core.state.mm.byPtmsi(request.ptmsi) === earlier;
  releaseMm(core, earlier, named ? 'reattached' : 'replaced');
}

export function rejectAttach(core: Core, mm: MmContext, cause: number): void {
  const isAttach = mm.arrival === undefined;
  const rejected = core.recordMm(mm, { type: isAttach ? 'gmm.attach-rejected' : 'gmm.rau-rejected', cause });
  core.sendTo(mm.id, { type: isAttach ? 'attach-reject' : 'routing-area-update-reject', cause });
  releaseMm(core, rejected, 'rejected');
}
