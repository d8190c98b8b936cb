import { GmmCause, SmCause, type UplinkNas } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import type { RadioLink } from '../ports.js';

/** Refuses a request for a GMM cause, before its procedure has seen it. A Detach Request has no reject. */
export function rejectRequest(core: Core, link: RadioLink, request: UplinkNas, cause: number): void {
  const smCause = cause === GmmCause.congestion ? SmCause.insufficientResources : SmCause.networkFailure;
  switch (request.type) {
    case 'routing-area-update-request':
      return core.sendNow(link, { type: 'routing-area-update-reject', cause });
    case 'service-request':
      return core.sendNow(link, { type: 'service-reject', cause });
    case 'activate-pdp-request':
      return core.sendNow(link, {
        type: 'activate-pdp-reject',
        ti: request.ti,
        tiFlag: !request.tiFlag,
        cause: smCause,
      });
    case 'modify-pdp-request':
      return core.sendNow(link, {
        type: 'modify-pdp-reject',
        ti: request.ti,
        tiFlag: !request.tiFlag,
        cause: smCause,
      });
    default:
      return;
  }
}
