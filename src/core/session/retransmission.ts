/** The SM messages that the SGSN repeats until the phone answers. Each is built from the context alone. */
import { type DownlinkSm, SmCause } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import { type TimerName, timerMs } from '../settings.js';
import { grantOf, transactionOf } from './messages.js';
import type { PdpContext } from './pdp-context.js';

export function awaitsPhone(pdp: PdpContext | undefined): pdp is PdpContext {
  return pdp?.sm === 'deactivation-ordered' || (pdp?.sm === 'active' && pdp.modifying);
}

/** TS 24.008 §11.2.3 */
function requestOf(core: Core, pdp: PdpContext): [TimerName, DownlinkSm] {
  if (pdp.sm === 'active') {
    const pdpAddress = pdp.qosOnly === true ? undefined : pdp.address;
    return ['T3386', { type: 'modify-pdp-request', ...grantOf(core, pdp), pdpAddress }];
  }
  const cause = pdp.cause ?? SmCause.regularDeactivation;
  return ['T3395', { type: 'deactivate-pdp-request', ...transactionOf(pdp), cause, tearDown: true }];
}

/** Sends what the context awaits an answer to, for the `count`th time, and starts its timer. */
export function sendSmAndAwait(core: Core, pdp: PdpContext, count = 1): void {
  const [timer, message] = requestOf(core, pdp);
  core.sendTo(pdp.mmId, message);
  core.smTimers.start(pdp.id, timerMs(core.settings, timer), count);
}
