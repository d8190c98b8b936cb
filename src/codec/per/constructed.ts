/** The constructed types of ASN.1 in aligned PER. The clauses are those of ITU-T X.691. */
import type { BitReader } from './bits.js';
import { decodePer, encodePer, enumerated, integer, LENGTH, mapped, OCTETS, type Per } from './simple.js';

export interface Optional<T> extends Per<T> {
  readonly optional: true;
}

type Components = Readonly<Record<string, Per<unknown>>>;
type ValueOf<Type> = Type extends Per<infer T> ? T : never;
type OptionalNames<C> = { [Name in keyof C]: C[Name] extends Optional<unknown> ? Name : never }[keyof C];

export type SequenceValue<C> = { readonly [Name in Exclude<keyof C, OptionalNames<C>>]: ValueOf<C[Name]> } & {
  readonly [Name in OptionalNames<C>]?: ValueOf<C[Name]>;
};

export type ChoiceValue<C> = {
  [Name in keyof C]: { readonly choice: Name; readonly value: ValueOf<C[Name]> };
}[keyof C];

export function optional<T>(type: Per<T>): Optional<T> {
  return { ...type, optional: true };
}

/** §11.2: a value behind its length. */
function openType<T>(type: Per<T>): Per<T> {
  return mapped(
    OCTETS,
    (bytes) => decodePer(type, bytes),
    (value) => encodePer(type, value),
  );
}

/** §19. A component that reads as undefined is left out of the value. */
export function sequence<C extends Components>(components: C): Per<SequenceValue<C>> {
  const entries = Object.entries(components);
  return {
    read(reader) {
      const present = entries.filter(([, type]) => !('optional' in type) || reader.flag());
      const values = present.map(([name, type]) => [name, type.read(reader)]);
      return Object.fromEntries(values.filter(([, value]) => value !== undefined)) as SequenceValue<C>;
    },
    write(writer, value) {
      const values: Readonly<Record<string, unknown>> = value;
      for (const [name, type] of entries) if ('optional' in type) writer.flag(values[name] !== undefined);
      for (const [name, type] of entries) {
        if (!('optional' in type) || values[name] !== undefined) type.write(writer, values[name]);
      }
    },
  };
}

/** §19.1: a SEQUENCE that ends in an extension marker. Additions are skipped. */
export function extensibleSequence<C extends Components>(components: C): Per<SequenceValue<C>> {
  const root = sequence(components);
  return {
    read(reader) {
      const extended = reader.flag();
      const value = root.read(reader);
      if (extended) skipAdditions(reader);
      return value;
    },
    write: (writer, value) => root.write(writer.flag(false), value),
  };
}

/** §19.7 to §19.9: a bitmap, then an open type for each bit that is set. */
function skipAdditions(reader: BitReader): void {
  let present = 0;
  for (let left = reader.flag() ? LENGTH.read(reader) : reader.bits(6) + 1; left > 0; left--) {
    present += reader.bits(1);
  }
  for (; present > 0; present--) OCTETS.read(reader);
}

/** §20.6: SEQUENCE (SIZE (least..most)) OF. */
export function sequenceOf<T>(least: number, most: number, item: Per<T>): Per<readonly T[]> {
  const count = integer(least, most);
  return {
    read(reader) {
      const items: T[] = [];
      for (let left = count.read(reader); left > 0; left--) items.push(item.read(reader));
      return items;
    },
    write(writer, items) {
      count.write(writer, items.length);
      for (const value of items) item.write(writer, value);
    },
  };
}

/** §23: a CHOICE with an extension marker. An addition that is not listed is an UnknownValueError. */
export function extensibleChoice<Root extends Components, Added extends Components = Root>(
  root: Root,
  additions?: Added,
): Per<ChoiceValue<Root & Added>> {
  const added = Object.entries(additions ?? {}).map(([name, type]) => [name, openType(type)] as const);
  const alternatives: Components = { ...root, ...Object.fromEntries(added) };
  const index = enumerated(Object.keys(root), Object.keys(additions ?? {}));
  return {
    read(reader) {
      const choice = index.read(reader);
      return { choice, value: alternatives[choice]!.read(reader) } as ChoiceValue<Root & Added>;
    },
    write(writer, { choice, value }) {
      index.write(writer, String(choice));
      alternatives[String(choice)]!.write(writer, value);
    },
  };
}
