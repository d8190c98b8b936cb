import { encodeIpAddress } from '../../codec/ip-address.js';
import type { Prefix } from '../settings.js';

/** RFC 4291 §2.5.5.2: a socket on `::` names an IPv4 sender this way. */
const IPV4_MAPPED = /^::ffff:(?=.*\.)/;
const ZONE = /%.*/;

/** A test of whether an address is in any of the prefixes. */
export function prefixFilter(prefixes: readonly Prefix[]): (address: string) => boolean {
  const networks = prefixes.map(({ address, length }) => ({ octets: encodeIpAddress(address), length }));
  return (address) => {
    const candidate = encodeIpAddress(address.replace(IPV4_MAPPED, '').replace(ZONE, ''));
    return networks.some(({ octets, length }) => startAlike(octets, candidate, length));
  };
}

function startAlike(one: Buffer, other: Buffer, bits: number): boolean {
  if (one.length !== other.length) return false;
  for (let at = 0; 8 * at < bits; at++) {
    const hostBits = Math.max(8 * (at + 1) - bits, 0);
    if ((one.readUInt8(at) ^ other.readUInt8(at)) >> hostBits !== 0) return false;
  }
  return true;
}
