/** Reads how far each sink has come. It needs only a reader of the journal, so `sgsn sinks` uses it too. */
import type { JournalReader, Records } from '../journal/reader.js';

/** A consumer whose name ends in this delivers events. Any other delivers CDRs. */
export const EVENTS_SUFFIX = '/events';

export type AnyRecord = Records[keyof Records];

export interface SinkCursor {
  readonly name: string;
  /** The `seq` up to which the sink has every record. */
  readonly cursor: number;
}

export interface Waiting {
  /** The oldest record that the sink lacks. */
  readonly oldest: AnyRecord | undefined;
  /** The distance in `seq` from that record to the journal's end, both included. */
  readonly lag: number;
  readonly ageMs: number;
}

export function tableOf(name: string): keyof Records {
  return name.endsWith(EVENTS_SUFFIX) ? 'events' : 'cdrs';
}

/** The `seq` of the record with this id, if the journal holds it. A CDR has the id of its event. */
export function cursorAtId(journal: JournalReader, id: string): number | undefined {
  const seq = Number(/-(\d{1,15})$/.exec(id)?.[1] ?? 0);
  return seq >= journal.firstSeq && journal.after('events', seq - 1)[0]?.id === id ? seq : undefined;
}

export function waitingFor(
  journal: JournalReader,
  { name, cursor }: SinkCursor,
  lastSeq: number,
  now: number,
): Waiting {
  const [oldest] = journal.after(tableOf(name), Math.max(cursor, journal.firstSeq - 1));
  if (oldest === undefined) return { oldest, lag: 0, ageMs: 0 };
  return { oldest, lag: lastSeq - oldest.seq + 1, ageMs: Math.max(0, now - Date.parse(oldest.time)) };
}

export function savedCursors(journal: JournalReader): Map<string, number> {
  return new Map(Object.entries((journal.meta('cursors') ?? {}) as Record<string, number>));
}

/** The sinks that are out of the configuration, and whose records still wait. */
export function removedSinks(journal: JournalReader): string[] {
  return (journal.meta('removed-sinks') ?? []) as string[];
}

/** The journal's entry for the cursor with which a sink began. */
export function startEntry(name: string): string {
  return `start:${name}`;
}

/** The cursor with which a sink began. It is not known for a sink that an earlier release first had. */
export function startCursor(journal: JournalReader, name: string): number | undefined {
  const cursor = journal.meta(startEntry(name));
  return typeof cursor === 'number' ? cursor : undefined;
}
