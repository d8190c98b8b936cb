/** The simple types of ASN.1 in aligned PER. The clauses are those of ITU-T X.691. */
import { DecodeError } from '../decode-error.js';
import { BitReader, BitWriter } from './bits.js';

/** `read` throws only DecodeError. `write` throws a RangeError for a value outside the type. */
export interface Per<T> {
  read(reader: BitReader): T;
  write(writer: BitWriter, value: T): void;
}

/** A well-formed value that a later version of the module has added. */
export class UnknownValueError extends DecodeError {
  constructor(what: string) {
    super('invalid-element', `an unknown ${what}`);
  }
}

export function decodePer<T>(type: Per<T>, bytes: Buffer): T {
  return type.read(new BitReader(bytes));
}

export function encodePer<T>(type: Per<T>, value: T): Buffer {
  const writer = new BitWriter();
  type.write(writer, value);
  return writer.finish();
}

/** The same encoding, for values of another shape. */
export function mapped<Wire, T>(type: Per<Wire>, from: (wire: Wire) => T, to: (value: T) => Wire): Per<T> {
  return {
    read: (reader) => from(type.read(reader)),
    write: (writer, value) => type.write(writer, to(value)),
  };
}

function bitsFor(largest: number): number {
  return 32 - Math.clz32(largest);
}

function octetsFor(largest: number): number {
  return Math.max(1, Math.ceil(bitsFor(largest) / 8));
}

/** §11.5.7: INTEGER (least..most), with a range of up to 32 bits. */
export function integer(least: number, most: number): Per<number> {
  const span = most - least;
  const length = span > 0xffff ? integer(1, octetsFor(span)) : undefined;
  const aligned = span >= 0xff;
  const width = aligned ? 8 * octetsFor(span) : bitsFor(span);
  return {
    read(reader) {
      const count = length ? 8 * length.read(reader) : width;
      const value = least + (aligned ? reader.align() : reader).bits(count);
      if (value > most) throw new DecodeError('invalid-element', `${value} is above ${most}`);
      return value;
    },
    write(writer, value) {
      if (!Number.isInteger(value) || value < least || value > most) {
        throw new RangeError(`${value} is not in ${least}..${most}`);
      }
      const octets = octetsFor(value - least);
      length?.write(writer, octets);
      (aligned ? writer.align() : writer).bits(value - least, length ? 8 * octets : width);
    },
  };
}

/** §11.9.3.6, §11.9.3.7. The fragments of 16K and more are refused. */
export const LENGTH: Per<number> = {
  read(reader) {
    if (!reader.align().flag()) return reader.bits(7);
    if (reader.flag()) throw new DecodeError('invalid-element', 'a fragmented value');
    return reader.bits(14);
  },
  write(writer, length) {
    if (length >= 0x4000) throw new RangeError(`a length of ${length} needs fragments`);
    if (length < 0x80) writer.align().bits(length, 8);
    else writer.align().bits(0x8000 | length, 16);
  },
};

/** §11.6: the index of an extension. None that is written is above 63. */
const SMALL_NUMBER: Per<number> = {
  read: (reader) =>
    reader.flag() ? OCTETS.read(reader).reduce((sum, octet) => 256 * sum + octet, 0) : reader.bits(6),
  write: (writer, value) => writer.bits(value, 7),
};

/** §17.8: an OCTET STRING with no size constraint. An open type (§11.2) has the same form. */
export const OCTETS: Per<Buffer> = {
  read: (reader) => reader.octets(LENGTH.read(reader)),
  write(writer, value) {
    LENGTH.write(writer, value.length);
    writer.octets(value);
  },
};

/** §17.7, §17.8: OCTET STRING (SIZE (least..most)) of three octets or more. Shorter ones are `unsigned`. */
export function octetString(least: number, most: number = least): Per<Buffer> {
  const length = integer(least, most);
  return {
    read: (reader) => reader.octets(length.read(reader)),
    write(writer, value) {
      length.write(writer, value.length);
      writer.octets(value);
    },
  };
}

/** §16.9, §16.10, §17.6, §17.7: a BIT STRING or an OCTET STRING of a fixed size, as a number. */
export function unsigned(bits: number): Per<number> {
  return {
    read: (reader) => (bits > 16 ? reader.align() : reader).bits(bits),
    write(writer, value) {
      if (!Number.isInteger(value) || value < 0 || value >= 2 ** bits) {
        throw new RangeError(`${value} does not fit ${bits} bits`);
      }
      (bits > 16 ? writer.align() : writer).bits(value, bits);
    },
  };
}

/** §16.6, §16.11: BIT STRING (SIZE (least..most, ...)), for values that are whole octets. */
export function extensibleBitString(least: number, most: number): Per<Buffer> {
  const length = integer(least, most);
  return {
    read(reader) {
      const bits = (reader.flag() ? LENGTH : length).read(reader);
      if (bits % 8 !== 0) throw new DecodeError('invalid-element', `a string of ${bits} bits`);
      return reader.octets(bits / 8);
    },
    write(writer, value) {
      length.write(writer.flag(false), 8 * value.length);
      writer.octets(value);
    },
  };
}

/** §14, §23: the position of a name. `additions` are those behind the extension marker, if there is one. */
export function enumerated<const Name extends string>(
  root: readonly Name[],
  additions?: readonly Name[],
): Per<Name> {
  const index = integer(0, root.length - 1);
  return {
    read(reader) {
      const name =
        additions && reader.flag() ? additions[SMALL_NUMBER.read(reader)] : root[index.read(reader)];
      if (name === undefined) throw new UnknownValueError('extension value');
      return name;
    },
    write(writer, name) {
      const added = additions?.indexOf(name) ?? -1;
      if (additions) writer.flag(added >= 0);
      if (added >= 0) SMALL_NUMBER.write(writer, added);
      else index.write(writer, root.indexOf(name));
    },
  };
}
