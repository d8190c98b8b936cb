/** The containers of TS 25.413 §9.3.7, and what §10.3 does with an IE that is not understood. */
import { DecodeError } from '../decode-error.js';
import {
  decodePer,
  encodePer,
  enumerated,
  extensibleSequence,
  integer,
  mapped,
  OCTETS,
  optional,
  type Optional,
  type Per,
  sequence,
  sequenceOf,
  UnknownValueError,
} from '../per/index.js';

export type Criticality = 'reject' | 'ignore' | 'notify';
export const CRITICALITY: Per<Criticality> = enumerated(['reject', 'ignore', 'notify']);

/** §10.3.4.2: IEs that we do not know, and that their sender forbids us to skip. */
export class NotUnderstoodError extends DecodeError {
  constructor(readonly ids: readonly number[]) {
    super('invalid-element', `IE ${ids.join(', ')} is not understood, and has criticality reject`);
  }
}

export interface Ie<T> {
  readonly id: number;
  readonly criticality: Criticality;
  readonly type: Per<T>;
  /** An `extension` is optional, and travels in protocolExtensions. */
  readonly presence: 'mandatory' | 'optional' | 'extension';
}

/** The IE behind each field of a message, in the order of the ASN.1. */
export type Ies<Fields> = { readonly [Name in keyof Fields]-?: Ie<NonNullable<Fields[Name]>> };

export function ie<T>(
  id: number,
  criticality: Criticality,
  type: Per<T>,
  presence: Ie<T>['presence'] = 'mandatory',
): Ie<T> {
  return { id, criticality, type, presence };
}

interface Field {
  readonly id: number;
  readonly criticality: Criticality;
  readonly value: Buffer;
}

const MAX_FIELDS = 65535;
/** The most that Criticality Diagnostics can list. */
const MAX_ERRORS = 256;
export const IE_ID: Per<number> = integer(0, 65535);
const FIELD: Per<Field> = sequence({ id: IE_ID, criticality: CRITICALITY, value: OCTETS });
const FIELDS = sequenceOf(0, MAX_FIELDS, FIELD);
const EXTENSION_FIELDS = sequenceOf(1, MAX_FIELDS, FIELD);
const FIELD_PAIRS = sequenceOf(
  0,
  MAX_FIELDS,
  sequence({
    id: IE_ID,
    criticality: CRITICALITY,
    value: OCTETS,
    secondCriticality: CRITICALITY,
    second: OCTETS,
  }),
);
const BODY = extensibleSequence({ ies: FIELDS, extensions: optional(EXTENSION_FIELDS) });

function skipUnknown(fields: readonly Field[], known: readonly number[]): undefined {
  const rejected = fields.filter(({ id, criticality }) => criticality === 'reject' && !known.includes(id));
  if (rejected.length > 0) throw new NotUnderstoodError(rejected.slice(0, MAX_ERRORS).map(({ id }) => id));
}

function only<F extends Field>(fields: readonly F[], id: number): F {
  skipUnknown(fields, [id]);
  const field = fields.find((candidate) => candidate.id === id);
  if (field === undefined) throw new DecodeError('missing-element', `a list item without IE ${id}`);
  return field;
}

/** The iE-Extensions of a SEQUENCE. None is read or written. */
export const IE_EXTENSIONS: Optional<undefined> = optional(
  mapped(
    EXTENSION_FIELDS,
    (fields) => skipUnknown(fields, []),
    () => [],
  ),
);

/** The iE-Extensions of a SEQUENCE for which we write one extension. Extensions are skipped when reading. */
export function writtenExtension<T>({ id, criticality, type }: Ie<T>): Optional<T | undefined> {
  return optional(
    mapped<readonly Field[], T | undefined>(
      EXTENSION_FIELDS,
      (fields) => skipUnknown(fields, [id]),
      (value) => (value === undefined ? [] : [{ id, criticality, value: encodePer(type, value) }]),
    ),
  );
}

/** A ProtocolIE-ContainerList with one IE in each container. */
export function listOf<T>(most: number, { id, criticality, type }: Ie<T>): Per<readonly T[]> {
  const item = mapped(
    FIELDS,
    (fields) => decodePer(type, only(fields, id).value),
    (value) => [{ id, criticality, value: encodePer(type, value) }],
  );
  return sequenceOf(1, most, item);
}

/** A ProtocolIE-ContainerPair with one pair, whose second value may be ignored. */
export function pairOf<A, B>({ id, criticality, type }: Ie<A>, secondType: Per<B>): Per<readonly [A, B]> {
  return mapped(
    FIELD_PAIRS,
    (fields): readonly [A, B] => {
      const { value, second } = only(fields, id);
      return [decodePer(type, value), decodePer(secondType, second)];
    },
    ([a, b]) => [
      {
        id,
        criticality,
        value: encodePer(type, a),
        secondCriticality: 'ignore' as const,
        second: encodePer(secondType, b),
      },
    ],
  );
}

type AnyIes = Readonly<Record<string, Ie<unknown>>>;

/** IEs may come in any order. Of a repeated one, the first counts. */
export function decodeFields(ies: AnyIes, bytes: Buffer): Record<string, unknown> {
  const body = decodePer(BODY, bytes);
  const fields = [...body.ies, ...(body.extensions ?? [])];
  skipUnknown(
    fields,
    Object.values(ies).map(({ id }) => id),
  );
  const values: Record<string, unknown> = {};
  for (const [name, { id, type, presence }] of Object.entries(ies)) {
    const field = fields.find((candidate) => candidate.id === id);
    const value = field && understood(type, field);
    if (value !== undefined) values[name] = value;
    else if (presence === 'mandatory') throw new DecodeError('missing-element', `no ${name} (IE ${id})`);
  }
  return values;
}

/** Decodes one IE of a message, and ignores the others. */
export function fieldOf<T>({ id, type }: Ie<T>, bytes: Buffer): T | undefined {
  const field = decodePer(BODY, bytes).ies.find((candidate) => candidate.id === id);
  return field && decodePer(type, field.value);
}

/** Gives the new encoding of an IE's value, or undefined to leave the IE out. */
export type Rewrite = (id: number, value: Buffer) => Buffer | undefined;

export function rewriteFields(bytes: Buffer, rewrite: Rewrite): Buffer {
  const body = decodePer(BODY, bytes);
  const rewritten = (fields: readonly Field[]): Field[] =>
    fields.flatMap((field) => {
      const value = rewrite(field.id, field.value);
      return value === undefined ? [] : { ...field, value };
    });
  const [ies, extensions] = [rewritten(body.ies), rewritten(body.extensions ?? [])];
  return encodePer(BODY, { ies, extensions: extensions.length > 0 ? extensions : undefined });
}

/** §10.3.1: a value from a later release makes its IE one that is not understood. */
function understood(type: Per<unknown>, { id, criticality, value }: Field): unknown {
  try {
    return decodePer(type, value);
  } catch (error) {
    if (!(error instanceof UnknownValueError)) throw error;
    if (criticality === 'reject') throw new NotUnderstoodError([id]);
    return undefined;
  }
}

/** An empty list is left out, as the ASN.1 has none. */
export function encodeFields(ies: AnyIes, values: Readonly<Record<string, unknown>>): Buffer {
  const fields: Field[] = [];
  const extensions: Field[] = [];
  for (const [name, { id, criticality, type, presence }] of Object.entries(ies)) {
    const value = values[name];
    const absent = value === undefined || (Array.isArray(value) && value.length === 0);
    if (absent && presence !== 'mandatory') continue;
    (presence === 'extension' ? extensions : fields).push({ id, criticality, value: encodePer(type, value) });
  }
  return encodePer(BODY, { ies: fields, extensions: extensions.length > 0 ? extensions : undefined });
}
