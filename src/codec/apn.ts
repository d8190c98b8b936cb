import { DecodeError } from './decode-error.js';
import { Reader } from './reader.js';
import { Writer } from './writer.js';

const MAX_APN_OCTETS = 100;

/** TS 23.003 §9.1: labels, each behind its length. Octets read as Latin-1, so that any name survives. */
export function decodeApn(bytes: Buffer): string {
  if (bytes.length > MAX_APN_OCTETS)
    throw new DecodeError('invalid-element', `an APN of ${bytes.length} octets`);
  const reader = new Reader(bytes);
  const labels: string[] = [];
  while (reader.remaining > 0) labels.push(reader.lv().toString('latin1'));
  return labels.join('.');
}

export function encodeApn(apn: string): Buffer {
  const writer = new Writer();
  for (const label of apn.split('.')) writer.lv(Buffer.from(label, 'latin1'));
  return writer.finish();
}

/** §9.1.2. People also write an MNC of two digits, and the dot that ends a domain name. */
const OPERATOR_IDENTIFIER = /(?<=.)\.mnc\d{2,3}\.mcc\d{3}\.gprs\.?$/i;

/** §9.1.1: the APN without its operator identifier. */
export function networkIdentifier(apn: string): string {
  return apn.replace(OPERATOR_IDENTIFIER, '');
}

export function isSameApn(one: string, other: string): boolean {
  return networkIdentifier(one).toLowerCase() === networkIdentifier(other).toLowerCase();
}
