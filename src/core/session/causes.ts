import { GtpCause, isAccepted } from '../../codec/gtp/index.js';
import { SmCause } from '../../codec/nas/index.js';
import type { PdpType } from '../../codec/pdp-address.js';
import type { LossReason } from '../ports.js';

/** Faults between the two nodes, of which the phone's request is innocent. */
const NETWORK_FAULTS = [
  GtpCause.nonExistent,
  GtpCause.invalidMessageFormat,
  GtpCause.versionNotSupported,
  GtpCause.mandatoryElementIncorrect,
  GtpCause.mandatoryElementMissing,
  GtpCause.optionalElementIncorrect,
  GtpCause.systemFailure,
  GtpCause.contextNotFound,
  GtpCause.unknownMandatoryExtensionHeader,
  GtpCause.collisionWithNetworkRequest,
];

/**
 * After TS 29.060 Annex C. A handset may give an APN up after the causes 27 to 33, so those are kept for
 * refusals that a second try would meet again. After 26 and 38 it tries again.
 */
const SM_CAUSES = new Map<number, number>([
  [GtpCause.noResourcesAvailable, SmCause.insufficientResources],
  [GtpCause.allDynamicAddressesOccupied, SmCause.insufficientResources],
  [GtpCause.noMemoryAvailable, SmCause.insufficientResources],
  [GtpCause.serviceNotSupported, SmCause.serviceOptionNotSupported],
  [GtpCause.apnCongestion, SmCause.insufficientResources],
  ...NETWORK_FAULTS.map((cause) => [cause, SmCause.networkFailure] as const),
  [GtpCause.userAuthenticationFailed, SmCause.userAuthenticationFailed],
  [GtpCause.missingOrUnknownApn, SmCause.missingOrUnknownApn],
  [GtpCause.unknownPdpAddressOrType, SmCause.unknownPdpAddressOrType],
  [GtpCause.apnAccessDenied, SmCause.serviceOptionNotSubscribed],
  [GtpCause.apnRestrictionIncompatible, SmCause.apnRestrictionIncompatible],
]);

/** What the phone is told of a GGSN's refusal, or of its silence. */
export function smCauseOf(gtpCause: number | undefined): number {
  // An acceptance gets here if it names no tunnel.
  return gtpCause === undefined || isAccepted(gtpCause)
    ? SmCause.networkFailure
    : (SM_CAUSES.get(gtpCause) ?? SmCause.activationRejectedByGgsn);
}

/** What the phone is told of a context that its GGSN no longer has. */
export function smCauseOfLoss(reason: LossReason, gtpCause?: number): number {
  if (gtpCause === GtpCause.reactivationRequested) return SmCause.reactivationRequested;
  return reason === 'ggsn-deleted' ? SmCause.regularDeactivation : SmCause.networkFailure;
}

/**
 * TS 24.008 §6.1.3.1.1: a phone that asked for both IP versions is told why it has one. Only after
 * cause 52 does it ask for the other in a second context.
 */
export function acceptCauseOf(
  requested: PdpType,
  given: PdpType,
  singleAddressBearers: boolean,
): number | undefined {
  if (requested !== 'ipv4v6' || (given !== 'ipv4' && given !== 'ipv6')) return undefined;
  if (singleAddressBearers) return SmCause.singleAddressBearersOnlyAllowed;
  return given === 'ipv4' ? SmCause.ipv4OnlyAllowed : SmCause.ipv6OnlyAllowed;
}
