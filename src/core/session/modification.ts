/** PDP context modification, TS 24.008 §6.1.3.3 and TS 23.060 §9.2.3. */
import { isDeepStrictEqual } from 'node:util';
import { GtpCause, type UpdatePdpRequest } from '../../codec/gtp/index.js';
import { SmCause, type UplinkModifyPdpRequest } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import type { RadioLink } from '../ports.js';
import { grantOf, transactionOf } from './messages.js';
import type { PdpContext } from './pdp-context.js';
import { promptSm } from './prompt.js';

/** §9.2.3.2. The phone's QoS is fixed, so it hears only of a new address. Gives the GTP cause. */
export function onGgsnUpdate(core: Core, pdp: PdpContext, request: UpdatePdpRequest): number {
  if (pdp.sm !== 'active' || pdp.end === undefined) return GtpCause.nonExistent;
  // Traffic flow templates tell secondary contexts apart, and we have none.
  if (request.tft !== undefined) return GtpCause.serviceNotSupported;
  if (core.congested || !core.spend('reports', pdp.imsi)) return GtpCause.noResourcesAvailable;
  const { endUserAddress: offered } = request;
  const address = (offered?.ipv4 ?? offered?.ipv6) === undefined ? undefined : offered;
  const updated = core.recordPdp(pdp, {
    type: 'gtp.context-updated',
    end: {
      controlAddress: request.controlAddress ?? pdp.end.controlAddress,
      controlTeid: request.teidControl ?? pdp.end.controlTeid,
      userAddress: request.userAddress ?? pdp.end.userAddress,
      userTeid: request.teidData ?? pdp.end.userTeid,
    },
    address,
    qos: request.qos?.profile.toString('hex'),
  });
  if (!isDeepStrictEqual(updated.address, pdp.address)) {
    promptSm(core, core.recordPdp(updated, { type: 'sm.modification-ordered' }));
  }
  return GtpCause.requestAccepted;
}

/** §6.1.3.3.2: the network may answer with another QoS than the phone asks for, and we have only one. */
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
  core.recordPdp(pdp, { type: 'sm.modification-requested', qos: request.qos?.toString('hex') });
  core.send(link, { type: 'modify-pdp-accept', ...grantOf(pdp) });
}
