/** The information elements of GSUP. No error quotes a value, since any octet may be part of a key. */
import { decodeApn, encodeApn } from '../apn.js';
import { tryDecode } from '../decode-error.js';
import { decodeTbcd, encodeTbcd } from '../identities.js';
import { element, Elements, put } from '../ipa/tlv.js';
import { decodePdpAddress, encodePdpAddress, type PdpAddress } from '../pdp-address.js';
import { octets, U16, U8, type ValueCodec } from '../value-codec.js';
import { withoutAbsent } from '../without-absent.js';
import type { AuthTuple, IsdnAddress, PdpInfo } from './messages.js';

function digitsOf(bytes: Buffer, least: number, most: number): string | undefined {
  const digits = tryDecode(decodeTbcd, bytes);
  return typeof digits === 'string' && digits.length >= least && digits.length <= most ? digits : undefined;
}

/** A number that is not plain digits counts as absent, and one without digits is sent as an empty element. */
const ISDN_ADDRESS: ValueCodec<IsdnAddress> = {
  decode(bytes) {
    const digits = digitsOf(bytes.subarray(1), 1, 16);
    return digits === undefined ? undefined : { nature: bytes[0]!, digits };
  },
  encode: ({ nature, digits }) =>
    digits === '' ? Buffer.alloc(0) : Buffer.concat([Buffer.of(nature), encodeTbcd(digits)]),
};

const PRESENCE: ValueCodec<true> = { decode: () => true, encode: () => Buffer.alloc(0) };

export const IMSI = element<string>(0x01, 'IMSI', {
  decode: (bytes) => digitsOf(bytes, 5, 15),
  encode: (digits) => encodeTbcd(digits),
});
export const CAUSE = element(0x02, 'Cause', U8);
export const PDP_INFO_COMPLETE = element(0x04, 'PDP Info Complete', PRESENCE);
/** MAP's third cancellation type, an initial attach elsewhere, is read as an update. */
export const CANCEL_TYPE = element<'update' | 'withdraw'>(0x06, 'Cancellation Type', {
  decode: (bytes) => (U8.decode(bytes) === 1 ? 'withdraw' : 'update'),
  encode: (kind) => Buffer.of(kind === 'withdraw' ? 1 : 0),
  strict: true,
});
export const FREEZE_PTMSI = element(0x07, 'Freeze P-TMSI', PRESENCE);
export const MSISDN = element(0x08, 'MSISDN', ISDN_ADDRESS);
export const HLR_NUMBER = element(0x09, 'HLR Number', ISDN_ADDRESS);
export const CONTEXT_ID = element(0x10, 'PDP Context ID', U8);
export const CHARGING = element(0x14, 'Charging Characteristics', U16);
export const RAND = element(0x20, 'RAND', octets(16, 16));
export const AUTS = element(0x26, 'AUTS', octets(14, 14));
export const CN_DOMAIN = element<'ps' | 'cs'>(0x28, 'CN Domain', {
  decode: (bytes) => (bytes[0] === 2 ? 'cs' : 'ps'),
  encode: (domain) => Buffer.of(domain === 'cs' ? 2 : 1),
});
/** These are in the order of their codes, which start at 1. */
const RAT_TYPES = ['geran', 'utran', 'eutran'] as const;
export const CURRENT_RAT = element<(typeof RAT_TYPES)[number]>(0x2a, 'Current RAT Type', {
  decode: (bytes) => RAT_TYPES[(bytes[0] ?? 0) - 1],
  encode: (rat) => Buffer.of(RAT_TYPES.indexOf(rat) + 1),
});
export const SESSION_ID = element(0x30, 'Session ID', octets(4, 4));
export const SESSION_STATE = element(0x31, 'Session State', U8);

const SRES = element(0x21, 'SRES', octets(4, 4));
const KC = element(0x22, 'Kc', octets(8, 8));
const IK = element(0x23, 'IK', octets(16, 16));
const CK = element(0x24, 'CK', octets(16, 16));
const AUTN = element(0x25, 'AUTN', octets(16, 16));
const RES = element(0x27, 'RES', octets(4, 16));

/** Half a quintuplet is an error, so that a damaged one never passes as a mere triplet. */
export const AUTH_TUPLE = element<AuthTuple>(0x03, 'Auth Tuple', {
  decode(bytes) {
    const parts = new Elements(bytes);
    const hasUmts = [IK, CK, AUTN, RES].some((part) => parts.has(part));
    const hasGsm = !hasUmts || parts.has(SRES) || parts.has(KC);
    return {
      rand: parts.required(RAND),
      ...(hasGsm && { gsm: { sres: parts.required(SRES), kc: parts.required(KC) } }),
      ...(hasUmts && {
        umts: {
          autn: parts.required(AUTN),
          xres: parts.required(RES),
          ck: parts.required(CK),
          ik: parts.required(IK),
        },
      }),
    };
  },
  encode: ({ rand, gsm, umts }) =>
    Buffer.concat([
      put(RAND, rand),
      put(SRES, gsm?.sres),
      put(KC, gsm?.kc),
      put(IK, umts?.ik),
      put(CK, umts?.ck),
      put(AUTN, umts?.autn),
      put(RES, umts?.xres),
    ]),
});

/** This is strict, so that a damaged static address is not taken for a dynamic one. */
const PDP_ADDRESS = element<PdpAddress>(0x11, 'PDP Address', {
  decode: (bytes) => (bytes.length === 0 ? undefined : decodePdpAddress(bytes)),
  encode: (address) => encodePdpAddress(address, 0xf),
  strict: true,
});

const BARE_WILDCARD = Buffer.from('*');

const APN = element<string>(0x12, 'APN', {
  decode: (bytes) => (bytes.equals(BARE_WILDCARD) ? '*' : decodeApn(bytes) || undefined),
  encode: encodeApn,
  strict: true,
});

const QOS = element(0x13, 'QoS', octets(3));

export const PDP_INFO = element<PdpInfo>(0x05, 'PDP Info', {
  decode(bytes) {
    const parts = new Elements(bytes);
    return withoutAbsent({
      contextId: parts.optional(CONTEXT_ID),
      address: parts.optional(PDP_ADDRESS),
      apn: parts.optional(APN),
      qos: parts.optional(QOS),
      chargingCharacteristics: parts.optional(CHARGING),
    });
  },
  encode: (pdp) =>
    Buffer.concat([
      put(CONTEXT_ID, pdp.contextId),
      put(PDP_ADDRESS, pdp.address),
      put(APN, pdp.apn),
      put(QOS, pdp.qos),
      put(CHARGING, pdp.chargingCharacteristics),
    ]),
});
