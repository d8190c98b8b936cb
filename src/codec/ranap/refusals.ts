/** The procedures that an RNC may start and this SGSN does not serve, and the message that ends each (TS 25.413 §8.1). */
import { integer } from '../per/index.js';
import { CAUSE, RanapCause } from './causes.js';
import { encodeFields, fieldOf, ie } from './container.js';
import { CN_DOMAIN } from './elements.js';
import type { PduKind } from './layout.js';

interface Refusal {
  readonly kind: PduKind;
  readonly cause?: number;
}

const UPLINK_INFORMATION_EXCHANGE = 33;
const NO_RELOCATION: Refusal = { kind: 'unsuccessful', cause: RanapCause.relocationNotSupported };
const FAILURE: Refusal = { kind: 'unsuccessful', cause: RanapCause.unspecifiedFailure };

/** By procedure code. */
const REFUSALS = new Map<number, Refusal>([
  [2, NO_RELOCATION], // Relocation Preparation
  [4, { kind: 'successful' }], // Relocation Cancel, which cannot fail
  [UPLINK_INFORMATION_EXCHANGE, FAILURE],
  [39, FAILURE], // MBMS Registration
  [42, FAILURE], // MBMS RAB Release
  [43, NO_RELOCATION], // Enhanced Relocation Complete
]);

const IES = {
  exchangeId: ie(136, 'ignore', integer(0, 1_048_575), 'optional'),
  domain: ie(3, 'ignore', CN_DOMAIN, 'optional'),
  cause: ie(4, 'ignore', CAUSE, 'optional'),
};

/** Undefined for a procedure that has no such message. Throws DecodeError if the request's body is malformed. */
export function refusalOf(procedure: number, request: Buffer): { kind: PduKind; body: Buffer } | undefined {
  const refusal = REFUSALS.get(procedure);
  if (refusal === undefined) return undefined;
  const exchangeId = fieldOf(IES.exchangeId, request);
  const exchange = procedure === UPLINK_INFORMATION_EXCHANGE;
  if (exchange && exchangeId === undefined) return undefined;
  const values = { cause: refusal.cause, ...(exchange && { exchangeId, domain: 'ps' }) };
  return { kind: refusal.kind, body: encodeFields(IES, values) };
}
