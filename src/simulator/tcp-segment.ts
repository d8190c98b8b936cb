/** TCP segments (RFC 9293 §3.1) in IPv4. */
import { decodeIpAddress, encodeIpAddress } from '../codec/ip-address.js';
import { internetChecksum } from './checksum.js';

export const TcpFlag = { fin: 0x01, syn: 0x02, rst: 0x04, psh: 0x08, ack: 0x10, urg: 0x20 } as const;

const HEADER_LENGTH = 20;
const TCP = 6;
const DONT_FRAGMENT = 0x4000;
const EMPTY = Buffer.alloc(0);

export interface TcpSegment {
  readonly source: string;
  readonly destination: string;
  readonly sourcePort: number;
  readonly destinationPort: number;
  /** This and the other numbers are taken modulo the size of their fields. */
  readonly seq: number;
  readonly ack: number;
  readonly flags: number;
  readonly window: number;
  /** The IP identification. */
  readonly id: number;
  readonly ttl?: number;
  readonly urgent?: number;
  /** Each a multiple of four octets. */
  readonly ipOptions?: Buffer;
  readonly options?: Buffer;
  readonly data?: Buffer;
}

function tcpChecksum(packet: Buffer, tcp: Buffer): number {
  const rest = Buffer.of(0, TCP, tcp.length >> 8, tcp.length);
  return internetChecksum(Buffer.concat([packet.subarray(12, 20), rest, tcp]));
}

export function encodeTcp(segment: TcpSegment): Buffer {
  const { ipOptions = EMPTY, options = EMPTY, data = EMPTY, ttl = 64, urgent = 0 } = segment;
  const blank = Buffer.alloc(HEADER_LENGTH);
  const packet = Buffer.concat([blank, ipOptions, blank, options, data]);
  const ip = packet.subarray(0, HEADER_LENGTH + ipOptions.length);
  const tcp = packet.subarray(ip.length);
  ip[0] = 0x40 | (ip.length / 4);
  ip.writeUInt16BE(packet.length, 2);
  ip.writeUInt16BE(segment.id & 0xffff, 4);
  ip.writeUInt16BE(DONT_FRAGMENT, 6);
  ip[8] = ttl;
  ip[9] = TCP;
  ip.set(encodeIpAddress(segment.source), 12);
  ip.set(encodeIpAddress(segment.destination), 16);
  ip.writeUInt16BE(internetChecksum(ip), 10);
  tcp.writeUInt16BE(segment.sourcePort, 0);
  tcp.writeUInt16BE(segment.destinationPort, 2);
  tcp.writeUInt32BE(segment.seq >>> 0, 4);
  tcp.writeUInt32BE(segment.ack >>> 0, 8);
  tcp[12] = ((HEADER_LENGTH + options.length) / 4) << 4;
  tcp[13] = segment.flags;
  tcp.writeUInt16BE(segment.window & 0xffff, 14);
  tcp.writeUInt16BE(urgent, 18);
  tcp.writeUInt16BE(tcpChecksum(packet, tcp), 16);
  return packet;
}

/** Undefined for anything but a whole segment with right checksums. */
export function decodeTcp(packet: Buffer): Required<TcpSegment> | undefined {
  if (packet.length < 2 * HEADER_LENGTH || packet.readUInt8(0) >> 4 !== 4 || packet[9] !== TCP)
    return undefined;
  const ip = packet.subarray(0, (packet.readUInt8(0) & 0x0f) * 4);
  const tcp = packet.subarray(ip.length);
  if (ip.length < HEADER_LENGTH || tcp.length < HEADER_LENGTH) return undefined;
  if (ip.readUInt16BE(2) !== packet.length || internetChecksum(ip) !== 0 || tcpChecksum(packet, tcp) !== 0)
    return undefined;
  const dataStart = (tcp.readUInt8(12) >> 4) * 4;
  return {
    source: decodeIpAddress(ip.subarray(12, 16)),
    destination: decodeIpAddress(ip.subarray(16, 20)),
    sourcePort: tcp.readUInt16BE(0),
    destinationPort: tcp.readUInt16BE(2),
    seq: tcp.readUInt32BE(4),
    ack: tcp.readUInt32BE(8),
    flags: tcp.readUInt8(13),
    window: tcp.readUInt16BE(14),
    id: ip.readUInt16BE(4),
    ttl: ip.readUInt8(8),
    urgent: tcp.readUInt16BE(18),
    ipOptions: ip.subarray(HEADER_LENGTH),
    options: tcp.subarray(HEADER_LENGTH, dataStart),
    data: tcp.subarray(dataStart),
  };
}
