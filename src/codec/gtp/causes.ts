import type { Fault } from '../decode-error.js';

/** TS 29.060 §7.7.1 */
export const GtpCause = {
  reactivationRequested: 6,
  requestAccepted: 128,
  newPdpTypeNetworkPreference: 129,
  newPdpTypeSingleAddressBearer: 130,
  nonExistent: 192,
  invalidMessageFormat: 193,
  imsiNotKnown: 194,
  msGprsDetached: 195,
  msNotGprsResponding: 196,
  msRefuses: 197,
  versionNotSupported: 198,
  noResourcesAvailable: 199,
  serviceNotSupported: 200,
  mandatoryElementIncorrect: 201,
  mandatoryElementMissing: 202,
  optionalElementIncorrect: 203,
  systemFailure: 204,
  roamingRestriction: 205,
  ptmsiSignatureMismatch: 206,
  authenticationFailure: 208,
  userAuthenticationFailed: 209,
  contextNotFound: 210,
  allDynamicAddressesOccupied: 211,
  noMemoryAvailable: 212,
  unknownMandatoryExtensionHeader: 214,
  semanticErrorInTft: 215,
  syntacticErrorInTft: 216,
  semanticErrorsInPacketFilter: 217,
  syntacticErrorsInPacketFilter: 218,
  missingOrUnknownApn: 219,
  unknownPdpAddressOrType: 220,
  pdpContextWithoutTftAlreadyActivated: 221,
  apnAccessDenied: 222,
  apnRestrictionIncompatible: 223,
  collisionWithNetworkRequest: 228,
  apnCongestion: 229,
} as const;

/** Table 39: the two high bits of a cause tell acceptance from rejection. */
export function isAccepted(cause: number): boolean {
  return cause >> 6 === 0b10;
}

/** §11.1: the cause that answers an undecodable request. */
export function gtpCauseOfFault(fault: Fault): number {
  if (fault === 'missing-element') return GtpCause.mandatoryElementMissing;
  return fault === 'invalid-element' ? GtpCause.mandatoryElementIncorrect : GtpCause.invalidMessageFormat;
}
