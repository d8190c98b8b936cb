/** Small operations on keys and their like. */
import { timingSafeEqual } from 'node:crypto';

/** The error message never shows the value, which may be a key. */
export function expectLength(name: string, value: Uint8Array, octets: number): void {
  if (value.length !== octets) throw new RangeError(`${name} has ${value.length} octets, not ${octets}`);
}

/** The result is as long as `a`. */
export function xor(a: Uint8Array, b: Uint8Array): Buffer {
  const result = Buffer.alloc(a.length);
  for (let at = 0; at < a.length; at++) result[at] = a[at]! ^ b[at]!;
  return result;
}

/** Compares in constant time: the time taken depends only on the lengths. */
export function sameSecret(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && timingSafeEqual(a, b);
}
