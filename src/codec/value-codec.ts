/** The value part of an information element, apart from the tag and length that frame it. */
import { decodeApn, encodeApn } from './apn.js';
import { DecodeError } from './decode-error.js';
import { Reader } from './reader.js';
import { Writer } from './writer.js';

export interface ValueCodec<T> {
  /** Undefined for a well-formed value that says nothing, such as a blank APN. */
  decode(bytes: Buffer): T | undefined;
  encode(value: T): Buffer;
  /** If malformed, it spoils the message even where the element is optional. */
  readonly strict?: boolean;
}

/** Decodes an element that the message cannot do without. */
export function requiredValue<T>(codec: ValueCodec<T>, bytes: Buffer, name: string): T {
  const value = checkedValue(codec, bytes, name);
  if (value === undefined) throw new DecodeError('invalid-element', `${name}: no usable value`);
  return value;
}

/** Decodes an optional element: a malformed one counts as absent, unless its codec is strict. */
export function optionalValue<T>(codec: ValueCodec<T>, bytes: Buffer, name: string): T | undefined {
  try {
    return checkedValue(codec, bytes, name);
  } catch (error) {
    if (error instanceof DecodeError && codec.strict !== true) return undefined;
    throw error;
  }
}

function checkedValue<T>(codec: ValueCodec<T>, bytes: Buffer, name: string): T | undefined {
  try {
    return codec.decode(bytes);
  } catch (error) {
    if (error instanceof DecodeError) throw new DecodeError('invalid-element', `${name}: ${error.message}`);
    throw error;
  }
}

/** Opaque octets. A decoded value is a view of the input, not a copy. */
export function octets(least: number, most: number = Infinity): ValueCodec<Buffer> {
  return {
    decode(bytes) {
      if (bytes.length >= least && bytes.length <= most) return bytes;
      throw new DecodeError('invalid-element', `a length of ${bytes.length} octets`);
    },
    encode: (value) => value,
  };
}

/** The bits of one octet under `mask`; `spare` is what the other bits are sent as. */
export function bits(mask: number, spare: number = 0): ValueCodec<number> {
  return {
    decode: (bytes) => new Reader(bytes).u8() & mask,
    encode: (value) => Buffer.of(spare | (value & mask)),
  };
}

export function flag(mask: number, spare: number = 0): ValueCodec<boolean> {
  return {
    decode: (bytes) => (new Reader(bytes).u8() & mask) !== 0,
    encode: (value) => Buffer.of(spare | (value ? mask : 0)),
  };
}

export const U8: ValueCodec<number> = bits(0xff);

export const U16: ValueCodec<number> = {
  decode: (bytes) => new Reader(bytes).u16(),
  encode: (value) => new Writer().u16(value).finish(),
};

export const U32: ValueCodec<number> = {
  decode: (bytes) => new Reader(bytes).u32(),
  encode: (value) => new Writer().u32(value).finish(),
};

/** This is strict, so that a damaged name is never routed as "no APN". A blank name counts as no APN. */
export const APN: ValueCodec<string> = {
  decode: (bytes) => decodeApn(bytes) || undefined,
  encode: encodeApn,
  strict: true,
};
