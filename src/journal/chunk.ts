/**
 * Records as the journal stores them: a CRC-32 in eight hex digits, then a JSON array. From format version 3 on,
 * an array of CDRs starts with the `seq` of the CDR before it, so that a chunk cannot vanish unnoticed.
 */
import { crc32 } from 'node:zlib';
import type { Cdr } from '../events/cdr.js';
import type { SgsnEvent } from '../events/event.js';
import { eventsOf, type EventBatch } from '../events/event-batch.js';
import { hex32 } from '../platform/text.js';
import { DamagedJournalError } from './damage.js';
import type { Entry, Write } from './store.js';

export { DamagedJournalError };

export const CHECKSUM_LENGTH = 8;
export const CHUNK_RECORDS = 64;

export interface Records {
  events: SgsnEvent;
  cdrs: Cdr;
}

export interface Chunk<Item> {
  /** The `seq` of the table's record before this chunk. It is 0 if there is none, or if the chunk does not say. */
  readonly previous: number;
  readonly records: Item[];
}

export function encodeChunk(records: readonly unknown[]): string {
  const json = JSON.stringify(records);
  return hex32(crc32(json)) + json;
}

/** The chunks for CDRs that follow the one whose `seq` is `previous`. */
export function cdrWrites(previous: number, cdrs: readonly Cdr[]): Write[] {
  const writes: Write[] = [];
  for (let at = 0; at < cdrs.length; at += CHUNK_RECORDS) {
    const records = cdrs.slice(at, at + CHUNK_RECORDS);
    const value = encodeChunk([cdrs[at - 1]?.seq ?? previous, ...records]);
    writes.push({ table: 'cdrs', key: records.at(-1)?.seq ?? 0, value });
  }
  return writes;
}

export function passesChecksum(value: string): boolean {
  return value.startsWith(hex32(crc32(value.slice(CHECKSUM_LENGTH))));
}

/** Format version 1 has whole events where later ones have batches. */
function parseEvents(json: string): Chunk<SgsnEvent> {
  const records: SgsnEvent[] = [];
  for (const item of JSON.parse(json) as (EventBatch | SgsnEvent)[]) {
    if ('run' in item) records.push(...eventsOf(item));
    else records.push(item);
  }
  return { previous: (records[0]?.seq ?? 1) - 1, records };
}

function parseCdrs(json: string): Chunk<Cdr> {
  const items = JSON.parse(json) as unknown[];
  const previous = typeof items[0] === 'number' ? (items.shift() as number) : 0;
  return { previous, records: items as Cdr[] };
}

const PARSERS: { [Name in keyof Records]: (json: string) => Chunk<Records[Name]> } = {
  events: parseEvents,
  cdrs: parseCdrs,
};

/** Undefined if the value is damaged. */
export function parseChunk<Name extends keyof Records>(
  table: Name,
  value: string,
): Chunk<Records[Name]> | undefined {
  try {
    const chunk = passesChecksum(value) ? PARSERS[table](value.slice(CHECKSUM_LENGTH)) : undefined;
    return Number.isSafeInteger(chunk?.records.at(-1)?.seq) ? chunk : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Also compares the key with the last record, because readers find their place by the key and the checksum does
 * not cover it.
 */
export function soundChunk<Name extends keyof Records>(
  table: Name,
  { key, value }: Entry,
): Chunk<Records[Name]> | undefined {
  const chunk = parseChunk(table, value);
  return chunk?.records.at(-1)?.seq === key ? chunk : undefined;
}

function decode<Name extends keyof Records>(table: Name, entry: Entry): Records[Name][] {
  const chunk = soundChunk(table, entry);
  if (chunk !== undefined) return chunk.records;
  const fault = passesChecksum(entry.value) ? 'cannot be read' : 'fail their checksum';
  throw new DamagedJournalError(`the records up to ${entry.key} ${fault}`);
}

export function decodeEvents(entry: Entry): SgsnEvent[] {
  return decode('events', entry);
}

export function decodeCdrs(entry: Entry): Cdr[] {
  return decode('cdrs', entry);
}
