/** BER (X.690) with definite lengths. Octets are held as latin1 strings, which join faster than buffers. */

const octet = String.fromCharCode;

export const [UNIVERSAL, CONTEXT, CONSTRUCTED] = [0x00, 0x80, 0x20];
export const [OBJECT_IDENTIFIER, UTF8_STRING, SEQUENCE] = [6, 12, 16];
const LONG_TAG = 0x1f;

export class BerError extends Error {}

/** Big-endian, in so many octets. */
export function unsigned(value: number, length: number): string {
  let octets = '';
  for (let rest = value; octets.length < length; rest = Math.floor(rest / 256))
    octets = octet(rest % 256) + octets;
  return octets;
}

/** The contents of an INTEGER that is not negative, in the fewest octets (X.690 §8.3). */
export function integer(value: number): string {
  let length = 1;
  for (let limit = 0x80; value >= limit; limit *= 256) length++;
  return unsigned(value, length);
}

/** An element whose tag is below 128 and whose contents are shorter than 64 KiB. */
export function element(form: number, tag: number, contents: string): string {
  const { length } = contents;
  const identifier = tag < LONG_TAG ? octet(form | tag) : octet(form | LONG_TAG, tag);
  if (length < 0x80) return identifier + octet(length) + contents;
  return identifier + (length < 0x100 ? octet(0x81, length) : `\x82${unsigned(length, 2)}`) + contents;
}

/** An optional field with a context tag. */
export function primitive(tag: number, contents: string | undefined): string {
  return contents === undefined ? '' : element(CONTEXT, tag, contents);
}

export function constructed(tag: number, contents: string | undefined): string {
  return contents === undefined ? '' : element(CONTEXT | CONSTRUCTED, tag, contents);
}

export interface Element {
  readonly form: number;
  readonly tag: number;
  readonly contents: string;
}

export function readUnsigned(octets: string): number {
  let value = 0;
  for (let at = 0; at < octets.length; at++) value = 256 * value + octets.charCodeAt(at);
  return value;
}

/** Splits octets into the elements of one level. */
export function readElements(octets: string): Element[] {
  const elements: Element[] = [];
  let at = 0;
  const take = (length: number): string => {
    if (at + length > octets.length) throw new BerError('a field is cut short');
    return octets.slice(at, (at += length));
  };
  while (at < octets.length) {
    const first = readUnsigned(take(1));
    let tag = first & LONG_TAG;
    if (tag === LONG_TAG) tag = readUnsigned(take(1));
    let length = readUnsigned(take(1));
    if (tag >= 0x80 || length === 0x80) throw new BerError('a field has a form that is never written');
    if (length > 0x80) length = readUnsigned(take(length - 0x80));
    elements.push({ form: first & ~LONG_TAG, tag, contents: take(length) });
  }
  return elements;
}
