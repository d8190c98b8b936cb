/** The information elements of GTPv1 (TS 29.060 §7.7), under the names that messages give them. */
import {
  decodeTbcd,
  encodeRai,
  encodeTbcd,
  INTERNATIONAL_E164,
  isImsi,
  type Rai,
  readPlmn,
  readRai,
  writePlmn,
} from '../identities.js';
import { decodeIpAddress, encodeIpAddress } from '../ip-address.js';
import { decodePdpAddress, encodePdpAddress, type PdpAddress } from '../pdp-address.js';
import { Reader } from '../reader.js';
import { APN, bits, flag, octets, U16, U32, U8, type ValueCodec } from '../value-codec.js';
import { Writer } from '../writer.js';
import { FORWARDING_TEIDS, PDP_CHARGING_CHARACTERISTICS, PDP_CONTEXTS } from './context-transfer-lists.js';
import { EXTENSION_TYPE_LIST } from './framing.js';
import type { UserLocation } from './user-location.js';
import { MM_CONTEXT } from './mm-context.js';
import { MAX_NAS_VALUE, QOS } from './qos.js';

export interface Element<T> {
  readonly type: number;
  readonly codec: ValueCodec<T>;
}

const EIGHT_OCTETS_OF_DIGITS: ValueCodec<string> = {
  decode: (bytes) => decodeTbcd(octets(8, 8).decode(bytes)!) || undefined,
  encode: (digits) => encodeTbcd(digits, 8),
};

const IMSI: ValueCodec<string> = {
  ...EIGHT_OCTETS_OF_DIGITS,
  decode(bytes) {
    const digits = decodeTbcd(bytes);
    return isImsi(digits) ? digits : undefined;
  },
};

const RAI: ValueCodec<Rai> = { decode: (bytes) => readRai(new Reader(bytes)), encode: encodeRai };

const END_USER_ADDRESS: ValueCodec<PdpAddress> = {
  decode: decodePdpAddress,
  encode: (address) => encodePdpAddress(address, 0xf),
};

const GSN_ADDRESS: ValueCodec<string> = { decode: decodeIpAddress, encode: encodeIpAddress };

/** TS 29.002 §17.7.8: an ISDN-AddressString has nine octets at most. */
const MSISDN: ValueCodec<string> = {
  decode: (bytes) => decodeTbcd(octets(1, 9).decode(bytes)!.subarray(1)) || undefined,
  encode: (digits) => new Writer().u8(INTERNATIONAL_E164).bytes(encodeTbcd(digits)).finish(),
};

const USER_LOCATION: ValueCodec<UserLocation> = {
  decode(bytes) {
    const reader = new Reader(bytes);
    const kind = reader.u8();
    const area = { ...readPlmn(reader), lac: reader.u16() };
    if (kind === 0) return { kind: 'cgi', ...area, ci: reader.u16() };
    return kind === 1 ? { kind: 'sai', ...area, sac: reader.u16() } : undefined;
  },
  encode: (location) =>
    writePlmn(new Writer().u8(location.kind === 'cgi' ? 0 : 1), location)
      .u16(location.lac)
      .u16(location.kind === 'cgi' ? location.ci : location.sac)
      .finish(),
};

const TYPE_LIST: ValueCodec<readonly number[]> = {
  decode: (bytes) => [...bytes],
  encode: (types) => Buffer.from(types),
};

/** The elements are listed in the order in which they are sent. */
export const ELEMENTS = {
  cause: { type: 1, codec: U8 },
  imsi: { type: 2, codec: IMSI },
  rai: { type: 3, codec: RAI },
  tlli: { type: 4, codec: U32 },
  ptmsi: { type: 5, codec: U32 },
  reorderingRequired: { type: 8, codec: flag(1, 0xfe) },
  ptmsiSignature: { type: 12, codec: octets(3, 3) },
  msValidated: { type: 13, codec: flag(1, 0xfe) },
  recovery: { type: 14, codec: U8 },
  selectionMode: { type: 15, codec: bits(3, 0xfc) },
  teidData: { type: 16, codec: U32 },
  teidControl: { type: 17, codec: U32 },
  forwardingTeids: FORWARDING_TEIDS,
  tearDown: { type: 19, codec: flag(1, 0xfe) },
  nsapi: { type: 20, codec: bits(0x0f) },
  chargingCharacteristics: { type: 26, codec: U16 },
  pdpChargingCharacteristics: PDP_CHARGING_CHARACTERISTICS,
  chargingId: { type: 127, codec: U32 },
  endUserAddress: { type: 128, codec: END_USER_ADDRESS },
  mmContext: { type: 129, codec: MM_CONTEXT },
  pdpContexts: PDP_CONTEXTS,
  apn: { type: 131, codec: APN },
  pco: { type: 132, codec: octets(1, MAX_NAS_VALUE) },
  controlAddress: { type: 133, codec: GSN_ADDRESS },
  userAddress: { type: 133, codec: GSN_ADDRESS },
  msisdn: { type: 134, codec: MSISDN },
  qos: { type: 135, codec: QOS },
  tft: { type: 137, codec: octets(1, MAX_NAS_VALUE) },
  extensionTypes: { type: EXTENSION_TYPE_LIST, codec: TYPE_LIST },
  ranContainer: { type: 144, codec: octets(1) },
  dualAddressBearer: { type: 148, codec: flag(0x80) },
  ratType: { type: 151, codec: U8 },
  userLocation: { type: 152, codec: USER_LOCATION },
  imei: { type: 154, codec: EIGHT_OCTETS_OF_DIGITS },
  rimAddress: { type: 158, codec: octets(1) },
  rimDiscriminator: { type: 178, codec: bits(0x0f) },
} as const;
