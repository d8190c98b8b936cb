/** The PDP context's machine: it keeps the phone's side and the GGSN's in step (TS 23.060 §9.2). */
import { networkIdentifier } from '../../codec/apn.js';
import { type CreatePdpResponse, GtpCause, isAccepted } from '../../codec/gtp/index.js';
import { SmCause } from '../../codec/nas/index.js';
import { intern } from '../state/intern.js';
import type { Core } from '../core.js';
import type { CreateDetails, LossReason } from '../ports.js';
import { type ApnChoice, selectApn, subscribedApnOf } from './apn-selection.js';
import { acceptCauseOf, smCauseOf, smCauseOfLoss } from './causes.js';
import { selectGgsn } from './ggsn-selection.js';
import { activationAccept, createDetails, transactionOf } from './messages.js';
import type { PdpContext } from './pdp-context.js';
import { sendSmAndAwait } from './retransmission.js';
import { allowedQos, restrictQos } from './qos.js';

/** Takes whatever step the two sides' states call for. */
export function advancePdp(core: Core, pdp: PdpContext): void {
  if (pdp.tunnel === 'creating' || pdp.tunnel === 'moving' || pdp.tunnel === 'deleting') return;
  if (pdp.tunnel === 'up') {
    if (pdp.sm === 'activating') setUpRadio(core, pdp);
    else if (pdp.sm !== 'active') deleteTunnel(core, pdp);
  } else if (pdp.sm === 'activating') {
    if (pdp.tunnel === 'none' && sameNsapi(core, pdp)[0]?.id === pdp.id) createTunnel(core, pdp);
  } else if (pdp.sm === 'deactivating') {
    const deactivated = core.recordPdp(pdp, { type: 'sm.deactivated', how: 'accepted' });
    core.sendTo(pdp.mmId, { type: 'deactivate-pdp-accept', ...transactionOf(pdp) });
    release(core, deactivated);
  } else if (pdp.sm === 'inactive') {
    release(core, pdp);
  }
}

/** A GGSN knows a context by IMSI and NSAPI, so these take turns: a late Delete would hit the next one. */
function sameNsapi(core: Core, { imsi, nsapi }: PdpContext): PdpContext[] {
  return core.state.pdp.ofSubscriber(imsi).filter((pdp) => pdp.nsapi === nsapi);
}

/** Each is drawn on its own, so that one says nothing of another. Those with the top bit set are Iu's. */
export function allocateTeid({ env, state }: Core, taken?: number): number {
  for (;;) {
    const teid = env.random() >>> 1;
    if (teid !== 0 && teid !== taken && state.pdp.byTeid(teid) === undefined) return teid;
  }
}

/** Chooses the APN and the GGSN. `found` is the GGSN that DNS named, when that was asked. */
function createTunnel(core: Core, pdp: PdpContext, found?: string): void {
  const { settings } = core;
  const mm = core.state.mm.get(pdp.mmId);
  if (mm === undefined) return rejectActivation(core, pdp, SmCause.networkFailure);
  const choice = selectApn(settings, mm.subscription, pdp);
  if (typeof choice === 'number') return rejectActivation(core, pdp, choice);
  const ggsnId = found === undefined ? selectGgsn(settings, pdp.imsi, choice.apn) : undefined;
  const configured = ggsnId === undefined ? undefined : settings.ggsns.get(ggsnId);
  const ggsn = found ?? configured?.remoteIp;
  if (ggsn === undefined) {
    if (settings.dynamicGgsn && choice.apn !== '') lookUpGgsn(core, pdp, networkIdentifier(choice.apn));
    else rejectActivation(core, pdp, SmCause.missingOrUnknownApn);
    return;
  }
  const gtpVersion = configured?.gtpVersion ?? 1;
  const teid = allocateTeid(core);
  const controlTeid = allocateTeid(core, teid);
  const route = { ggsn, ggsnId, sgsn: settings.gtp.localIp, gtpVersion, teid, controlTeid };
  const details = createDetails(core, mm, pdp, choice);
  core.recordPdp(pdp, {
    type: 'gtp.create-requested',
    apn: choice.apn === pdp.apn ? undefined : choice.apn,
    ...route,
    rat: mm.rat,
    chargingCharacteristics: details.chargingCharacteristics,
  });
  core.peers.gn.create(route, details, (response) => {
    const current = core.state.pdp.get(pdp.id);
    if (current?.tunnel === 'creating') onCreateResponse(core, current, { ggsn, choice, details }, response);
  });
}

function lookUpGgsn(core: Core, pdp: PdpContext, apn: string): void {
  core.recordPdp(pdp, { type: 'gtp.lookup-started', apn });
  core.peers.gn.resolve(pdp.imsi, apn, (result) => {
    const current = core.state.pdp.get(pdp.id);
    if (current?.sm !== 'activating') return;
    if (typeof result === 'object') createTunnel(core, current, result.address);
    else
      rejectActivation(
        core,
        current,
        result === 'unknown-apn' ? SmCause.missingOrUnknownApn : SmCause.networkFailure,
      );
  });
}

function onCreateResponse(
  core: Core,
  pdp: PdpContext,
  { ggsn, choice, details }: { ggsn: string; choice: ApnChoice; details: CreateDetails },
  response: CreatePdpResponse | undefined,
): void {
  core.options.set(pdp.id, response?.pco);
  if (response?.teidData === undefined || !isAccepted(response.cause)) {
    const failed = core.recordPdp(pdp, { type: 'gtp.create-failed', cause: response?.cause });
    return failed.sm === 'activating'
      ? rejectActivation(core, failed, smCauseOf(response?.cause))
      : advancePdp(core, failed);
  }
  const { endUserAddress: given = choice.address } = response;
  // TS 29.060 §7.3.2: a GGSN need not repeat a static address.
  const isBare = given.type === choice.address.type && (given.ipv4 ?? given.ipv6) === undefined;
  const address = isBare ? choice.address : given;
  const singleAddressBearers =
    choice.singleAddressBearers || response.cause === GtpCause.newPdpTypeSingleAddressBearer;
  const offered = intern(details.qos.profile.toString('hex'));
  const qos = intern(response.qos?.profile.toString('hex') ?? offered);
  // The subscription may have been lowered while the GGSN was asked.
  const subscribed = subscribedApnOf(core.settings, core.state.mm.get(pdp.mmId)?.subscription, pdp);
  const allowed =
    subscribed === choice.subscribed ? undefined : allowedQos(core.settings, subscribed, pdp.requestedQos);
  const created = core.recordPdp(pdp, {
    type: 'gtp.context-created',
    end: {
      controlAddress: intern(response.controlAddress ?? ggsn),
      controlTeid: response.teidControl ?? response.teidData,
      userAddress: intern(response.userAddress ?? ggsn),
      userTeid: response.teidData,
    },
    address,
    chargingId: response.chargingId ?? 0,
    qos,
    grantedQos: restrictQos(restrictQos(offered, qos), allowed),
    acceptCause: acceptCauseOf(pdp.requestedAddress.type, address.type, singleAddressBearers),
  });
  advancePdp(core, created);
}

/** TS 23.060 §9.2.2.1: on Iu the radio access bearer comes before the accept. */
function setUpRadio(core: Core, pdp: PdpContext): void {
  const connection = core.peers.radio.linkOf(pdp.mmId)?.connection;
  if (connection === undefined) return accept(core, pdp);
  connection.setUpBearer(pdp, (up) => {
    const current = core.state.pdp.get(pdp.id);
    if (current?.sm !== 'activating') return;
    if (up) accept(core, current);
    else rejectActivation(core, current, SmCause.insufficientResources);
  });
}

function accept(core: Core, pdp: PdpContext): void {
  const active = core.recordPdp(pdp, { type: 'sm.activation-accepted' });
  core.sendTo(pdp.mmId, activationAccept(core, active));
}

export function rejectActivation(core: Core, pdp: PdpContext, cause: number): void {
  const pco = pdp.tunnel === 'down' ? core.options.get(pdp.id) : undefined;
  const rejected = core.recordPdp(pdp, { type: 'sm.activation-rejected', cause });
  core.sendTo(pdp.mmId, { type: 'activate-pdp-reject', ...transactionOf(pdp), cause, pco });
  advancePdp(core, rejected);
}

export function deleteTunnel(core: Core, pdp: PdpContext): void {
  core.peers.gn.delete(core.recordPdp(pdp, { type: 'gtp.delete-requested' }), (cause) => {
    const current = core.state.pdp.get(pdp.id);
    if (current?.tunnel === 'deleting')
      advancePdp(core, core.recordPdp(current, { type: 'gtp.context-deleted', cause }));
  });
}

function release(core: Core, pdp: PdpContext): void {
  core.recordPdp(pdp, { type: 'sm.context-released' });
  core.options.set(pdp.id, undefined);
  const [next] = sameNsapi(core, pdp);
  if (next?.sm === 'activating' && next.tunnel === 'none') advancePdp(core, next);
}

/** Ends the phone's side with no message to it. */
export function deactivateLocally(
  core: Core,
  pdp: PdpContext,
  how: 'locally' | 'accepted' | 'no-answer' = 'locally',
): void {
  if (pdp.sm !== 'inactive') advancePdp(core, core.recordPdp(pdp, { type: 'sm.deactivated', how }));
}

/** TS 24.008 §6.1.3.4.2 */
export function orderDeactivation(core: Core, pdp: PdpContext, cause: number): void {
  const ordered = core.recordPdp(pdp, { type: 'sm.deactivation-ordered', cause });
  sendSmAndAwait(core, ordered);
  advancePdp(core, ordered);
}

/** The GGSN no longer has the context, so it gets no Delete. */
export function loseTunnel(
  core: Core,
  pdp: PdpContext,
  reason: LossReason,
  cause: number = smCauseOfLoss(reason),
): void {
  if (pdp.tunnel !== 'up') return;
  const lost = core.recordPdp(pdp, { type: 'gtp.context-lost', reason });
  if (lost.sm === 'activating') return rejectActivation(core, lost, SmCause.networkFailure);
  orderDeactivation(core, lost, cause);
}
