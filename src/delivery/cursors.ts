/** Reads how far each sink has come. It needs only a reader of the journal, so `sgsn sinks` uses it too. */
import { CURSOR_ENTRIES } from '../journal/meta.js';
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
  /** The oldest record that the sink lacks. If that is damaged, only the least `seq` that it can have is known. */
  readonly oldest: { readonly seq: number; readonly id?: string; readonly time?: string } | undefined;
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
  const isIn = (table: keyof Records): boolean => journal.next(table, seq - 1)?.records?.[0]?.id === id;
  return seq >= journal.firstSeq && (isIn('events') || isIn('cdrs')) ? seq : undefined;
}

export function oldestWaiting(journal: JournalReader, { name, cursor }: SinkCursor): Waiting['oldest'] {
  const seq = Math.max(cursor, journal.firstSeq - 1);
  const { records, damaged } = journal.next(tableOf(name), seq) ?? {};
  return damaged ? { seq: Math.max(damaged.from, seq + 1), time: damaged.since } : records?.[0];
}

export function waitingFor(journal: JournalReader, sink: SinkCursor, lastSeq: number, now: number): Waiting {
  const oldest = oldestWaiting(journal, sink);
  if (oldest === undefined) return { oldest, lag: 0, ageMs: 0 };
  const ageMs = oldest.time === undefined ? 0 : Math.max(0, now - Date.parse(oldest.time));
  return { oldest, lag: lastSeq - oldest.seq + 1, ageMs };
}

/** As they are stored, in the first of their two entries that is sound. */
export function storedCursors(journal: JournalReader): [string, number][] {
  const [stored = {}] = CURSOR_ENTRIES.flatMap((name) => journal.soundMeta(name) ?? []);
  return Object.entries(stored as Record<string, number>);
}

/** Earlier formats have no checksum on their cursors, so one past the journal's end is damaged, and starts over. */
export function savedCursors(journal: JournalReader): Map<string, number> {
  const stored = storedCursors(journal);
  const lastSeq = journal.lastSeq('events');
  return new Map(stored.map(([name, cursor]) => [name, cursor > lastSeq ? journal.firstSeq - 1 : cursor]));
}

/** True if no entry says how far the sinks have come, though one did. `sgsn repair` writes `cursors-lost`. */
export function areCursorsLost(journal: JournalReader): boolean {
  const stored = CURSOR_ENTRIES.filter((name) => journal.hasMeta(name));
  return (
    journal.hasMeta('cursors-lost') ||
    (stored.length > 0 && stored.every((name) => journal.soundMeta(name) === undefined))
  );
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
  const cursor = journal.soundMeta(startEntry(name));
  return typeof cursor === 'number' ? cursor : undefined;
}
