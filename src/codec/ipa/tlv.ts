/** The elements of GSUP and OAP: a tag, one length octet and a value, in any order. */
import { DecodeError } from '../decode-error.js';
import { Reader } from '../reader.js';
import { optionalValue, requiredValue, type ValueCodec } from '../value-codec.js';

export interface Element<T> {
  readonly tag: number;
  readonly name: string;
  readonly codec: ValueCodec<T>;
}

export function element<T>(tag: number, name: string, codec: ValueCodec<T>): Element<T> {
  return { tag, name, codec };
}

/** The elements of a message or a container. Unknown ones are ignored, and of repeats the first counts. */
export class Elements {
  private readonly values: { readonly tag: number; readonly value: Buffer }[] = [];

  constructor(bytes: Buffer) {
    const reader = new Reader(bytes);
    while (reader.remaining > 0) this.values.push({ tag: reader.u8(), value: reader.lv() });
  }

  has({ tag }: Element<unknown>): boolean {
    return this.find(tag) !== undefined;
  }

  required<T>({ tag, name, codec }: Element<T>): T {
    const value = this.find(tag);
    if (value === undefined) throw new DecodeError('missing-element', `no ${name}`);
    return requiredValue(codec, value, name);
  }

  optional<T>({ tag, name, codec }: Element<T>): T | undefined {
    const value = this.find(tag);
    return value && optionalValue(codec, value, name);
  }

  /** Every occurrence, or undefined for none. */
  list<T>({ tag, name, codec }: Element<T>, most: number): T[] | undefined {
    const found = this.values.filter((entry) => entry.tag === tag);
    if (found.length > most) throw new DecodeError('invalid-element', `${name}: more than ${most}`);
    return found.length === 0 ? undefined : found.map(({ value }) => requiredValue(codec, value, name));
  }

  private find(tag: number): Buffer | undefined {
    return this.values.find((entry) => entry.tag === tag)?.value;
  }
}

const NOTHING = Buffer.alloc(0);

/** Writes nothing if the value is absent. */
export function put<T>({ tag, name, codec }: Element<T>, value: T | undefined): Buffer {
  if (value === undefined) return NOTHING;
  const bytes = codec.encode(value);
  if (bytes.length > 255) throw new RangeError(`${name}: ${bytes.length} octets do not fit`);
  return Buffer.concat([Buffer.of(tag, bytes.length), bytes]);
}
