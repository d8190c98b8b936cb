/** Records as the journal stores them: a CRC-32 in eight hex digits, then a JSON array. */
import { crc32 } from 'node:zlib';
import { hex32 } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';
import type { Cdr } from './cdr.js';
import type { SgsnEvent } from './event.js';
import type { Entry } from './store.js';
import { eventsOf, type Stretch } from './stretch.js';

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

/** The chunk's JSON. */
export function verifyChunk({ key, value }: Entry): string {
  const json = value.slice(CHECKSUM_LENGTH);
  if (!value.startsWith(hex32(crc32(json))))
    throw new DamagedJournalError(`the records up to ${key} fail their checksum`);
  return json;
}

/** Format version 1 has whole events where version 2 has stretches. */
export function decodeEvents(entry: Entry): SgsnEvent[] {
  const items = JSON.parse(verifyChunk(entry)) as (Stretch | SgsnEvent)[];
  const events: SgsnEvent[] = [];
  for (const item of items) {
    if ('run' in item) events.push(...eventsOf(item));
    else events.push(item);
  }
  return events;
}

export function decodeCdrs(entry: Entry): Cdr[] {
  return JSON.parse(verifyChunk(entry)) as Cdr[];
}
