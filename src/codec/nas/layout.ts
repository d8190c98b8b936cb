/** How one message is laid out, and the codec that a set of layouts makes. */
import { DecodeError } from '../decode-error.js';
import { Reader } from '../reader.js';
import type { Writer } from '../writer.js';
import { peekNasHeader, startMessage, type Transaction } from './header.js';
import {
  type NasElement,
  readOptionals,
  splitOptionals,
  writeOptionals,
  type Optional,
  type OptionalTable,
} from './optional.js';

type Body<M> = Omit<M, 'type' | keyof Transaction>;
type OptionalKey<M> = { [K in keyof M]-?: undefined extends M[K] ? K : never }[keyof M];

/** `Wire` is the message as its elements carry it, where that differs from `M`. */
export interface Layout<M, Wire = M> {
  readonly code: number;
  /** The imperative part. */
  read(reader: Reader): Omit<Body<M>, OptionalKey<M>>;
  write(writer: Writer, message: M): unknown;
  /** The optional elements, in the order in which they are sent. */
  readonly optional: { readonly [K in OptionalKey<Wire>]: Optional<NonNullable<Wire[K]>> };
  readonly wire?: { to(message: M): Wire; from(wire: Wire): M };
}

/** The imperative part of a message that has none. */
export const EMPTY = { read: (): object => ({}), write: (): void => undefined };

/** The imperative part of a message that has only a GMM or SM cause. */
export const CAUSE_ONLY = {
  read: (reader: Reader): { cause: number } => ({ cause: reader.u8() }),
  write: (writer: Writer, message: { readonly cause: number }): Writer => writer.u8(message.cause),
};

export type Layouts<M extends { type: string }> = {
  readonly [T in M['type']]: Layout<Extract<M, { type: T }>, object>;
};

/** A message cut into its parts, for a reader that must keep their octets as they are. */
export interface NasParts {
  /** With the header. An element that is longer than what it says is cut to that, so it hides no other. */
  readonly imperative: Buffer;
  readonly elements: readonly NasElement[];
  /** Some octets are in no part: those that were cut, or those of an incomplete last element. */
  readonly hasRest: boolean;
}

/** `Layouts` has checked each layout against its message; the codec treats them alike. */
type AnyLayout = Layout<object> & { readonly optionals: OptionalTable };

export class NasCodec<Gmm extends { type: string }, Sm extends { type: string } & Transaction> {
  private readonly byType: ReadonlyMap<string, AnyLayout>;
  private readonly byCode: Record<'gmm' | 'sm', ReadonlyMap<number, string>>;

  constructor(gmm: Layouts<Gmm>, sm: Layouts<Sm>) {
    const entries = (layouts: object): [string, AnyLayout][] =>
      Object.entries(layouts as Record<string, Layout<object>>).map(([type, layout]) => [
        type,
        { ...layout, optionals: Object.entries(layout.optional) },
      ]);
    const codes = (layouts: object): Map<number, string> =>
      new Map(entries(layouts).map(([type, { code }]) => [code, type]));
    this.byType = new Map([...entries(gmm), ...entries(sm)]);
    this.byCode = { gmm: codes(gmm), sm: codes(sm) };
  }

  decode(bytes: Buffer): Gmm | Sm {
    if (bytes.length < 2) throw new DecodeError('too-short', 'no message type');
    const header = peekNasHeader(bytes);
    if (header.protocol === 'other') throw new DecodeError('unknown-message', 'no GMM or SM header');
    const type = this.byCode[header.protocol].get(header.messageType);
    if (type === undefined) {
      throw new DecodeError('unknown-message', `${header.protocol} message type ${header.messageType}`);
    }
    const layout = this.byType.get(type)!;
    const reader = new Reader(bytes, header.length);
    const wire = header.protocol === 'sm' ? { type, ti: header.ti, tiFlag: header.tiFlag } : { type };
    Object.assign(wire, readImperative(layout, reader, type));
    if (reader.remaining > 0) readOptionals(reader, layout.optionals, header.protocol === 'sm', wire);
    return (layout.wire?.from(wire) ?? wire) as Gmm | Sm;
  }

  /** Throws as `decode` does. */
  split(bytes: Buffer): NasParts {
    const message = this.decode(bytes);
    const header = peekNasHeader(bytes);
    const layout = this.byType.get(message.type)!;
    const reader = new Reader(bytes, header.protocol === 'other' ? 0 : header.length);
    layout.read(reader);
    const rest = reader.rest();
    const imperative = bytes.subarray(0, bytes.length - rest.length);
    const written = startMessage(layout.code, header.protocol === 'sm' ? header : undefined);
    layout.write(written, message);
    const isPadded = written.length < imperative.length;
    const elements = splitOptionals(rest, layout.optionals, header.protocol === 'sm');
    const length = elements.reduce((sum, { head, value }) => sum + head.length + value.length, 0);
    return {
      imperative: isPadded ? written.finish() : imperative,
      elements,
      hasRest: isPadded || length < rest.length,
    };
  }

  encode(message: Gmm | Sm): Buffer {
    const layout = this.byType.get(message.type)!;
    const sm = this.byCode.sm.get(layout.code) === message.type;
    const writer = startMessage(layout.code, sm ? (message as Sm) : undefined);
    layout.write(writer, message);
    writeOptionals(writer, layout.optionals, layout.wire?.to(message) ?? message);
    return writer.finish();
  }
}

/** TS 24.008 §8.5: a message that ends early lacks a mandatory element. */
function readImperative(layout: AnyLayout, reader: Reader, type: string): object {
  try {
    return layout.read(reader);
  } catch (error) {
    if (error instanceof DecodeError && error.fault === 'too-short') {
      throw new DecodeError('missing-element', `${type}: ${error.message}`);
    }
    throw error;
  }
}
