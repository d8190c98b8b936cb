/** Turns records into the parameters of one INSERT. */
import type { Cdr } from '../contract.js';

type Session = NonNullable<Cdr['pdp']>;
type Column = readonly [name: string, type: 'text' | 'bigint' | 'boolean' | 'timestamptz'];
type Value = string | number | boolean | undefined;

/** A field that is not named here goes into `other_fields`, so a new one needs no change of the table. */
const RECORD_COLUMNS = {
  id: ['id', 'text'],
  seq: ['seq', 'bigint'],
  journal: ['journal', 'text'],
  number: ['number', 'bigint'],
  time: ['time', 'timestamptz'],
  event: ['event', 'text'],
  imsi: ['imsi', 'text'],
  imei: ['imei', 'text'],
  msisdn: ['msisdn', 'text'],
  hlr: ['hlr', 'text'],
  cellId: ['cell_id', 'bigint'],
  lac: ['lac', 'bigint'],
  mcc: ['mcc', 'text'],
  mnc: ['mnc', 'text'],
  rac: ['rac', 'bigint'],
  access: ['access', 'text'],
  roaming: ['roaming', 'boolean'],
} as const satisfies Partial<Record<keyof Cdr, Column>>;

const SESSION_COLUMNS = {
  sessionId: ['session_id', 'text'],
  recordNumber: ['record_number', 'bigint'],
  chargingId: ['charging_id', 'bigint'],
  ggsnAddr: ['ggsn_addr', 'text'],
  sgsnAddr: ['sgsn_addr', 'text'],
  apn: ['apn', 'text'],
  type: ['pdp_type', 'text'],
  ipv4: ['ipv4', 'text'],
  ipv6: ['ipv6', 'text'],
  nsapi: ['nsapi', 'bigint'],
  qos: ['qos', 'text'],
  chargingCharacteristics: ['charging_characteristics', 'bigint'],
  cause: ['cause', 'text'],
  duration: ['duration', 'bigint'],
  volIn: ['vol_in', 'bigint'],
  volOut: ['vol_out', 'bigint'],
  deltaDuration: ['delta_duration', 'bigint'],
  deltaIn: ['delta_in', 'bigint'],
  deltaOut: ['delta_out', 'bigint'],
} as const satisfies Partial<Record<keyof Session, Column>>;

const RECORD_FIELDS = Object.keys(RECORD_COLUMNS) as (keyof typeof RECORD_COLUMNS)[];
const SESSION_FIELDS = Object.keys(SESSION_COLUMNS) as (keyof typeof SESSION_COLUMNS)[];
const KNOWN_IN_RECORD = new Set(['v', 'pdp', ...RECORD_FIELDS]);
const KNOWN_IN_SESSION = new Set<string>(SESSION_FIELDS);
const COLUMNS = [
  ...Object.values(RECORD_COLUMNS),
  ...Object.values(SESSION_COLUMNS),
  ['other_fields', 'jsonb'],
] as const;

/** A column's values come as the lines of one text, which takes less CPU than an array. An empty line is NULL. */
const valuesOf = (parameter: number, type: string): string =>
  `unnest(string_to_array($${parameter}, chr(10), ''))::${type}`;

/**
 * Takes the node's name, and then a text for each column. ON CONFLICT names no column, because that would need the
 * right to read it.
 */
export const INSERT = `INSERT INTO sgsn_cdrs (node, ${COLUMNS.map(([name]) => name).join(', ')})
SELECT $1::text, ${COLUMNS.map(([, type], at) => valuesOf(at + 2, type)).join(', ')}
ON CONFLICT DO NOTHING`;

const PRINTABLE_ASCII = /^[ -~]*$/;
/** PostgreSQL refuses a NUL, UTF-8 has no lone surrogate, and other control characters would act on a terminal. */
const ESCAPED_IN_UTF8 = /[\p{Cc}\p{Cs}]/gu;
/** Only ASCII is part of every encoding that a database can have. */
const ESCAPED_OTHERWISE = /[^ -~]/g;

function escape(character: string): string {
  const code = character.charCodeAt(0);
  const [prefix, digits] = code <= 0xff ? ['\\x', 2] : ['\\u', 4];
  return prefix + code.toString(16).padStart(digits, '0');
}

function without(known: ReadonlySet<string>, fields: object): Record<string, unknown> | undefined {
  const others = Object.keys(fields).filter((key) => !known.has(key));
  if (others.length === 0) return undefined;
  return Object.fromEntries(others.map((key) => [key, (fields as Record<string, unknown>)[key]]));
}

function otherFields(record: Cdr, asText: (text: string) => string): string | undefined {
  const others = without(KNOWN_IN_RECORD, record);
  const pdp = record.pdp && without(KNOWN_IN_SESSION, record.pdp);
  if (others === undefined && pdp === undefined) return undefined;
  return JSON.stringify({ ...others, pdp }, (_, value: unknown) =>
    typeof value === 'string' ? asText(value) : value,
  );
}

/** The parameters of `INSERT`. An empty string, which a record has for what is not known, becomes NULL. */
export function parametersOf(node: string, records: readonly Cdr[], isUtf8: boolean): string[] {
  const escaped = isUtf8 ? ESCAPED_IN_UTF8 : ESCAPED_OTHERWISE;
  const asText = (text: string): string =>
    PRINTABLE_ASCII.test(text) ? text : text.replace(escaped, escape);
  // No value can span two lines, as a line break is a control character.
  const stored = (value: Value): Value => (typeof value === 'string' ? asText(value) : value);
  return [
    asText(node),
    ...RECORD_FIELDS.map((field) => records.map((record) => stored(record[field])).join('\n')),
    ...SESSION_FIELDS.map((field) => records.map((record) => stored(record.pdp?.[field])).join('\n')),
    records.map((record) => otherFields(record, asText)).join('\n'),
  ];
}
