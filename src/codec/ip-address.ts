import { isIPv4, SocketAddress } from 'node:net';
import { DecodeError } from './decode-error.js';

const ZERO = '0'.charCodeAt(0);

/** Four or sixteen octets as text; IPv6 in the short form of RFC 5952. */
export function decodeIpAddress(bytes: Buffer): string {
  if (bytes.length === 4) return `${bytes[0]!}.${bytes[1]!}.${bytes[2]!}.${bytes[3]!}`;
  if (bytes.length !== 16)
    throw new DecodeError('invalid-element', `an IP address of ${bytes.length} octets`);
  const address = bytes.toString('hex').replace(/(.{4})(?!$)/g, '$1:');
  return new SocketAddress({ address, family: 'ipv6' }).address;
}

export function encodeIpAddress(address: string): Buffer {
  if (isIPv4(address)) return encodeIpv4(address);
  const [head = '', tail = ''] = address.split('::');
  const bytes = Buffer.alloc(16);
  const end = encodeGroups(tail);
  bytes.set(encodeGroups(head));
  bytes.set(end, 16 - end.length);
  return bytes;
}

function encodeIpv4(address: string): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  for (let index = 0, at = 0, octet = 0; index < address.length; index++) {
    const digit = address.charCodeAt(index) - ZERO;
    if (digit < 0) at++;
    bytes[at] = octet = digit < 0 ? 0 : 10 * octet + digit;
  }
  return bytes;
}

function encodeGroups(text: string): Buffer {
  const groups = text === '' ? [] : text.split(':');
  return Buffer.concat(
    groups.map((group) =>
      isIPv4(group) ? encodeIpAddress(group) : Buffer.from(group.padStart(4, '0'), 'hex'),
    ),
  );
}
