/** The Generic Subscriber Update Protocol, Osmocom's stand-in for MAP between an SGSN and an HLR. */
import { DecodeError, tryDecode } from '../decode-error.js';
import { Elements, put } from '../ipa/tlv.js';
import { Reader } from '../reader.js';
import { withoutAbsent } from '../without-absent.js';
import * as ie from './elements.js';
import { type GsupKind, type GsupMessage, type GsupType, KINDS, PROCEDURES } from './messages.js';

export * from './messages.js';

/** TS 29.002 §17.7.1: maxNumOfPDP-Contexts. It bounds the tuples too, of which five are usual. */
const MAX_LIST_LENGTH = 50;
const SESSION_END = 3;

const TYPES = new Map(
  Object.entries(PROCEDURES).flatMap(([procedure, code]) =>
    KINDS.map((kind, offset) => [code + offset, `${procedure}-${kind}` as GsupType] as const),
  ),
);
const CODES = new Map([...TYPES].map(([code, type]) => [type, code]));

export function decodeGsup(bytes: Buffer): GsupMessage {
  const reader = new Reader(bytes);
  const code = reader.u8();
  const type = TYPES.get(code);
  if (type === undefined) throw new DecodeError('unknown-message', `GSUP message type ${code}`);
  const elements = new Elements(reader.rest());
  return withoutAbsent({
    type,
    imsi: elements.required(ie.IMSI),
    cause: KINDS[code & 3] === 'error' ? elements.required(ie.CAUSE) : elements.optional(ie.CAUSE),
    tuples: elements.list(ie.AUTH_TUPLE, MAX_LIST_LENGTH),
    resync: elements.has(ie.AUTS)
      ? { auts: elements.required(ie.AUTS), rand: elements.required(ie.RAND) }
      : undefined,
    msisdn: elements.optional(ie.MSISDN),
    hlrNumber: elements.optional(ie.HLR_NUMBER),
    pdpInfoComplete: elements.optional(ie.PDP_INFO_COMPLETE),
    pdps: elements.list(ie.PDP_INFO, MAX_LIST_LENGTH),
    contextIds: elements.list(ie.CONTEXT_ID, MAX_LIST_LENGTH),
    chargingCharacteristics: elements.optional(ie.CHARGING),
    cancelType: elements.optional(ie.CANCEL_TYPE),
    freezePtmsi: elements.optional(ie.FREEZE_PTMSI),
    currentRat: elements.optional(ie.CURRENT_RAT),
    cnDomain: elements.optional(ie.CN_DOMAIN),
  });
}

/** Some peers match elements by position: the IMSI first, AUTS before RAND, the CN domain last. */
export function encodeGsup(message: GsupMessage): Buffer {
  return Buffer.concat([
    Buffer.of(CODES.get(message.type)!),
    put(ie.IMSI, message.imsi),
    put(ie.CAUSE, message.cause),
    put(ie.MSISDN, message.msisdn),
    put(ie.HLR_NUMBER, message.hlrNumber),
    put(ie.CANCEL_TYPE, message.cancelType),
    put(ie.PDP_INFO_COMPLETE, message.pdpInfoComplete),
    put(ie.FREEZE_PTMSI, message.freezePtmsi),
    ...(message.pdps ?? []).map((pdp) => put(ie.PDP_INFO, pdp)),
    ...(message.contextIds ?? []).map((id) => put(ie.CONTEXT_ID, id)),
    put(ie.CHARGING, message.chargingCharacteristics),
    ...(message.tuples ?? []).map((tuple) => put(ie.AUTH_TUPLE, tuple)),
    put(ie.AUTS, message.resync?.auts),
    put(ie.RAND, message.resync?.rand),
    put(ie.CURRENT_RAT, message.currentRat),
    put(ie.CN_DOMAIN, message.cnDomain),
  ]);
}

/** What every message starts with, whatever its procedure. */
export interface GsupHeader {
  readonly code: number;
  readonly type: GsupType | undefined;
  /** Undefined for a report, which is neither answered nor an answer. */
  readonly kind: GsupKind | undefined;
  readonly imsi: string;
}

/** Reads only the header, so it also works on a message that is unknown or damaged further on. */
export function decodeGsupHeader(bytes: Buffer): GsupHeader {
  const code = new Reader(bytes).u8();
  const imsi = new Elements(bytes.subarray(1, 3 + (bytes[2] ?? 0))).required(ie.IMSI);
  return { code, type: TYPES.get(code), kind: KINDS[code & 3], imsi };
}

/** The error that answers any request. It ends the request's session, if there is one. */
export function encodeGsupRefusal({ code, imsi }: GsupHeader, request: Buffer, cause: number): Buffer {
  const session = tryDecode((bytes) => new Elements(bytes).required(ie.SESSION_ID), request.subarray(1));
  return Buffer.concat([
    Buffer.of(code + 1),
    put(ie.IMSI, imsi),
    put(ie.CAUSE, cause),
    ...(session instanceof DecodeError
      ? []
      : [put(ie.SESSION_ID, session), put(ie.SESSION_STATE, SESSION_END)]),
    put(ie.CN_DOMAIN, 'ps'),
  ]);
}
