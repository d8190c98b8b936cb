/** PDP context deactivation, TS 24.008 §6.1.3.4. */
import type { DeactivatePdpRequest } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import { MAX_TRANSMISSIONS } from '../nas/downlink.js';
import type { RadioLink } from '../ports.js';
import { advancePdp, deactivateLocally } from './lifecycle.js';
import { transactionOf } from './messages.js';
import { abandonModification } from './modification.js';
import type { PdpContext } from './pdp-context.js';
import { awaitsPhone, sendSmAndAwait } from './retransmission.js';

/** An active context is acknowledged once its GGSN has deleted it; any other, even one that is gone, at once. */
export function onDeactivateRequest(
  core: Core,
  link: RadioLink,
  pdp: PdpContext | undefined,
  request: DeactivatePdpRequest,
): void {
  if (pdp?.sm === 'deactivating') return;
  if (pdp?.sm === 'active') {
    return advancePdp(core, core.recordPdp(pdp, { type: 'sm.deactivation-requested', cause: request.cause }));
  }
  if (pdp !== undefined) deactivateLocally(core, pdp, 'accepted');
  core.send(link, { type: 'deactivate-pdp-accept', ...transactionOf(request) });
}

/** T3386 and T3395 */
export function onSmExpiry(core: Core, pdpId: number, sent: number): void {
  const pdp = core.state.pdp.get(pdpId);
  if (!awaitsPhone(pdp)) return;
  // A new QoS can wait until a phone that does not answer its paging is heard again.
  if (pdp.sm === 'active' && pdp.qosOnly === true && core.state.mm.get(pdp.mmId)?.contact !== 'ready') return;
  core.notes.onUnanswered(pdp.imsi, pdp.sm === 'active' ? 'modification' : 'deactivation', sent);
  if (sent < MAX_TRANSMISSIONS) sendSmAndAwait(core, pdp, sent + 1);
  else if (pdp.sm === 'active') abandonModification(core, pdp);
  else deactivateLocally(core, pdp, 'no-answer');
}
