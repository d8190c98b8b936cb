/** The elements of GTPv0 (GSM 09.60 §7.9), and which of them each message carries (§7.4, §7.5). */
import { ELEMENTS } from '../gtp/elements.js';
import type { Field } from '../gtp/fields.js';
import type { Lengths } from '../gtp/framing.js';
import type { GtpQos, GtpSignalling } from '../gtp/index.js';
import { U16, type ValueCodec } from '../value-codec.js';

const QOS_LENGTH = 3;

export const V0_LENGTHS: Lengths = {
  1: 1, // Cause
  2: 8, // IMSI
  3: 6, // Routeing Area Identity
  4: 4, // TLLI
  5: 4, // P-TMSI
  6: QOS_LENGTH,
  8: 1, // Reordering Required
  9: 28, // Authentication Triplet
  11: 1, // MAP Cause
  12: 3, // P-TMSI Signature
  13: 1, // MS Validated
  14: 1, // Recovery
  15: 1, // Selection Mode
  16: 2, // Flow Label Data I
  17: 2, // Flow Label Signalling
  18: 3, // Flow Label Data II
  19: 1, // MS Not Reachable Reason
  127: 4, // Charging ID
};

/** A Release 97 profile. Its precedence class is the allocation/retention priority (TS 23.107 §9.1.2). */
const QOS: ValueCodec<GtpQos> = {
  decode: (profile) => ({ allocationRetention: profile[1]! & 7, profile }),
  encode: ({ profile }) => profile.subarray(0, QOS_LENGTH),
};

const V0_ELEMENTS = {
  ...ELEMENTS,
  qos: { type: 6, codec: QOS },
  teidData: { type: 16, codec: U16 },
  teidControl: { type: 17, codec: U16 },
};

const mandatory = (...names: Field[0][]): Field[] => names.map((name) => [name, V0_ELEMENTS[name], true]);
const optional = (...names: Field[0][]): Field[] => names.map((name) => [name, V0_ELEMENTS[name], false]);

/** Each message's elements are listed in the order in which they are sent. */
export const BODIES: Partial<Record<GtpSignalling['type'], readonly Field[]>> = {
  'echo-request': [],
  'echo-response': optional('recovery'),
  'version-not-supported': [],
  'create-pdp-request': [
    ...mandatory('qos'),
    ...optional('recovery', 'selectionMode'),
    ...mandatory('teidData', 'teidControl', 'endUserAddress'),
    ...optional('apn', 'pco'),
    ...mandatory('controlAddress', 'userAddress'),
    ...optional('msisdn'),
  ],
  'create-pdp-response': [
    ...mandatory('cause'),
    ...optional('qos', 'reorderingRequired', 'recovery', 'teidData', 'teidControl', 'chargingId'),
    ...optional('endUserAddress', 'pco', 'controlAddress', 'userAddress'),
  ],
  'update-pdp-request': optional(
    'qos',
    'recovery',
    'teidData',
    'teidControl',
    'controlAddress',
    'userAddress',
  ),
  'update-pdp-response': [
    ...mandatory('cause'),
    ...optional('qos', 'recovery', 'teidData', 'teidControl', 'chargingId', 'controlAddress', 'userAddress'),
  ],
  'delete-pdp-request': [],
  'delete-pdp-response': mandatory('cause'),
  'error-indication': [],
};
