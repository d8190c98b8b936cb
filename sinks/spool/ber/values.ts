/** The value types of TS 32.298. Each gives undefined for a value that its type cannot hold. */
import { isIPv4, isIPv6 } from 'node:net';
import { primitive, unsigned } from './tlv.js';

export function fromHex(hex: string): string {
  let octets = '';
  for (let at = 0; at < hex.length; at += 2)
    octets += String.fromCharCode(parseInt(hex.slice(at, at + 2), 16));
  return octets;
}

/** TS 29.002's TBCD-STRING: two digits in an octet, the first in the low half, with F as the filler. */
export function tbcd(digits: string, shortest: number, longest: number): string | undefined {
  let octets = '';
  for (let at = 0; at < digits.length; at += 2)
    octets += String.fromCharCode(parseInt((digits[at + 1] ?? 'f') + digits.charAt(at), 16));
  return octets.length >= shortest && octets.length <= longest ? octets : undefined;
}

/** An ISDN-AddressString in the E.164 plan. Its nature is international after a `+`, and otherwise unknown. */
export function isdnAddress(msisdn: string): string | undefined {
  const isInternational = msisdn.startsWith('+');
  const digits = tbcd(isInternational ? msisdn.slice(1) : msisdn, 1, 8);
  return digits && (isInternational ? '\x91' : '\x81') + digits;
}

/** TS 24.008 §10.5.1.3. */
export function plmnId(mcc = '', mnc = ''): string | undefined {
  if (mcc.length !== 3 || mnc.length < 2) return undefined;
  return tbcd(mcc + (mnc[2] ?? 'f') + mnc.slice(0, 2), 3, 3);
}

/** YYMMDDhhmmss in BCD, and the offset from UTC. */
export function timeStamp(ms: number): string {
  const time = new Date(ms);
  const day = [time.getUTCFullYear() % 100, time.getUTCMonth() + 1, time.getUTCDate()];
  const parts = [...day, time.getUTCHours(), time.getUTCMinutes(), time.getUTCSeconds()];
  return `${String.fromCharCode(...parts.map((part) => 16 * Math.floor(part / 10) + (part % 10)))}+\0\0`;
}

/** The 4 or 16 octets of an address. */
export function ipOctets(address: string): string | undefined {
  if (isIPv4(address)) return String.fromCharCode(...address.split('.').map(Number));
  if (!isIPv6(address)) return undefined;
  const [head = '', tail = ''] = address.split('::').map((half) =>
    half
      .split(':')
      .filter((group) => group !== '')
      .map((group) => ipOctets(group) ?? unsigned(parseInt(group, 16), 2))
      .join(''),
  );
  return head.padEnd(16 - tail.length, '\0') + tail;
}

/** The choice `iPBinV4Address` or `iPBinV6Address`. */
export function ipAddress(address: string): string | undefined {
  const octets = ipOctets(address);
  return octets && primitive(octets.length === 4 ? 0 : 1, octets);
}

/** Printable ASCII, cut to the longest length. Any other character becomes `\xNN`, or `?` above 255. */
export function ia5(text: string, longest: number): string | undefined {
  const escape = (code: number): string => (code > 0xff ? '?' : `\\x${code.toString(16).padStart(2, '0')}`);
  return text.replace(/[^ -~]/g, (other) => escape(other.charCodeAt(0))).slice(0, longest) || undefined;
}
