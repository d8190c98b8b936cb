/** SCCP's parameters (Q.713 §3). Numbers have their lowest octet first. */
import { DecodeError } from '../decode-error.js';
import { decodeAddress, encodeAddress, type SccpAddress } from './address.js';

/** §3.6: this flag shares an octet with the protocol class of a connectionless message. */
export const RETURN_ON_ERROR = 0x80;
export const CLASS_MASK = 0x0f;

/** §3.17 */
export interface Segmentation {
  first: boolean;
  /** Whether the user asked for class 1. */
  inSequence: boolean;
  remaining: number;
  reference: number;
}

export interface Fields {
  /** The local references of a connection. */
  destination: number;
  source: number;
  protocolClass: number;
  cause: number;
  more: boolean;
  hops: number;
  /** Sequencing and credit, which class 2 ignores. */
  flowControl: number;
  called: SccpAddress;
  calling: SccpAddress;
  data: Buffer;
  segmentation: Segmentation;
}

export interface Field<Value> {
  encode(value: Value): Buffer;
  decode(bytes: Buffer): Value;
}

function integer(length: number): Field<number> & { length: number } {
  return {
    length,
    encode: (value) => Buffer.of(value, value >> 8, value >> 16).subarray(0, length),
    decode: (bytes) => bytes.readUIntLE(0, length),
  };
}

export const FIXED = {
  destination: integer(3),
  source: integer(3),
  protocolClass: integer(1),
  cause: integer(1),
  hops: integer(1),
  flowControl: integer(3),
  more: {
    length: 1,
    encode: (more: boolean): Buffer => Buffer.of(Number(more)),
    decode: (bytes: Buffer): boolean => (bytes[0]! & 1) === 1,
  },
};

export const VARIABLE = {
  called: { tag: 0x03, encode: encodeAddress, decode: decodeAddress },
  calling: { tag: 0x04, encode: encodeAddress, decode: decodeAddress },
  data: { tag: 0x0f, encode: (data: Buffer): Buffer => data, decode: (data: Buffer): Buffer => data },
  segmentation: {
    tag: 0x10,
    encode: ({ first, inSequence, remaining, reference }: Segmentation): Buffer =>
      Buffer.of(
        (first ? 0x80 : 0) | (inSequence ? 0x40 : 0) | remaining,
        reference,
        reference >> 8,
        reference >> 16,
      ),
    decode(bytes: Buffer): Segmentation {
      if (bytes.length !== 4) throw new DecodeError('invalid-element', 'segmentation takes 4 octets');
      const flags = bytes[0]!;
      const reference = bytes.readUIntLE(1, 3);
      return { first: flags >= 0x80, inSequence: (flags & 0x40) !== 0, remaining: flags & 0x0f, reference };
    },
  },
};
