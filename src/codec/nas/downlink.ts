/** The messages from the network to the phone. */
import * as activate from './activate.js';
import * as attach from './attach.js';
import * as authentication from './authentication.js';
import * as deactivate from './deactivate.js';
import * as detach from './detach.js';
import * as identity from './identity.js';
import { NasCodec, type NasParts } from './layout.js';
import * as modify from './modify.js';
import * as update from './routing-area-update.js';
import * as service from './service.js';
import * as status from './status.js';

export type DownlinkGmm =
  | attach.AttachAccept
  | attach.AttachReject
  | detach.DownlinkDetachRequest
  | detach.DetachAccept
  | update.RoutingAreaUpdateAccept
  | update.RoutingAreaUpdateReject
  | identity.IdentityRequest
  | authentication.AuthenticationRequest
  | authentication.AuthenticationReject
  | identity.PtmsiReallocationCommand
  | service.ServiceAccept
  | service.ServiceReject
  | status.GmmStatus
  | status.GmmInformation;

export type DownlinkSm =
  | activate.ActivatePdpAccept
  | activate.ActivatePdpReject
  | activate.ActivateSecondaryPdpReject
  | deactivate.DeactivatePdpRequest
  | deactivate.DeactivatePdpAccept
  | modify.DownlinkModifyPdpRequest
  | modify.DownlinkModifyPdpAccept
  | modify.ModifyPdpReject
  | status.SmStatus;

export type DownlinkNas = DownlinkGmm | DownlinkSm;

const codec = new NasCodec<DownlinkGmm, DownlinkSm>(
  {
    'attach-accept': attach.attachAccept,
    'attach-reject': attach.attachReject,
    'detach-request': detach.downlinkDetachRequest,
    'detach-accept': detach.downlinkDetachAccept,
    'routing-area-update-accept': update.routingAreaUpdateAccept,
    'routing-area-update-reject': update.routingAreaUpdateReject,
    'identity-request': identity.identityRequest,
    'authentication-request': authentication.authenticationRequest,
    'authentication-reject': authentication.authenticationReject,
    'ptmsi-reallocation-command': identity.ptmsiReallocationCommand,
    'service-accept': service.serviceAccept,
    'service-reject': service.serviceReject,
    'gmm-status': status.gmmStatus,
    'gmm-information': status.gmmInformation,
  },
  {
    'activate-pdp-accept': activate.activatePdpAccept,
    'activate-pdp-reject': activate.activatePdpReject,
    'activate-secondary-pdp-reject': activate.activateSecondaryPdpReject,
    'deactivate-pdp-request': deactivate.deactivatePdpRequest,
    'deactivate-pdp-accept': deactivate.deactivatePdpAccept,
    'modify-pdp-request': modify.downlinkModifyPdpRequest,
    'modify-pdp-accept': modify.downlinkModifyPdpAccept,
    'modify-pdp-reject': modify.modifyPdpReject,
    'sm-status': status.smStatus,
  },
);

export function decodeDownlinkNas(bytes: Buffer): DownlinkNas {
  return codec.decode(bytes);
}

export function splitDownlinkNas(bytes: Buffer): NasParts {
  return codec.split(bytes);
}

export function encodeDownlinkNas(message: DownlinkNas): Buffer {
  return codec.encode(message);
}
