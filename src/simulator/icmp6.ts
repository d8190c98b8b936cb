/** ICMPv6 (RFC 4443) in IPv6 (RFC 8200), and router discovery (RFC 4861 §4.1, §4.2). */
import { decodeIpAddress, encodeIpAddress } from '../codec/ip-address.js';
import { Writer } from '../codec/writer.js';
import { internetChecksum } from './checksum.js';

export const IPV6_HEADER_LENGTH = 40;
const ICMPV6 = 58;
const ROUTER_SOLICITATION = 133;
const ROUTER_ADVERTISEMENT = 134;
/** A hop limit of 255 proves that a packet comes from this link. */
const ON_LINK = 255;
const ALL_ROUTERS = 'ff02::2';
/** The router's address uses an interface identifier that no context gets. */
const ROUTER = 'fe80::ffff';
const PREFIX_OPTION = { type: 3, length: 32, autonomous: 0x40, prefixAt: 16 };
/** Where the options of an advertisement start in its body. */
const OPTIONS_AT = 12;
const PREFIX_BITS = 64;
const FOREVER = 0xffffffff;

export interface Icmp6 {
  readonly type: number;
  readonly source: string;
  readonly destination: string;
  readonly hopLimit: number;
  /** What follows the checksum: four octets or more. */
  readonly body: Buffer;
}

/** RFC 8200 §8.1: the addresses, the length and the protocol are summed too. */
function checksumOf(packet: Buffer): number {
  const rest = new Writer()
    .u32(packet.length - IPV6_HEADER_LENGTH)
    .u32(ICMPV6)
    .finish();
  return internetChecksum(Buffer.concat([rest, packet.subarray(8)]));
}

export function encodeIcmp6({ type, source, destination, hopLimit, body }: Icmp6): Buffer {
  const writer = new Writer()
    .u32(0x6000_0000)
    .u16(4 + body.length)
    .u8(ICMPV6)
    .u8(hopLimit);
  writer.bytes(encodeIpAddress(source)).bytes(encodeIpAddress(destination));
  const packet = writer.u8(type).u8(0).u16(0).bytes(body).finish();
  packet.writeUInt16BE(checksumOf(packet), IPV6_HEADER_LENGTH + 2);
  return packet;
}

/** Undefined for anything but a whole message with no extension header and with a right checksum. */
export function decodeIcmp6(packet: Buffer): Icmp6 | undefined {
  if (packet.length < IPV6_HEADER_LENGTH + 8 || packet.readUInt8(0) >> 4 !== 6 || packet[6] !== ICMPV6)
    return undefined;
  if (packet.readUInt16BE(4) !== packet.length - IPV6_HEADER_LENGTH || checksumOf(packet) !== 0)
    return undefined;
  return {
    type: packet.readUInt8(IPV6_HEADER_LENGTH),
    source: decodeIpAddress(packet.subarray(8, 24)),
    destination: decodeIpAddress(packet.subarray(24, 40)),
    hopLimit: packet.readUInt8(7),
    body: packet.subarray(IPV6_HEADER_LENGTH + 4),
  };
}

/** The upper half of `prefix`, with the interface identifier of `address`. */
export function withPrefix(prefix: string, address: string): string {
  const bytes = encodeIpAddress(address);
  encodeIpAddress(prefix).copy(bytes, 0, 0, PREFIX_BITS / 8);
  return decodeIpAddress(bytes);
}

/** Sent from the link-local form of `address`. */
export function routerSolicitation(address: string): Buffer {
  const source = withPrefix('fe80::', address);
  return encodeIcmp6({
    type: ROUTER_SOLICITATION,
    source,
    destination: ALL_ROUTERS,
    hopLimit: ON_LINK,
    body: Buffer.alloc(4),
  });
}

/** If the packet is a solicitation, the advertisement of the /64 of `address` (TS 29.061 §11.2.1.3.4). */
export function advertisementFor(packet: Buffer, address: string): Buffer | undefined {
  const solicitation = decodeIcmp6(packet);
  if (solicitation?.type !== ROUTER_SOLICITATION || solicitation.hopLimit !== ON_LINK) return undefined;
  // A hop limit of 64, no flags, the longest router lifetime, and no reachability timers.
  const writer = new Writer().u8(64).u8(0).u16(0xffff).u32(0).u32(0);
  writer
    .u8(PREFIX_OPTION.type)
    .u8(PREFIX_OPTION.length / 8)
    .u8(PREFIX_BITS)
    .u8(PREFIX_OPTION.autonomous);
  writer
    .u32(FOREVER)
    .u32(FOREVER)
    .u32(0)
    .bytes(encodeIpAddress(withPrefix(address, '::')));
  const destination = solicitation.source;
  return encodeIcmp6({
    type: ROUTER_ADVERTISEMENT,
    source: ROUTER,
    destination,
    hopLimit: ON_LINK,
    body: writer.finish(),
  });
}

/** If the packet is an advertisement, its first /64 from which a host may form an address (RFC 4862 §5.5.3). */
export function advertisedPrefix(packet: Buffer): string | undefined {
  const advertisement = decodeIcmp6(packet);
  if (advertisement?.type !== ROUTER_ADVERTISEMENT || advertisement.hopLimit !== ON_LINK) return undefined;
  let options = advertisement.body.subarray(OPTIONS_AT);
  while (options.length >= PREFIX_OPTION.length) {
    const length = 8 * options.readUInt8(1);
    if (length === 0) return undefined;
    const usable = options[2] === PREFIX_BITS && (options.readUInt8(3) & PREFIX_OPTION.autonomous) !== 0;
    if (options[0] === PREFIX_OPTION.type && length === PREFIX_OPTION.length && usable)
      return decodeIpAddress(options.subarray(PREFIX_OPTION.prefixAt, length));
    options = options.subarray(length);
  }
  return undefined;
}
