/** The bodies of GTPv1 messages: which elements each carries (TS 29.060 §7.2, §7.3, §7.5). */
import { DecodeError, tryDecode } from '../decode-error.js';
import type { RepeatedElement } from './context-transfer-lists.js';
import { ELEMENTS, type Element } from './elements.js';
import { decodeFields, encodeFields, type Field } from './fields.js';
import { V1_LENGTHS } from './framing.js';
import { gtpMessageName, type GtpMessage, type GtpSignalling } from './messages.js';

type Name = keyof typeof ELEMENTS;

/** Compiles only if every field has an element of its type, and is marked as its interface says. */
type Presence<M> = {
  readonly [K in Exclude<keyof M, 'type'>]: K extends Name
    ? (typeof ELEMENTS)[K] extends Element<NonNullable<M[K]>> | RepeatedElement<NonNullable<M[K]>>
      ? undefined extends M[K]
        ? 'optional'
        : 'mandatory'
      : never
    : never;
};

const M = 'mandatory';
const O = 'optional';

const BODIES: { readonly [S in GtpSignalling as S['type']]: Presence<S> } = {
  'echo-request': {},
  'echo-response': { recovery: O },
  'version-not-supported': {},
  'supported-extension-headers-notification': { extensionTypes: M },
  'create-pdp-request': {
    imsi: O,
    rai: O,
    recovery: O,
    selectionMode: O,
    teidData: M,
    teidControl: O,
    nsapi: M,
    chargingCharacteristics: O,
    endUserAddress: O,
    apn: O,
    pco: O,
    controlAddress: M,
    userAddress: M,
    msisdn: O,
    qos: M,
    dualAddressBearer: O,
    ratType: O,
    userLocation: O,
    imei: O,
  },
  'create-pdp-response': {
    cause: M,
    reorderingRequired: O,
    recovery: O,
    teidData: O,
    teidControl: O,
    chargingId: O,
    endUserAddress: O,
    pco: O,
    controlAddress: O,
    userAddress: O,
    qos: O,
  },
  'update-pdp-request': {
    imsi: O,
    rai: O,
    recovery: O,
    teidData: O,
    teidControl: O,
    nsapi: M,
    endUserAddress: O,
    pco: O,
    controlAddress: O,
    userAddress: O,
    qos: O,
    tft: O,
    ratType: O,
    userLocation: O,
  },
  'update-pdp-response': {
    cause: M,
    recovery: O,
    teidData: O,
    teidControl: O,
    chargingId: O,
    pco: O,
    controlAddress: O,
    userAddress: O,
    qos: O,
  },
  'delete-pdp-request': { cause: O, tearDown: O, nsapi: M, pco: O },
  'delete-pdp-response': { cause: M, pco: O },
  'error-indication': { teidData: M, userAddress: O },
  'identification-request': { rai: M, ptmsi: M, ptmsiSignature: O, controlAddress: O, userLocation: O },
  'identification-response': { cause: M, imsi: O },
  'sgsn-context-request': {
    imsi: O,
    rai: M,
    tlli: O,
    ptmsi: O,
    ptmsiSignature: O,
    msValidated: O,
    teidControl: M,
    controlAddress: M,
    ratType: O,
  },
  'sgsn-context-response': {
    cause: M,
    imsi: O,
    teidControl: O,
    pdpChargingCharacteristics: O,
    mmContext: O,
    pdpContexts: O,
    controlAddress: O,
  },
  'sgsn-context-acknowledge': { cause: M, forwardingTeids: O, userAddress: O },
  'ran-information-relay': { ranContainer: M, rimAddress: O, rimDiscriminator: O },
};

const ORDER = Object.keys(ELEMENTS) as Name[];

const FIELDS = Object.fromEntries(
  Object.entries<Partial<Record<Name, string>>>(BODIES).map(([type, body]) => [
    type,
    ORDER.filter((name) => name in body).map((name): Field => [name, ELEMENTS[name], body[name] === M]),
  ]),
) as Record<GtpSignalling['type'], Field[]>;

/** These carry keys or authentication vectors. */
const WITH_KEYS = new Set<GtpSignalling['type']>(['identification-response', 'sgsn-context-response']);

export function decodeGtpBody(messageType: number, body: Buffer): GtpMessage {
  const type = gtpMessageName(messageType);
  if (type === undefined) throw new DecodeError('unknown-message', `GTP message type ${messageType}`);
  if (type === 'g-pdu') return { type, payload: body };
  const message = tryDecode((bytes) => decodeFields(type, FIELDS[type], bytes, V1_LENGTHS), body);
  if (!(message instanceof DecodeError)) return message;
  // Behind a wrong length, the octets of a key are read as a type and a length, which the error would quote.
  throw WITH_KEYS.has(type) ? new DecodeError(message.fault, `${type}: ${message.fault}`) : message;
}

export function encodeGtpBody(message: GtpMessage): Buffer {
  return message.type === 'g-pdu' ? message.payload : encodeFields(message, FIELDS[message.type], V1_LENGTHS);
}
