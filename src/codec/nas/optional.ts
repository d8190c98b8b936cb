/** The non-imperative part of a message: TS 24.007 §11.2.4 and TS 24.008 §8.6, §8.7. */
import { DecodeError } from '../decode-error.js';
import { Reader } from '../reader.js';
import { optionalValue, type ValueCodec } from '../value-codec.js';
import type { Writer } from '../writer.js';

export interface Optional<T> {
  readonly iei: number;
  /** A number is the length of a TV element's value. */
  readonly format: 'half' | 'tlv' | number;
  readonly codec: ValueCodec<T>;
}

export type OptionalTable = readonly (readonly [name: string, element: Optional<unknown>])[];

/** Type 1: the IEI, given as 0x80 to 0xF0, shares its octet with the value. */
export function half<T>(iei: number, codec: ValueCodec<T>): Optional<T> {
  return { iei, format: 'half', codec };
}

/** Type 3. Its IEI does not tell it from a TLV, so a table must list every one that its message has. */
export function tv<T>(iei: number, length: number, codec: ValueCodec<T>): Optional<T> {
  return { iei, format: length, codec };
}

/** Type 4: an IEI, a length octet and a value. */
export function tlv<T>(iei: number, codec: ValueCodec<T>): Optional<T> {
  return { iei, format: 'tlv', codec };
}

/** The one element of GMM and SM with two length octets (TS 24.008 §10.5.6.3A). */
const EXTENDED_PCO = 0x7b;

/** Adds what it finds to `values`. */
export function readOptionals(
  reader: Reader,
  entries: OptionalTable,
  sm: boolean,
  values: Record<string, unknown>,
): void {
  const seen: number[] = [];
  while (reader.remaining > 0) {
    const octet = reader.u8();
    const iei = octet >= 0x80 ? octet & 0xf0 : octet;
    // Against §8.5, an unknown element that requires comprehension is skipped too: OsmocomBB appends `0a 00`.
    const entry = entries.find(([, element]) => element.iei === iei);
    const format = entry?.[1].format ?? (sm && iei === EXTENDED_PCO ? 'tlv-e' : 'tlv');
    const bytes = octet >= 0x80 ? Buffer.of(octet & 0x0f) : readValue(reader, format);
    if (entry !== undefined && !seen.includes(iei)) {
      seen.push(iei);
      const [name, { codec }] = entry;
      if (bytes === undefined && codec.strict) throw new DecodeError('invalid-element', `${name}: cut short`);
      const value = bytes && optionalValue(codec, bytes, name);
      if (value !== undefined) values[name] = value;
    }
    if (bytes === undefined) break;
  }
}

/** An optional element as it stands in a message. */
export interface NasElement {
  /** Its name in the table, unless it is unknown, repeated or invalid. */
  readonly name: string | undefined;
  /** The IEI, and the length if there is one. It is all of an element of one octet. */
  readonly head: Buffer;
  readonly value: Buffer;
}

/** Cuts the non-imperative part into its elements, up to one that is cut short. */
export function splitOptionals(bytes: Buffer, entries: OptionalTable, sm: boolean): NasElement[] {
  const elements: NasElement[] = [];
  const unseen = new Set(entries);
  for (const reader = new Reader(bytes); reader.remaining > 0;) {
    const start = bytes.length - reader.remaining;
    const octet = reader.u8();
    const entry = entries.find(([, { iei }]) => iei === (octet >= 0x80 ? octet & 0xf0 : octet));
    const format = entry?.[1].format ?? (sm && octet === EXTENDED_PCO ? 'tlv-e' : 'tlv');
    const value = readValue(reader, octet >= 0x80 ? 0 : format);
    if (value === undefined) break;
    const isValid =
      entry !== undefined &&
      unseen.delete(entry) &&
      (octet >= 0x80 || optionalValue(entry[1].codec, value, entry[0]) !== undefined);
    const head = bytes.subarray(start, bytes.length - reader.remaining - value.length);
    elements.push({ name: isValid ? entry[0] : undefined, head, value });
  }
  return elements;
}

/** Undefined if the message ends inside the element. */
function readValue(reader: Reader, format: Optional<unknown>['format'] | 'tlv-e'): Buffer | undefined {
  let length: number;
  if (typeof format === 'number') length = format;
  else if (format === 'tlv-e') length = reader.remaining >= 2 ? reader.u16() : Infinity;
  else length = reader.remaining >= 1 ? reader.u8() : Infinity;
  return length <= reader.remaining ? reader.bytes(length) : undefined;
}

export function writeOptionals(writer: Writer, table: OptionalTable, message: object): void {
  for (const [name, { iei, format, codec }] of table) {
    const value = (message as Record<string, unknown>)[name];
    if (value === undefined) continue;
    const bytes = codec.encode(value);
    if (format === 'half') writer.u8(iei | bytes[0]!);
    else if (format === 'tlv') writer.tlv(iei, bytes);
    else if (bytes.length === format) writer.u8(iei).bytes(bytes);
    else throw new RangeError(`${name} takes ${format} octets, not ${bytes.length}`);
  }
}
