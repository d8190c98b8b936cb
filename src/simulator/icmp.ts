/** ICMP echo (RFC 792) in IPv4 (RFC 791), and ICMPv6 echo (RFC 4443 §4). */
import { decodeIpAddress, encodeIpAddress } from '../codec/ip-address.js';
import { internetChecksum } from './checksum.js';
import { decodeIcmp6, encodeIcmp6, IPV6_HEADER_LENGTH } from './icmp6.js';

const IP_HEADER_LENGTH = 20;
const ICMP_HEADER_LENGTH = 8;
const VERSION_AND_LENGTH = 0x45;
const TTL = 64;
const ICMP = 1;
const TYPES = { reply: 0, request: 8 } as const;
const TYPES_6 = { request: 128, reply: 129 } as const;
const ECHO_OVERHEAD = IP_HEADER_LENGTH + ICMP_HEADER_LENGTH;

/** The octets of an echo packet to this address that are not its data. */
export function echoOverhead(destination: string): number {
  return destination.includes(':') ? IPV6_HEADER_LENGTH + ICMP_HEADER_LENGTH : ECHO_OVERHEAD;
}

export interface Echo {
  readonly type: keyof typeof TYPES;
  readonly source: string;
  readonly destination: string;
  readonly identifier: number;
  readonly sequence: number;
  readonly data: Buffer;
}

function encodeEcho6({ type, source, destination, identifier, sequence, data }: Echo): Buffer {
  const body = Buffer.concat([Buffer.alloc(4), data]);
  body.writeUInt16BE(identifier, 0);
  body.writeUInt16BE(sequence, 2);
  return encodeIcmp6({ type: TYPES_6[type], source, destination, hopLimit: TTL, body });
}

function decodeEcho6(packet: Buffer): Echo | undefined {
  const message = decodeIcmp6(packet);
  if (message?.type !== TYPES_6.request && message?.type !== TYPES_6.reply) return undefined;
  const { source, destination, body } = message;
  return {
    type: message.type === TYPES_6.request ? 'request' : 'reply',
    source,
    destination,
    identifier: body.readUInt16BE(0),
    sequence: body.readUInt16BE(2),
    data: body.subarray(4),
  };
}

export function encodeEcho(echo: Echo): Buffer {
  if (echo.destination.includes(':')) return encodeEcho6(echo);
  const packet = Buffer.alloc(ECHO_OVERHEAD + echo.data.length);
  packet[0] = VERSION_AND_LENGTH;
  packet.writeUInt16BE(packet.length, 2);
  packet.writeUInt16BE(echo.sequence, 4);
  packet[8] = TTL;
  packet[9] = ICMP;
  packet.set(encodeIpAddress(echo.source), 12);
  packet.set(encodeIpAddress(echo.destination), 16);
  packet.writeUInt16BE(internetChecksum(packet.subarray(0, IP_HEADER_LENGTH)), 10);
  const icmp = packet.subarray(IP_HEADER_LENGTH);
  icmp[0] = TYPES[echo.type];
  icmp.writeUInt16BE(echo.identifier, 4);
  icmp.writeUInt16BE(echo.sequence, 6);
  icmp.set(echo.data, ICMP_HEADER_LENGTH);
  icmp.writeUInt16BE(internetChecksum(icmp), 2);
  return packet;
}

/** Undefined for anything but a whole echo with no IP options and with right checksums. */
export function decodeEcho(packet: Buffer): Echo | undefined {
  if (packet.length < ECHO_OVERHEAD || packet[0] !== VERSION_AND_LENGTH || packet[9] !== ICMP)
    return decodeEcho6(packet);
  const icmp = packet.subarray(IP_HEADER_LENGTH);
  if (packet.readUInt16BE(2) !== packet.length) return undefined;
  if (icmp[0] !== TYPES.request && icmp[0] !== TYPES.reply) return undefined;
  if (internetChecksum(packet.subarray(0, IP_HEADER_LENGTH)) !== 0 || internetChecksum(icmp) !== 0) {
    return undefined;
  }
  return {
    type: icmp[0] === TYPES.request ? 'request' : 'reply',
    source: decodeIpAddress(packet.subarray(12, 16)),
    destination: decodeIpAddress(packet.subarray(16, 20)),
    identifier: icmp.readUInt16BE(4),
    sequence: icmp.readUInt16BE(6),
    data: icmp.subarray(ICMP_HEADER_LENGTH),
  };
}

/** The reply to a packet, if it is an echo request. */
export function echoReplyTo(packet: Buffer): Buffer | undefined {
  const echo = decodeEcho(packet);
  if (echo?.type !== 'request') return undefined;
  return encodeEcho({ ...echo, type: 'reply', source: echo.destination, destination: echo.source });
}
