/** PDP context modification, TS 24.008 §6.1.3.3 and TS 23.060 §9.2.3. */
import { isDeepStrictEqual } from 'node:util';
import { GtpCause, type UpdatePdpRequest, type UpdatePdpResponse } from '../../codec/gtp/index.js';
import { SmCause, type UplinkModifyPdpRequest } from '../../codec/nas/index.js';
import { withoutPlaceholders } from '../../codec/pdp-address.js';
import type { GgsnEnd } from '../../events/pdp-events.js';
import type { Core } from '../core.js';
import type { RadioLink } from '../ports.js';
import { subscribedApnOf } from './apn-selection.js';
import { orderDeactivation } from './lifecycle.js';
import { grantOf, transactionOf } from './messages.js';
import { grantedQosOf, type PdpContext } from './pdp-context.js';
import { sendSmAndAwait } from './retransmission.js';
import { allowedQos, restrictQos } from './qos.js';

export function endAfter(end: GgsnEnd, update: UpdatePdpRequest | UpdatePdpResponse): GgsnEnd {
  return {
    controlAddress: update.controlAddress ?? end.controlAddress,
    controlTeid: update.teidControl ?? end.controlTeid,
    userAddress: update.userAddress ?? end.userAddress,
    userTeid: update.teidData ?? end.userTeid,
  };
}

function allowedNow({ settings, state }: Core, pdp: PdpContext, requested: string): string {
  const subscription = state.mm.get(pdp.mmId)?.subscription;
  return allowedQos(settings, subscribedApnOf(settings, subscription, pdp), requested);
}

/** §6.1.3.3.1. The radio access bearer follows the event. */
export function orderModification(
  core: Core,
  pdp: PdpContext,
  grantedQos: string,
  changed: 'qos' | 'address',
): void {
  const qosOnly = changed === 'qos' || undefined;
  sendSmAndAwait(core, core.recordPdp(pdp, { type: 'sm.modification-ordered', grantedQos, qosOnly }));
}

/**
 * The phone has refused a modification, or never answered (§6.1.3.3.4). Without its new address the
 * session is of no use. A new QoS holds in the network all the same.
 */
export function abandonModification(core: Core, pdp: PdpContext): void {
  if (pdp.qosOnly === true) core.recordPdp(pdp, { type: 'sm.modified', unconfirmed: true });
  else orderDeactivation(core, pdp, SmCause.reactivationRequested);
}

/** §9.2.3.2. Gives the GTP cause. */
export function onGgsnUpdate(core: Core, pdp: PdpContext, request: UpdatePdpRequest): number {
  if (pdp.sm !== 'active' || pdp.end === undefined) return GtpCause.nonExistent;
  // Traffic flow templates tell secondary contexts apart, and we have none.
  if (request.tft !== undefined) return GtpCause.serviceNotSupported;
  if (core.overload.congested || !core.overload.spend('reports', pdp.imsi))
    return GtpCause.noResourcesAvailable;
  const offered = request.endUserAddress && withoutPlaceholders(request.endUserAddress);
  const address = (offered?.ipv4 ?? offered?.ipv6) === undefined ? undefined : offered;
  const qos = request.qos?.profile.toString('hex');
  const end = endAfter(pdp.end, request);
  const updated = core.recordPdp(pdp, { type: 'gtp.context-updated', end, address, qos });
  const before = grantedQosOf(pdp);
  const granted = qos === undefined ? before : restrictQos(allowedNow(core, pdp, pdp.requestedQos), qos);
  if (!isDeepStrictEqual(updated.address, pdp.address)) orderModification(core, updated, granted, 'address');
  else if (granted !== before) orderModification(core, updated, granted, 'qos');
  return GtpCause.requestAccepted;
}

/** §6.1.3.3.2: the network may answer with a lesser QoS than the phone asks for. */
export function onModifyRequest(
  core: Core,
  link: RadioLink,
  pdp: PdpContext,
  request: UplinkModifyPdpRequest,
): void {
  if (request.tft !== undefined) {
    return core.send(link, {
      type: 'modify-pdp-reject',
      ...transactionOf(pdp),
      cause: SmCause.serviceOptionNotSupported,
    });
  }
  // §6.1.3.3.4: when the two sides' requests cross, the network's goes on alone.
  if (pdp.modifying) return;
  const qos = request.qos?.toString('hex');
  if (qos !== undefined && allowedNow(core, pdp, qos) !== grantedQosOf(pdp))
    return core.ggsnUpdates.request(pdp.id, { requestedQos: qos });
  core.recordPdp(pdp, { type: 'sm.modification-requested', qos });
  core.send(link, { type: 'modify-pdp-accept', ...grantOf(core, pdp) });
}
