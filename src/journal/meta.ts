/** The forms of the journal's `meta` entries. */
import { z } from 'zod';
import { count } from '../events/fields.js';
import { checkedText, withChecksum } from './checksum.js';
import { DamagedJournalError } from './damage.js';
import type { Write } from './store.js';

export const JOURNAL_VERSION = 3;

/** The sinks' cursors are stored twice, so that damage to one entry makes no sink repeat its records. */
export const CURSOR_ENTRIES = ['cursors', 'cursors-spare'] as const;

/** Where a node of a pair stands in its topic. */
export const REPLICA_ENTRY = 'replica';

const names = z.array(z.string());
const cursors = z.record(z.string(), count);

/**
 * The schemas by entry name, up to any colon. The persisted peers have none here, because their owners check
 * them and may drop them.
 */
const FORMS = new Map<string, z.ZodType>([
  ['first', count.min(1)],
  ['last', z.object({ events: count, cdrs: count })],
  ['written', count],
  ['copy', z.object({ at: z.string(), by: z.enum(['backup', 'repair', 'standby']) })],
  ['lost', z.array(z.object({ table: z.enum(['events', 'cdrs']), from: count, to: count }))],
  ['snapshots', z.array(z.object({ seq: count.min(1), endSeq: count, at: z.number(), written: count }))],
  ['cursors', cursors],
  ['cursors-spare', cursors],
  ['removed-sinks', names],
  ['sink-requests', names],
  ['pending', z.object({ upTo: count })],
]);

/** The value of a stored entry, or undefined if it fails its checksum, is not JSON, or is not of its form. */
export function soundMeta(name: string, stored: string): unknown {
  try {
    const value: unknown = JSON.parse(checkedText(name, stored) ?? '');
    FORMS.get(name.split(':', 1)[0] ?? '')?.parse(value);
    return value;
  } catch {
    return undefined;
  }
}

export function parseMeta(name: string, stored: string): unknown {
  const value = soundMeta(name, stored);
  if (value === undefined) throw new DamagedJournalError(`its ${JSON.stringify(name)} entry cannot be read`);
  return value;
}

/** Whether a daemon can start although this entry is damaged. At worst, a sink then repeats records. */
export function isDispensable(name: string): boolean {
  return /^(version$|cursors$|cursors-spare$|pending:|checkpoint:|start:|replica:)/.test(name);
}

/** Undefined removes the entry. */
export function metaWrite(name: string, json: string | undefined): Write {
  return { table: 'meta', key: name, value: json === undefined ? undefined : withChecksum(name, json) };
}

/** `version` has no checksum, so that earlier releases can read it and refuse. `format` repeats it with one. */
export function versionWrites(): Write[] {
  const value = String(JOURNAL_VERSION);
  return [{ table: 'meta', key: 'version', value }, metaWrite('format', value)];
}
