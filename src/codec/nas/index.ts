/** GPRS mobility management and session management, TS 24.008. */
export type {
  ActivatePdpAccept,
  ActivatePdpReject,
  ActivatePdpRequest,
  ActivateSecondaryPdpReject,
  ActivateSecondaryPdpRequest,
} from './activate.js';
export type { AttachAccept, AttachComplete, AttachReject, AttachRequest } from './attach.js';
export type {
  AuthenticationFailure,
  AuthenticationReject,
  AuthenticationRequest,
  AuthenticationResponse,
} from './authentication.js';
export type { DeactivatePdpAccept, DeactivatePdpRequest } from './deactivate.js';
export type { DetachAccept, DownlinkDetachRequest, UplinkDetachRequest } from './detach.js';
export type {
  IdentityRequest,
  IdentityResponse,
  PtmsiReallocationCommand,
  PtmsiReallocationComplete,
} from './identity.js';
export type {
  DownlinkModifyPdpAccept,
  DownlinkModifyPdpRequest,
  ModifyPdpReject,
  UplinkModifyPdpAccept,
  UplinkModifyPdpRequest,
} from './modify.js';
export type {
  RoutingAreaUpdateAccept,
  RoutingAreaUpdateComplete,
  RoutingAreaUpdateReject,
  RoutingAreaUpdateRequest,
} from './routing-area-update.js';
export type { ServiceAccept, ServiceReject, ServiceRequest } from './service.js';
export type { GmmInformation, GmmStatus, SmStatus } from './status.js';
export * from './causes.js';
export * from './downlink.js';
export { NO_KEY } from './gmm-elements.js';
export * from './gprs-timer.js';
export { peekNasHeader, type NasHeader, type Transaction } from './header.js';
export * from './network-capability.js';
export type { NasElement } from './optional.js';
export * from './qos.js';
export * from './uplink.js';
export { smsRefusal } from './sms.js';
