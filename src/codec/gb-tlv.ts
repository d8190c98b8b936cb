/** The TLV elements of NS and BSSGP (TS 48.016 §10.1), and PDUs that are a list of them. */
import { DecodeError, tryDecode } from './decode-error.js';
import { Reader } from './reader.js';
import { Writer } from './writer.js';

/** §10.1.2: a length indicator holds 7 bits in one octet, or 15 in two. */
export const MAX_TLV_LENGTH = 0x7fff;
const ONE_OCTET = 0x80;

/** Where the value of the element at `at` starts. */
export function tlvValueStart(buf: Buffer, at: number): number {
  return at + (buf[at + 1]! & ONE_OCTET ? 2 : 3);
}

/** Where the element at `at` ends, or -1 if it runs past `end`. */
export function tlvEnd(buf: Buffer, at: number, end: number): number {
  if (at + 2 > end) return -1;
  const start = tlvValueStart(buf, at);
  if (start > end) return -1;
  const first = buf[at + 1]!;
  const next = start + (first & ONE_OCTET ? first & ~ONE_OCTET : (first << 8) | buf[at + 2]!);
  return next > end ? -1 : next;
}

export function tlvHeaderLength(valueLength: number): number {
  return valueLength < ONE_OCTET ? 2 : 3;
}

/** Returns where the value starts. */
export function writeTlvHeader(buf: Buffer, at: number, iei: number, length: number): number {
  const start = at + tlvHeaderLength(length);
  buf[at] = iei;
  buf[at + 1] = length >>> 8;
  buf[start - 1] = length < ONE_OCTET ? ONE_OCTET | length : length;
  return start;
}

export function writeTlv(writer: Writer, iei: number, value: Buffer): Writer {
  const { length } = value;
  if (length > MAX_TLV_LENGTH) throw new RangeError(`${length} octets do not fit an element`);
  writer.u8(iei);
  return (length < ONE_OCTET ? writer.u8(ONE_OCTET | length) : writer.u16(length)).bytes(value);
}

/** Octets after those that `read` takes are ignored, so that a later release can extend an element. */
export interface Element<T> {
  readonly iei: number;
  read(reader: Reader): T;
  encode(value: T): Buffer;
  readonly optional?: boolean;
  /** Stands in when a peer leaves the element out or garbles it. */
  readonly fallback?: T;
}

export function uint(iei: number, octets: number): Element<number> {
  return {
    iei,
    read: (reader) => reader.bytes(octets).readUIntBE(0, octets),
    encode(value) {
      const bytes = Buffer.allocUnsafe(octets);
      bytes.writeUIntBE(value, 0, octets);
      return bytes;
    },
  };
}

export function opaque(iei: number): Element<Buffer> {
  return { iei, read: (reader) => reader.rest(), encode: (value) => value };
}

/** A peer's PDU quoted in a status, cut to what an element can hold. */
export function quotedPdu(iei: number): Element<Buffer> {
  return { ...opaque(iei), encode: (pdu) => pdu.subarray(0, MAX_TLV_LENGTH) };
}

/**
 * Conditional elements are optional here too, because only the procedure knows the condition. A garbled element
 * reads as absent.
 */
export function optional<T>(element: Element<T>): Element<T> & { readonly optional: true } {
  return { ...element, optional: true };
}

/** The element of each field, in the order of sending. Fields that share an IEI take them in turn. */
export type Layout<Fields> = {
  readonly [K in Exclude<keyof Fields, 'type'>]: undefined extends Fields[K]
    ? Element<NonNullable<Fields[K]>> & { readonly optional: true }
    : Element<Fields[K]>;
};

/** The PDU type octet and the layout of each member of a union. */
export type PduTable<Pdu extends { readonly type: string }> = {
  readonly [P in Pdu as P['type']]: readonly [code: number, layout: Layout<P>];
};

type AnyLayout = Readonly<Record<string, Element<unknown>>>;

/** Collects the values by IEI. The value of an element that the end of the PDU cuts off is null. */
function splitElements(bytes: Buffer): Map<number, (Buffer | null)[]> {
  const found = new Map<number, (Buffer | null)[]>();
  for (let at = 0; at >= 0 && at < bytes.length;) {
    const next = tlvEnd(bytes, at, bytes.length);
    const values = found.get(bytes[at]!) ?? [];
    values.push(next < 0 ? null : bytes.subarray(tlvValueStart(bytes, at), next));
    found.set(bytes[at]!, values);
    at = next;
  }
  return found;
}

function decodeElement(name: string, element: Element<unknown>, bytes: Buffer | null | undefined): unknown {
  const value = bytes ? tryDecode((octets) => element.read(new Reader(octets)), bytes) : undefined;
  if (value !== undefined && !(value instanceof DecodeError)) return value;
  if (element.optional === true || element.fallback !== undefined) return element.fallback;
  throw bytes === undefined
    ? new DecodeError('missing-element', `${name} is missing`)
    : new DecodeError('invalid-element', `${name} is invalid: ${value?.message ?? 'it is cut off'}`);
}

export function decodeElements<Fields>(layout: Layout<Fields>, bytes: Buffer): Fields {
  const found = splitElements(bytes);
  const fields: Record<string, unknown> = {};
  for (const [name, element] of Object.entries(layout as AnyLayout)) {
    const value = decodeElement(name, element, found.get(element.iei)?.shift());
    if (value !== undefined) fields[name] = value;
  }
  return fields as Fields;
}

export function writeElements<Fields>(writer: Writer, layout: Layout<Fields>, fields: Fields): Writer {
  for (const name in layout as AnyLayout) {
    const element = (layout as AnyLayout)[name]!;
    const value = fields[name as keyof Fields];
    if (value !== undefined) writeTlv(writer, element.iei, element.encode(value));
  }
  return writer;
}

export interface PduCodec<Pdu> {
  decode(bytes: Buffer): Pdu;
  encode(pdu: Pdu): Buffer;
}

export function pduCodec<Pdu extends { readonly type: string }>(
  protocol: string,
  table: PduTable<Pdu>,
): PduCodec<Pdu> {
  const byType = table as Record<string, readonly [number, Layout<Pdu>]>;
  const byCode = new Map(Object.entries(byType).map(([type, [code, layout]]) => [code, { type, layout }]));
  return {
    decode(bytes) {
      const reader = new Reader(bytes);
      const code = reader.u8();
      const row = byCode.get(code);
      if (row === undefined) throw new DecodeError('unknown-message', `unknown ${protocol} PDU type ${code}`);
      return Object.assign({ type: row.type }, decodeElements<Pdu>(row.layout, reader.rest()));
    },
    encode(pdu) {
      const [code, layout] = byType[pdu.type]!;
      return writeElements(new Writer().u8(code), layout, pdu).finish();
    },
  };
}
