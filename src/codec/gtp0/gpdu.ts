/** The per-packet path of GTPv0. Only `tidWords` allocates, and nothing throws. */
import { GtpMessageType } from '../gtp/index.js';
import { encodeTid, GTP0_HEADER_LENGTH, TID_OFFSET, VERSION_0, writeFixedHeader } from './header.js';

const T_PDU = GtpMessageType['g-pdu'];

/** The octets of a TID as two signed words, which V8 keeps unboxed. */
export interface TidWords {
  readonly tidHigh: number;
  readonly tidLow: number;
}

export function tidWords(tid: string): TidWords {
  const bytes = encodeTid(tid);
  return { tidHigh: readWord(bytes, 0), tidLow: readWord(bytes, 4) };
}

/** The result of `readGpdu0`. One instance is reused for every packet, so that reading allocates nothing. */
export class Gpdu0View implements TidWords {
  tidHigh = 0;
  tidLow = 0;
  flowLabel = 0;
  payloadStart = 0;
  payloadEnd = 0;
}

/** Fills `out` if `buf[start..end)` is a well-formed G-PDU. Otherwise the datagram is one for `decodeGtp0`. */
export function readGpdu0(buf: Uint8Array, start: number, end: number, out: Gpdu0View): boolean {
  const payloadStart = start + GTP0_HEADER_LENGTH;
  if (payloadStart > end || (buf[start]! & 0xf0) !== VERSION_0 || buf[start + 1] !== T_PDU) return false;
  const payloadEnd = payloadStart + ((buf[start + 2]! << 8) | buf[start + 3]!);
  if (payloadEnd > end) return false;
  out.flowLabel = (buf[start + 6]! << 8) | buf[start + 7]!;
  out.tidHigh = readWord(buf, start + TID_OFFSET);
  out.tidLow = readWord(buf, start + TID_OFFSET + 4);
  out.payloadStart = payloadStart;
  out.payloadEnd = payloadEnd;
  return true;
}

/** Writes a header at `at`; the payload belongs right behind it. */
export function writeGpdu0Header(
  buf: Uint8Array,
  at: number,
  tid: TidWords,
  flowLabel: number,
  sequence: number,
  payloadLength: number,
): void {
  writeFixedHeader(buf, at, T_PDU, payloadLength, sequence, flowLabel);
  writeWord(buf, at + TID_OFFSET, tid.tidHigh);
  writeWord(buf, at + TID_OFFSET + 4, tid.tidLow);
}

function readWord(buf: Uint8Array, at: number): number {
  return (buf[at]! << 24) | (buf[at + 1]! << 16) | (buf[at + 2]! << 8) | buf[at + 3]!;
}

function writeWord(buf: Uint8Array, at: number, word: number): void {
  buf[at] = word >> 24;
  buf[at + 1] = word >> 16;
  buf[at + 2] = word >> 8;
  buf[at + 3] = word;
}
