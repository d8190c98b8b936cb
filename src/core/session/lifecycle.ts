/** The PDP context's machine: it keeps the phone's side and the GGSN's in step (TS 23.060 §9.2). */
import { type CreatePdpResponse, isAccepted } from '../../codec/gtp/index.js';
import { SmCause } from '../../codec/nas/index.js';
import { common } from '../common-text.js';
import type { Core } from '../core.js';
import type { LossReason } from '../ports.js';
import { selectApn } from './apn-selection.js';
import { smCauseOf } from './causes.js';
import { selectGgsn } from './ggsn-selection.js';
import { activationAccept, createDetails, transactionOf } from './messages.js';
import type { PdpContext } from './pdp-context.js';
import { promptSm } from './prompt.js';

/** Takes whatever step the two sides' states call for. */
export function advancePdp(core: Core, pdp: PdpContext): void {
  if (pdp.tunnel === 'creating' || pdp.tunnel === 'deleting') return;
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
function allocateTeid({ env, state }: Core, taken?: number): number {
  for (;;) {
    const teid = env.random() >>> 1;
    if (teid !== 0 && teid !== taken && state.pdp.byTeid(teid) === undefined) return teid;
  }
}

/** Chooses the APN and the GGSN. `found` is the GGSN that DNS named, when that was asked. */
function createTunnel(core: Core, pdp: PdpContext, found?: string): void {
  const { settings } = core;
  const mm = core.state.mm.get(pdp.mmId);
  const choice = selectApn(mm?.subscription, pdp.apn);
  if (mm === undefined || choice === undefined)
    return rejectActivation(core, pdp, SmCause.serviceOptionNotSubscribed);
  const ggsnId = found === undefined ? selectGgsn(settings, pdp.imsi, choice.apn) : undefined;
  const configured = ggsnId === undefined ? undefined : settings.ggsns.get(ggsnId);
  const ggsn = found ?? configured?.remoteIp;
  if (ggsn === undefined) {
    if (settings.dynamicGgsn && choice.apn !== '') lookUpGgsn(core, pdp, choice.apn);
    else rejectActivation(core, pdp, SmCause.missingOrUnknownApn);
    return;
  }
  const gtpVersion = configured?.gtpVersion ?? 1;
  const teid = allocateTeid(core);
  const controlTeid = allocateTeid(core, teid);
  const route = { ggsn, ggsnId, sgsn: settings.gtp.localIp, gtpVersion, teid, controlTeid };
  core.recordPdp(pdp, {
    type: 'gtp.create-requested',
    apn: choice.apn === pdp.apn ? undefined : choice.apn,
    ...route,
  });
  core.peers.gn.create(route, createDetails(mm, pdp, choice, core.options.get(pdp.id)), (response) => {
    const current = core.state.pdp.get(pdp.id);
    if (current?.tunnel === 'creating') onCreateResponse(core, current, ggsn, response);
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
  ggsn: string,
  response: CreatePdpResponse | undefined,
): void {
  core.options.set(pdp.id, response?.pco);
  if (response?.teidData === undefined || !isAccepted(response.cause)) {
    const failed = core.recordPdp(pdp, { type: 'gtp.create-failed', cause: response?.cause });
    return failed.sm === 'activating'
      ? rejectActivation(core, failed, smCauseOf(response?.cause))
      : advancePdp(core, failed);
  }
  const created = core.recordPdp(pdp, {
    type: 'gtp.context-created',
    end: {
      controlAddress: common(response.controlAddress ?? ggsn),
      controlTeid: response.teidControl ?? response.teidData,
      userAddress: common(response.userAddress ?? ggsn),
      userTeid: response.teidData,
    },
    address: response.endUserAddress ?? pdp.requestedAddress,
    chargingId: response.chargingId ?? 0,
    qos: common(response.qos?.profile.toString('hex') ?? pdp.requestedQos),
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
  core.sendTo(pdp.mmId, activationAccept(active, core.options.get(pdp.id)));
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
  promptSm(core, ordered);
  advancePdp(core, ordered);
}

/** The GGSN no longer has the context, so it gets no Delete. */
export function loseTunnel(core: Core, pdp: PdpContext, reason: LossReason): void {
  if (pdp.tunnel !== 'up') return;
  const lost = core.recordPdp(pdp, { type: 'gtp.context-lost', reason });
  if (lost.sm === 'activating') return rejectActivation(core, lost, SmCause.networkFailure);
  orderDeactivation(
    core,
    lost,
    reason === 'ggsn-deleted' ? SmCause.regularDeactivation : SmCause.networkFailure,
  );
}
