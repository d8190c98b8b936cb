import type { UplinkGmm } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import type { Uplink } from '../ports.js';
import { onAttachRequest, onIdentityResponse } from './attach.js';
import { onAuthenticationFailure, onAuthenticationResponse } from './authentication.js';
import { onDetachRequest } from './detach.js';
import type { MmContext } from './mm-context.js';
import { releaseMm } from './release.js';
import { complete, onUpdateRequest } from './routing-area-update.js';
import { onServiceRequest } from './service-request.js';

/** Hands a GMM message to its procedure. */
export function onGmmMessage(
  core: Core,
  uplink: Uplink,
  mm: MmContext | undefined,
  message: UplinkGmm,
  authentic: boolean,
): void {
  switch (message.type) {
    case 'attach-request':
      return onAttachRequest(core, uplink, mm, message);
    case 'routing-area-update-request':
      return onUpdateRequest(core, uplink, mm, message, authentic);
    case 'detach-request':
      return onDetachRequest(core, uplink, mm, message, authentic);
    case 'service-request':
      return onServiceRequest(core, uplink, mm, message);
    default:
      // A stray answer is most likely to one of our retransmissions, and needs none itself.
      if (!onAnswer(core, uplink, mm, message)) core.counts['nas:unexpected']++;
  }
}

function onAnswer(core: Core, uplink: Uplink, mm: MmContext | undefined, message: UplinkGmm): boolean {
  const { reauthentication } = core;
  if (message.type === 'authentication-response' && reauthentication.onResponse(uplink, message)) return true;
  if (message.type === 'authentication-failure' && reauthentication.onFailure(uplink, message)) return true;
  if (mm === undefined) return false;
  switch (message.type) {
    case 'identity-response':
      return onIdentityResponse(core, mm, message);
    case 'authentication-response':
      return onAuthenticationResponse(core, uplink, mm, message);
    case 'authentication-failure':
      return onAuthenticationFailure(core, uplink, mm, message);
    case 'detach-accept':
      if (mm.state === 'detaching') releaseMm(core, mm, 'detached');
      return mm.state === 'detaching';
    case 'gmm-status':
      return true;
    case 'ptmsi-reallocation-complete':
    case 'attach-complete':
    case 'routing-area-update-complete':
      if (mm.newPtmsi === undefined || mm.state === 'detaching') return false;
      complete(core, mm);
      return true;
    default:
      return false;
  }
}
