/** The XID parameter list (TS 44.064 §6.4.1.6). */
import { Reader } from '../reader.js';
import { Writer } from '../writer.js';

export const LlcXidType = {
  version: 0,
  iovUi: 1,
  iovI: 2,
  t200: 3,
  n200: 4,
  n201U: 5,
  n201I: 6,
  mD: 7,
  mU: 8,
  kD: 9,
  kU: 10,
  layer3: 11,
  reset: 12,
} as const;

/** Numbers are big-endian. The length is the sender's: negotiation checks it against the type. */
export interface LlcXidParameter {
  readonly type: number;
  readonly value: Buffer;
}

/** The XL bit says that the length has eight bits, instead of two. */
const XL = 0x80;

export function decodeLlcXid(bytes: Buffer): LlcXidParameter[] {
  const reader = new Reader(bytes);
  const parameters: LlcXidParameter[] = [];
  while (reader.remaining > 0) {
    const first = reader.u8();
    const length = first & XL ? ((first & 3) << 6) | (reader.u8() >>> 2) : first & 3;
    parameters.push({ type: (first >>> 2) & 0x1f, value: reader.bytes(length) });
  }
  return parameters;
}

export function encodeLlcXid(parameters: readonly LlcXidParameter[]): Buffer {
  const writer = new Writer();
  for (const { type, value } of parameters) {
    if (value.length > 255) throw new RangeError(`${value.length} octets do not fit an XID parameter`);
    if (value.length <= 3) writer.u8((type << 2) | value.length);
    else writer.u8(XL | (type << 2) | (value.length >>> 6)).u8(value.length << 2);
    writer.bytes(value);
  }
  return writer.finish();
}
