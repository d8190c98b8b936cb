/** The per-packet path of GTP-U. Nothing here allocates or throws. */
import { EXTENSION_FLAG, OPTION_FLAGS, VERSION_1 } from './header.js';
import { GtpMessageType } from './messages.js';

/** TS 29.281 §4.4.2.3 */
export const GTP_U_PORT = 2152;

/** The octets that `writeGpduHeader` writes. */
export const GPDU_HEADER_LENGTH = 8;

const G_PDU = GtpMessageType['g-pdu'];

/** The result of `readGpdu`. One instance is reused for every packet, so that reading allocates nothing. */
export class GpduView {
  teid = 0;
  payloadStart = 0;
  payloadEnd = 0;
}

/**
 * Fills `out` if `buf[start..end)` is a well-formed G-PDU with no extension header. Otherwise returns
 * false and leaves `out` alone: the datagram is one for `decodeGtp`.
 */
export function readGpdu(buf: Uint8Array, start: number, end: number, out: GpduView): boolean {
  let payloadStart = start + GPDU_HEADER_LENGTH;
  if (payloadStart > end) return false;
  const flags = buf[start]!;
  if ((flags & 0xf0) !== VERSION_1 || buf[start + 1] !== G_PDU) return false;
  const payloadEnd = payloadStart + ((buf[start + 2]! << 8) | buf[start + 3]!);
  if (payloadEnd > end) return false;
  if (flags & OPTION_FLAGS) {
    payloadStart += 4;
    if (payloadStart > payloadEnd || (flags & EXTENSION_FLAG && buf[start + 11] !== 0)) return false;
  }
  out.teid =
    ((buf[start + 4]! << 24) | (buf[start + 5]! << 16) | (buf[start + 6]! << 8) | buf[start + 7]!) >>> 0;
  out.payloadStart = payloadStart;
  out.payloadEnd = payloadEnd;
  return true;
}

/** Writes a header with no sequence number at `at`; the payload belongs right behind it. */
export function writeGpduHeader(buf: Uint8Array, at: number, teid: number, payloadLength: number): void {
  buf[at] = VERSION_1;
  buf[at + 1] = G_PDU;
  buf[at + 2] = payloadLength >>> 8;
  buf[at + 3] = payloadLength;
  buf[at + 4] = teid >>> 24;
  buf[at + 5] = teid >>> 16;
  buf[at + 6] = teid >>> 8;
  buf[at + 7] = teid;
}
