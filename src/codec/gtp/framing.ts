/** How GTP frames its information elements: TS 29.060 §7.7. */
import { DecodeError } from '../decode-error.js';
import { Reader } from '../reader.js';
import type { Writer } from '../writer.js';

/** The length of the value of every type below 128, and `lv` for a type with a single length octet. */
export type Lengths = Partial<Record<number, number | 'lv'>>;

/** §7.7.40 */
export const EXTENSION_TYPE_LIST = 141;

/** Table 37 */
export const V1_LENGTHS: Lengths = {
  1: 1, // Cause
  2: 8, // IMSI
  3: 6, // Routeing Area Identity
  4: 4, // TLLI
  5: 4, // P-TMSI
  8: 1, // Reordering Required
  9: 28, // Authentication Triplet
  11: 1, // MAP Cause
  12: 3, // P-TMSI Signature
  13: 1, // MS Validated
  14: 1, // Recovery
  15: 1, // Selection Mode
  16: 4, // TEID Data I
  17: 4, // TEID Control Plane
  18: 5, // TEID Data II
  19: 1, // Teardown Ind
  20: 1, // NSAPI
  21: 1, // RANAP Cause
  22: 9, // RAB Context
  23: 1, // Radio Priority SMS
  24: 1, // Radio Priority
  25: 2, // Packet Flow Id
  26: 2, // Charging Characteristics
  27: 2, // Trace Reference
  28: 2, // Trace Type
  29: 1, // MS Not Reachable Reason
  127: 4, // Charging ID
  [EXTENSION_TYPE_LIST]: 'lv',
};

/** The values of each type, in the order in which they came. */
export type SplitElements = Map<number, Buffer[]>;

/** Any order of types is accepted. */
export function splitElements(body: Buffer, lengths: Lengths): SplitElements {
  const elements: SplitElements = new Map();
  const reader = new Reader(body);
  while (reader.remaining > 0) {
    const type = reader.u8();
    const length = lengths[type] ?? (type < 128 ? undefined : reader.u16());
    // §11.1.9: an unknown TV element has no known length, so the next element cannot be found.
    if (length === undefined) throw new DecodeError('invalid-element', `unknown TV element ${type}`);
    const values = elements.get(type) ?? [];
    values.push(length === 'lv' ? reader.lv() : reader.bytes(length));
    elements.set(type, values);
  }
  return elements;
}

export function writeElement(writer: Writer, type: number, value: Buffer, lengths: Lengths): void {
  writer.u8(type);
  if (lengths[type] === 'lv') writer.lv(value);
  else if (type >= 128) writer.u16(value.length).bytes(value);
  else if (value.length === lengths[type]) writer.bytes(value);
  else throw new RangeError(`element ${type} cannot hold ${value.length} octets`);
}
