/** TS 25.413 §9.2.1.4. The groups' ranges do not overlap, so a cause is one number. */
import type { DecodeError } from '../decode-error.js';
import { extensibleChoice, integer, OCTETS, type Per, UnknownValueError } from '../per/index.js';
import { NotUnderstoodError } from './container.js';

export const RanapCause = {
  rabPreempted: 1,
  queuingExpiry: 5,
  algorithmsNotSupported: 12,
  conflictWithExistingSecurity: 13,
  radioInterfaceFailure: 14,
  utranGeneratedReason: 15,
  userInactivity: 16,
  invalidRabParameters: 19,
  invalidRabId: 30,
  noRemainingRab: 31,
  interactionWithOtherProcedure: 32,
  repeatedIntegrityCheckingFailure: 37,
  requestSuperseded: 39,
  ueGeneratedRelease: 40,
  relocationNotSupported: 44,
  radioConnectionLost: 46,
  signallingTransportFailure: 65,
  iuTransportFailure: 66,
  normalRelease: 83,
  transferSyntaxError: 97,
  semanticError: 98,
  notCompatibleWithState: 99,
  abstractSyntaxErrorReject: 100,
  abstractSyntaxErrorNotify: 101,
  falselyConstructedMessage: 102,
  omIntervention: 113,
  noResourceAvailable: 114,
  unspecifiedFailure: 115,
  networkOptimisation: 116,
} as const;

/** §10.2, §10.3: the cause that answers an undecodable message. */
export function ranapCauseOfError(error: DecodeError): number {
  const abstract =
    error instanceof NotUnderstoodError ||
    error.fault === 'unknown-message' ||
    error.fault === 'missing-element';
  return abstract ? RanapCause.abstractSyntaxErrorReject : RanapCause.transferSyntaxError;
}

const GROUPS = extensibleChoice(
  {
    radioNetwork: integer(1, 64),
    transmissionNetwork: integer(65, 80),
    nas: integer(81, 96),
    protocol: integer(97, 112),
    misc: integer(113, 128),
    nonStandard: integer(129, 256),
  },
  { radioNetworkExtension: integer(257, 512) },
);

const LAST_OF_GROUP = [
  [64, 'radioNetwork'],
  [80, 'transmissionNetwork'],
  [96, 'nas'],
  [112, 'protocol'],
  [128, 'misc'],
  [256, 'nonStandard'],
] as const;

export const CAUSE: Per<number> = {
  read(reader) {
    try {
      return GROUPS.read(reader).value;
    } catch (error) {
      if (!(error instanceof UnknownValueError)) throw error;
      // A cause from a later version is skipped and not refused, so that a release which carries it still
      // works.
      OCTETS.read(reader);
      return RanapCause.unspecifiedFailure;
    }
  },
  write(writer, value) {
    const choice = LAST_OF_GROUP.find(([last]) => value <= last)?.[1] ?? 'radioNetworkExtension';
    GROUPS.write(writer, { choice, value });
  },
};
