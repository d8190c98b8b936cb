/** IP prefixes, as in `10.0.0.0/8` and `fd00::/64`. */
import { isIP, SocketAddress } from 'node:net';
import { Refusal } from '../command.js';
import type { Prefix } from '../model.js';

/** An address without a length stands for itself alone. */
export function parsePrefix(text: string): Prefix {
  const [, typed = '', digits] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const family = isIP(typed);
  const bits = family === 4 ? 32 : 128;
  const length = Number(digits ?? bits);
  if (family === 0 || length > bits)
    throw new Refusal('a prefix is an IPv4 or IPv6 address and a length, as in 10.0.0.0/8 or fd00::/64');
  const { address } = new SocketAddress({ address: typed, family: family === 4 ? 'ipv4' : 'ipv6' });
  if (address.startsWith('::ffff:') && address.includes('.'))
    throw new Refusal('write an IPv4 prefix as A.B.C.D/M; it also covers the IPv4-mapped addresses');
  return { address, length };
}

export function formatPrefix({ address, length }: Prefix): string {
  return `${address}/${length}`;
}
