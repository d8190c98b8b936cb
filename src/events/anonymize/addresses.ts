/** Replaces IP addresses with others of the same kind. */
import { isIPv4, isIPv6 } from 'node:net';
import type { SecretKey } from './permutation.js';

const numberOf = (ipv4: string): number => ipv4.split('.').reduce((sum, part) => 256 * sum + Number(part), 0);

/** An address in one of these stays in it, so a private address never becomes somebody's public one. */
const IPV4_BLOCKS = (
  [
    ['0.0.0.0', 8],
    ['10.0.0.0', 8],
    ['100.64.0.0', 10],
    ['127.0.0.0', 8],
    ['169.254.0.0', 16],
    ['172.16.0.0', 12],
    ['192.168.0.0', 16],
    ['224.0.0.0', 3],
  ] as const
).map(([base, length]) => ({ first: numberOf(base), last: numberOf(base) + 2 ** (32 - length) - 1 }));

const blockOf = (value: number): (typeof IPV4_BLOCKS)[number] | undefined =>
  IPV4_BLOCKS.find(({ first, last }) => value >= first && value <= last);

function replaceIpv4(key: SecretKey, address: string): string {
  let value = numberOf(address);
  const block = blockOf(value);
  if (block !== undefined) {
    value = key.permuteWithin(`ipv4 ${block.first}`, value, block.first + 1, block.last - 1);
  } else {
    do value = key.permuteWithin('ipv4', value, 0, 2 ** 32 - 1);
    while (blockOf(value) !== undefined);
  }
  return [24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff).join('.');
}

/** The form of RFC 5952, with no dotted part. */
const canonical = (ipv6: string): string => new URL(`http://[${ipv6}]`).hostname.slice(1, -1);

/** Addresses that share a /64, as those of one session do, still share one. */
function replaceIpv6(key: SecretKey, address: string): string {
  const [head = [], tail = []] = canonical(address)
    .split('::')
    .map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...new Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  const value = BigInt(`0x${groups.map((group) => group.padStart(4, '0')).join('')}`);
  const [prefix, host] = [value >> 64n, BigInt.asUintN(64, value)];
  // The first bits give the kind: three for a global address, and eight for the others.
  const free = prefix >> 61n === 1n ? 61n : 56n;
  const kind = (prefix >> free) << free;
  const isNamed = prefix !== 0n && prefix !== 0xfe80n << 48n;
  const newPrefix = isNamed ? kind | key.permute('ipv6 prefix', prefix - kind, 1n << free) : prefix;
  const newHost = host === 0n ? 0n : 1n + key.permute(`ipv6 ${prefix}`, host - 1n, (1n << 64n) - 1n);
  const hex = ((newPrefix << 64n) | newHost).toString(16).padStart(32, '0');
  return canonical(hex.replace(/.{4}(?!$)/g, '$&:'));
}

export function replaceAddress(key: SecretKey, address: string): string {
  if (isIPv4(address)) return replaceIpv4(key, address);
  return isIPv6(address) && !address.includes('%') ? replaceIpv6(key, address) : key.hash(address, 16);
}
