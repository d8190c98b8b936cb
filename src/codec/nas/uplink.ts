/** The messages from the phone to the network. */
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

export type UplinkGmm =
  | attach.AttachRequest
  | attach.AttachComplete
  | detach.UplinkDetachRequest
  | detach.DetachAccept
  | update.RoutingAreaUpdateRequest
  | update.RoutingAreaUpdateComplete
  | identity.IdentityResponse
  | authentication.AuthenticationResponse
  | authentication.AuthenticationFailure
  | identity.PtmsiReallocationComplete
  | service.ServiceRequest
  | status.GmmStatus;

export type UplinkSm =
  | activate.ActivatePdpRequest
  | activate.ActivateSecondaryPdpRequest
  | deactivate.DeactivatePdpRequest
  | deactivate.DeactivatePdpAccept
  | modify.UplinkModifyPdpRequest
  | modify.UplinkModifyPdpAccept
  | modify.ModifyPdpReject
  | status.SmStatus;

export type UplinkNas = UplinkGmm | UplinkSm;

const codec = new NasCodec<UplinkGmm, UplinkSm>(
  {
    'attach-request': attach.attachRequest,
    'attach-complete': attach.attachComplete,
    'detach-request': detach.uplinkDetachRequest,
    'detach-accept': detach.uplinkDetachAccept,
    'routing-area-update-request': update.routingAreaUpdateRequest,
    'routing-area-update-complete': update.routingAreaUpdateComplete,
    'identity-response': identity.identityResponse,
    'authentication-response': authentication.authenticationResponse,
    'authentication-failure': authentication.authenticationFailure,
    'ptmsi-reallocation-complete': identity.ptmsiReallocationComplete,
    'service-request': service.serviceRequest,
    'gmm-status': status.gmmStatus,
  },
  {
    'activate-pdp-request': activate.activatePdpRequest,
    'activate-secondary-pdp-request': activate.activateSecondaryPdpRequest,
    'deactivate-pdp-request': deactivate.deactivatePdpRequest,
    'deactivate-pdp-accept': deactivate.deactivatePdpAccept,
    'modify-pdp-request': modify.uplinkModifyPdpRequest,
    'modify-pdp-accept': modify.uplinkModifyPdpAccept,
    'modify-pdp-reject': modify.modifyPdpReject,
    'sm-status': status.smStatus,
  },
);

export function decodeUplinkNas(bytes: Buffer): UplinkNas {
  return codec.decode(bytes);
}

export function splitUplinkNas(bytes: Buffer): NasParts {
  return codec.split(bytes);
}

export function encodeUplinkNas(message: UplinkNas): Buffer {
  return codec.encode(message);
}
