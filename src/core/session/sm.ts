import { SmCause, type UplinkSm } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import { demandAttach } from '../mobility/detach.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { Uplink } from '../ports.js';
import { onActivateRequest } from './activation.js';
import { onDeactivateRequest } from './deactivation.js';
import { deactivateLocally } from './lifecycle.js';
import { isSameTransaction, transactionOf } from './messages.js';
import { abandonModification, onModifyRequest } from './modification.js';

/** Hands an SM message to its procedure. What fits none gets the answer of TS 24.008 §8.3.2 and §8.4. */
export function onSmMessage(core: Core, uplink: Uplink, mm: MmContext | undefined, message: UplinkSm): void {
  const { link } = uplink;
  if (mm?.state !== 'attached' || mm.imsi === undefined) {
    core.counts['nas:unexpected']++;
    if (mm?.state === 'detaching' || message.type === 'sm-status' || message.type === 'deactivate-pdp-accept')
      return;
    return demandAttach(core, uplink, mm === undefined);
  }
  const status = (cause: number): void => {
    core.counts['nas:unexpected']++;
    if (message.type !== 'sm-status')
      core.send(link, { type: 'sm-status', ti: message.ti, tiFlag: !message.tiFlag, cause });
  };
  const pdp = core.state.pdp
    .ofMm(mm)
    .find((each) => isSameTransaction(each, message) && each.sm !== 'inactive');
  switch (message.type) {
    case 'activate-pdp-request':
      return onActivateRequest(core, link, core.departures.reclaim(mm), mm.imsi, message);
    case 'activate-secondary-pdp-request':
      return core.send(link, {
        type: 'activate-secondary-pdp-reject',
        ...transactionOf(message),
        cause: SmCause.serviceOptionNotSupported,
      });
    case 'deactivate-pdp-request':
      return onDeactivateRequest(core, link, pdp, message);
    case 'deactivate-pdp-accept':
      if (pdp?.sm === 'deactivation-ordered') deactivateLocally(core, pdp, 'accepted');
      else if (pdp !== undefined) status(SmCause.messageTypeNotCompatibleWithState);
      return;
    case 'sm-status':
      // §6.1.3.6
      if (pdp !== undefined && message.cause === SmCause.invalidTransactionIdentifier)
        deactivateLocally(core, pdp);
      return;
    case 'modify-pdp-request':
      if (pdp?.sm === 'active') return onModifyRequest(core, link, pdp, message);
      break;
    case 'modify-pdp-accept':
      if (pdp?.modifying === true) core.recordPdp(pdp, { type: 'sm.modified' });
      if (pdp !== undefined) return;
      break;
    case 'modify-pdp-reject':
      if (pdp?.sm === 'active' && pdp.modifying) return abandonModification(core, pdp);
  }
  status(
    pdp === undefined ? SmCause.invalidTransactionIdentifier : SmCause.messageTypeNotCompatibleWithState,
  );
}
