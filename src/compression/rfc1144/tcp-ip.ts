/** What both ends of RFC 1144 know of IPv4 (RFC 791), TCP (RFC 793) and the compressed header. */

/** Offsets in the IP header. */
export const Ip = { length: 2, id: 4, fragment: 6, protocol: 9, checksum: 10, addresses: 12 } as const;
/** Offsets in the TCP header. */
export const Tcp = { seq: 4, ack: 8, offset: 12, flags: 13, window: 14, checksum: 16, urgent: 18 } as const;
export const TcpFlag = { fin: 0x01, syn: 0x02, rst: 0x04, psh: 0x08, ack: 0x10, urg: 0x20 } as const;
export const PROTOCOL_TCP = 6;
/** The length of an IP or a TCP header without options. */
export const MIN_HEADER = 20;
/** The length of both headers together, with the most options. */
export const MAX_HEADERS = 120;

/** §3.2.1 */
export const PacketType = { ip: 0, uncompressedTcp: 1, compressedTcp: 2 } as const;
export type PacketType = (typeof PacketType)[keyof typeof PacketType];

/** §3.2.2: the change mask. */
export const Change = {
  urgent: 0x01,
  window: 0x02,
  ack: 0x04,
  seq: 0x08,
  push: 0x10,
  id: 0x20,
  connection: 0x40,
} as const;
export const TCP_CHANGES = 0x0f;
/** Sequence and acknowledgement numbers both advance by the last packet's data. */
export const ECHOED_DATA = Change.seq | Change.window | Change.urgent;
/** Only the sequence number advances by the last packet's data. */
export const ONE_WAY_DATA = ECHOED_DATA | Change.ack;

export function get16(bytes: Uint8Array, at: number): number {
  return (bytes[at]! << 8) | bytes[at + 1]!;
}

/** The result is signed, because V8 keeps signed 32-bit integers unboxed. */
export function get32(bytes: Uint8Array, at: number): number {
  return (get16(bytes, at) << 16) | get16(bytes, at + 2);
}

export function set16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >> 8;
  bytes[at + 1] = value;
}

/** Returns the end of the copy. Unlike `Buffer.copy`, it allocates no view of the source. */
export function copy(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): number {
  while (start < end) to[at++] = from[start++]!;
  return at;
}

export function ipHeaderLength(packet: Uint8Array, start: number): number {
  return (packet[start]! & 0x0f) * 4;
}

/** RFC 1071: 0 over octets that hold their right checksum. */
export function checksum(bytes: Uint8Array, start: number, end: number, sum: number): number {
  for (; start + 1 < end; start += 2) sum += get16(bytes, start);
  if (start < end) sum += bytes[start]! << 8;
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return sum ^ 0xffff;
}

/** The length of both headers of an unfragmented TCP/IPv4 packet whose lengths and checksums are right, or 0. */
export function soundHeaders(packet: Uint8Array, start: number, end: number): number {
  if (end - start < 2 * MIN_HEADER || packet[start]! >> 4 !== 4) return 0;
  if (packet[start + Ip.protocol] !== PROTOCOL_TCP || get16(packet, start + Ip.length) !== end - start)
    return 0;
  const tcp = start + ipHeaderLength(packet, start);
  const fragmented = (get16(packet, start + Ip.fragment) & 0x3fff) !== 0;
  if (fragmented || tcp < start + MIN_HEADER || tcp + MIN_HEADER > end) return 0;
  const data = tcp + (packet[tcp + Tcp.offset]! >> 4) * 4;
  if (data < tcp + MIN_HEADER || data > end || checksum(packet, start, tcp, 0) !== 0) return 0;
  const pseudoHeader =
    checksum(packet, start + Ip.addresses, start + MIN_HEADER, PROTOCOL_TCP + end - tcp) ^ 0xffff;
  return checksum(packet, tcp, end, pseudoHeader) === 0 ? data - start : 0;
}
