/** Records as the journal stores them: a CRC-32 in eight hex digits, then a JSON array. */
import { crc32 } from 'node:zlib';
import type { Cdr } from '../events/cdr.js';
import type { SgsnEvent } from '../events/event.js';
import { eventsOf, type EventBatch } from '../events/event-batch.js';
import { hex32 } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';
import type { Entry } from './store.js';

const CHECKSUM_LENGTH = 8;

export class DamagedJournalError extends UserError {
  constructor(readonly detail: string) {
    super(
      `the journal is damaged: ${detail}. It was left as it is; restore a backup, or move it away to start afresh`,
    );
  }
}

export function encodeChunk(records: readonly unknown[]): string {
  const json = JSON.stringify(records);
  return hex32(crc32(json)) + json;
}

/** Checks the checksum, and returns the chunk's JSON. */
export function verifyChunk({ key, value }: Entry): string {
  const json = value.slice(CHECKSUM_LENGTH);
  if (!value.startsWith(hex32(crc32(json))))
    throw new DamagedJournalError(`the records up to ${key} fail their checksum`);
  return json;
}

/**
 * Also compares the key with the last record, because readers find their place by the key and the checksum does
 * not cover it.
 */
function decodeChunk<Item extends { seq: number }>(entry: Entry, parse: (json: string) => Item[]): Item[] {
  const json = verifyChunk(entry);
  try {
    const records = parse(json);
    if (records.at(-1)?.seq === entry.key) return records;
  } catch {
    // The error below names the chunk, which the parser's own would not.
  }
  throw new DamagedJournalError(`the records up to ${entry.key} cannot be read`);
}

/** Format version 1 has whole events where version 2 has batches. */
function parseEvents(json: string): SgsnEvent[] {
  const events: SgsnEvent[] = [];
  for (const item of JSON.parse(json) as (EventBatch | SgsnEvent)[]) {
    if ('run' in item) events.push(...eventsOf(item));
    else events.push(item);
  }
  return events;
}

export function decodeEvents(entry: Entry): SgsnEvent[] {
  return decodeChunk(entry, parseEvents);
}

export function decodeCdrs(entry: Entry): Cdr[] {
  return decodeChunk(entry, (json) => JSON.parse(json) as Cdr[]);
}
