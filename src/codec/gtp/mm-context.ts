/** The MM Context element of TS 29.060 §7.7.28. */
import { decodeMobileIdentity, encodeMobileIdentity } from '../identities.js';
import { Reader } from '../reader.js';
import { optionalValue, type ValueCodec } from '../value-codec.js';
import { withoutAbsent } from '../without-absent.js';
import { Writer } from '../writer.js';

/** It holds keys, so it must never reach an event or a log. Authentication vectors are neither sent nor read. */
export interface GtpMmContext {
  /** The CKSN of Kc, or the KSI of CK and IK. 7 says that the keys are not valid. */
  readonly cksn: number;
  readonly keys: { readonly kc: Buffer } | { readonly ck: Buffer; readonly ik: Buffer };
  /** The used cipher, or 0 for none. Only CK and IK can go without it: beside Kc, its absence is sent as 0. */
  readonly gea?: number;
  readonly drx: Buffer;
  /** It may be empty. */
  readonly networkCapability: Buffer;
  readonly imeisv?: string;
}

/** Table 47 */
const SecurityMode = {
  usedCipherUmtsKeysAndQuintuplets: 0,
  gsmKeyAndTriplets: 1,
  umtsKeysAndQuintuplets: 2,
  gsmKeyAndQuintuplets: 3,
} as const;

const KC_LENGTH = 8;
const UMTS_KEY_LENGTH = 16;
const TRIPLET_LENGTH = 28;
const DRX_LENGTH = 2;
/** The bits above the CKSN were spare. Since Release 13, ones say that GPRS integrity protection is not in use. */
const NO_GPRS_INTEGRITY = 0xf8;
const SPARE_CIPHER = 7;
/** Table 47A */
const IMEISV_TAG = 0x23;

/** The container, behind its length. The IMEISV is the only element that is defined for it. */
const CONTAINER: ValueCodec<string> = {
  decode(bytes) {
    const outer = new Reader(bytes);
    const reader = new Reader(outer.bytes(outer.u16()));
    if (reader.remaining === 0 || reader.u8() !== IMEISV_TAG) return undefined;
    const identity = decodeMobileIdentity(reader.lv());
    return identity.kind === 'imeisv' ? identity.digits : undefined;
  },
  encode(digits) {
    const identity = encodeMobileIdentity({ kind: 'imeisv', digits });
    return new Writer()
      .u16(2 + identity.length)
      .tlv(IMEISV_TAG, identity)
      .finish();
  },
};

function decode(bytes: Buffer): GtpMmContext {
  const reader = new Reader(bytes);
  const cksn = reader.u8() & 7;
  const security = reader.u8();
  const mode = security >> 6;
  const keys =
    mode === SecurityMode.gsmKeyAndTriplets || mode === SecurityMode.gsmKeyAndQuintuplets
      ? { kc: reader.bytes(KC_LENGTH) }
      : { ck: reader.bytes(UMTS_KEY_LENGTH), ik: reader.bytes(UMTS_KEY_LENGTH) };
  const vectorCount = (security >> 3) & 7;
  reader.bytes(mode === SecurityMode.gsmKeyAndTriplets ? vectorCount * TRIPLET_LENGTH : reader.u16());
  return withoutAbsent({
    cksn,
    keys,
    gea: mode === SecurityMode.umtsKeysAndQuintuplets ? undefined : security & 7,
    drx: reader.bytes(DRX_LENGTH),
    networkCapability: reader.lv(),
    imeisv: optionalValue(CONTAINER, reader.rest(), 'container'),
  });
}

function encode({ cksn, keys, gea, drx, networkCapability, imeisv }: GtpMmContext): Buffer {
  const writer = new Writer().u8(NO_GPRS_INTEGRITY | cksn);
  if ('kc' in keys) {
    writer.u8((SecurityMode.gsmKeyAndTriplets << 6) | (gea ?? 0)).bytes(sized('Kc', keys.kc, KC_LENGTH));
  } else {
    const mode =
      gea === undefined ? SecurityMode.umtsKeysAndQuintuplets : SecurityMode.usedCipherUmtsKeysAndQuintuplets;
    writer
      .u8((mode << 6) | (gea ?? SPARE_CIPHER))
      .bytes(sized('CK', keys.ck, UMTS_KEY_LENGTH))
      .bytes(sized('IK', keys.ik, UMTS_KEY_LENGTH))
      .u16(0); // The length of the quintuplets.
  }
  writer.bytes(sized('DRX parameter', drx, DRX_LENGTH)).lv(networkCapability);
  if (imeisv === undefined) writer.u16(0);
  else writer.bytes(CONTAINER.encode(imeisv));
  // The last octet is the length of the access restriction data.
  return writer.u8(0).finish();
}

/** These fields have no length of their own, so one of another size would shift all that follow. */
function sized(name: string, value: Buffer, length: number): Buffer {
  if (value.length !== length) throw new RangeError(`a ${name} of ${value.length} octets`);
  return value;
}

export const MM_CONTEXT: ValueCodec<GtpMmContext> = { decode, encode };
