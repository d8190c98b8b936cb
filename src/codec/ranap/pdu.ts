/** The RANAP-PDU of TS 25.413 §9.3.2, for both directions. */
import { DecodeError, tryDecode } from '../decode-error.js';
import { decodePer, encodePer, enumerated, integer, OCTETS, type Per, sequence } from '../per/index.js';
import { RanapCause, ranapCauseOfError } from './causes.js';
import * as connection from './connection.js';
import {
  CRITICALITY,
  decodeFields,
  encodeFields,
  NotUnderstoodError,
  type Rewrite,
  rewriteFields,
} from './container.js';
import * as connectionless from './connectionless.js';
import { type Layout, PDU_KINDS, type RanapHeader } from './layout.js';
import * as rab from './rab.js';
import { refusalOf } from './refusals.js';

export type RanapMessage =
  | connectionless.Reset
  | connectionless.ResetAcknowledge
  | connectionless.ResetResource
  | connectionless.ResetResourceAcknowledge
  | connectionless.Paging
  | connectionless.ErrorIndication
  | connectionless.Overload
  | connection.InitialUeMessage
  | connection.DirectTransfer
  | connection.CommonId
  | connection.SecurityModeCommand
  | connection.SecurityModeComplete
  | connection.SecurityModeReject
  | connection.IuReleaseRequest
  | connection.IuReleaseCommand
  | connection.IuReleaseComplete
  | rab.RabAssignmentRequest
  | rab.RabAssignmentResponse
  | rab.RabReleaseRequest;

const LAYOUTS: { readonly [Message in RanapMessage as Message['type']]: Layout<Message> } = {
  reset: connectionless.reset,
  'reset-acknowledge': connectionless.resetAcknowledge,
  'reset-resource': connectionless.resetResource,
  'reset-resource-acknowledge': connectionless.resetResourceAcknowledge,
  paging: connectionless.paging,
  'error-indication': connectionless.errorIndication,
  overload: connectionless.overload,
  'initial-ue-message': connection.initialUeMessage,
  'direct-transfer': connection.directTransfer,
  'common-id': connection.commonId,
  'security-mode-command': connection.securityModeCommand,
  'security-mode-complete': connection.securityModeComplete,
  'security-mode-reject': connection.securityModeReject,
  'iu-release-request': connection.iuReleaseRequest,
  'iu-release-command': connection.iuReleaseCommand,
  'iu-release-complete': connection.iuReleaseComplete,
  'rab-assignment-request': rab.rabAssignmentRequest,
  'rab-assignment-response': rab.rabAssignmentResponse,
  'rab-release-request': rab.rabReleaseRequest,
};
const ENTRIES = Object.entries(LAYOUTS);

/** The alternatives of the CHOICE have one form, so its index reads as an enumeration. */
const HEADER_FIELDS = {
  kind: enumerated(PDU_KINDS, []),
  procedure: integer(0, 255),
  criticality: CRITICALITY,
};
const HEADER: Per<RanapHeader> = sequence(HEADER_FIELDS);
const PDU = sequence({ ...HEADER_FIELDS, body: OCTETS });

/**
 * Throws only DecodeError: `unknown-message` for an unknown procedure, and a NotUnderstoodError for unknown
 * IEs of criticality reject. Buffers in the message are views of the input.
 */
export function decodeRanap(bytes: Buffer): RanapMessage {
  const { procedure, kind, body } = decodePer(PDU, bytes);
  const entry = ENTRIES.find(([, layout]) => layout.procedure === procedure && layout.kind === kind);
  if (entry === undefined) throw new DecodeError('unknown-message', `procedure ${procedure}, ${kind}`);
  return { type: entry[0], ...decodeFields(entry[1].ies, body) } as RanapMessage;
}

/** Throws a RangeError for a value that the ASN.1 does not allow. */
export function encodeRanap(message: RanapMessage): Buffer {
  const { ies, ...header } = LAYOUTS[message.type];
  return encodePer(PDU, { body: encodeFields(ies, { ...message }), ...header });
}

/** The same message, with each of its IEs passed through `rewrite`. Throws only DecodeError. */
export function rewriteRanap(bytes: Buffer, rewrite: Rewrite): Buffer {
  const pdu = decodePer(PDU, bytes);
  return encodePer(PDU, { ...pdu, body: rewriteFields(pdu.body, rewrite) });
}

/** Undefined if not even the header can be read. */
export function peekRanap(bytes: Buffer): RanapHeader | undefined {
  const header = tryDecode((pdu) => decodePer(HEADER, pdu), bytes);
  return header instanceof DecodeError ? undefined : header;
}

/** The Error Indication that describes why `bytes` did not decode. §10 says whether one is due. */
export function errorIndicationFor(bytes: Buffer, error: DecodeError): connectionless.ErrorIndication {
  const header = peekRanap(bytes);
  const ies =
    error instanceof NotUnderstoodError
      ? error.ids.map((id) => ({ id, criticality: 'reject' as const }))
      : undefined;
  const notify = error.fault === 'unknown-message' && header?.criticality === 'notify';
  return {
    type: 'error-indication',
    cause: notify ? RanapCause.abstractSyntaxErrorNotify : ranapCauseOfError(error),
    ...(header && { diagnostics: { ...header, ...(ies && { ies }) } }),
  };
}

/** The message that ends a procedure which we do not serve, if it has one and the request can be read. */
export function refuseRanap(bytes: Buffer): Buffer | undefined {
  const response = tryDecode((request) => {
    const { procedure, kind, body } = decodePer(PDU, request);
    const refusal = kind === 'initiating' ? refusalOf(procedure, body) : undefined;
    return refusal && encodePer(PDU, { procedure, criticality: 'reject', ...refusal });
  }, bytes);
  return response instanceof DecodeError ? undefined : response;
}
