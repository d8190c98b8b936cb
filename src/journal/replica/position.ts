/** What a node of a pair keeps in its journal about the topic. */
import { z } from 'zod';
import { count, journalId } from '../../events/fields.js';
import { DamagedJournalError } from '../damage.js';
import { REPLICA_ENTRY } from '../meta.js';
import type { JournalReader } from '../reader.js';

const positionSchema = z.object({
  /** These are as in the last message that it has read or sent. `seq` is that message's `upTo`. */
  pair: z.string(),
  term: count,
  since: count,
  number: count,
  seq: count,
  /** Where reading goes on. */
  offset: count,
  /** What a standby lacks before it can take over: first a snapshot, and then the keys that follow it. */
  lacks: z.enum(['snapshot', 'keys']).optional(),
  /** Its unreplicated records from earlier terms, until the active node has them. */
  unbilled: z.array(z.object({ source: journalId, records: count })),
});

export type Position = Readonly<z.infer<typeof positionSchema>>;

/** Each machine has its own of these `meta` entries. All others are replicated. */
const OWN_ENTRIES =
  /^(version|format|first|last|written|snapshots|lost|copy|sink-requests|sink-outcomes|replica(:.*)?)$/;

export function isReplicated(metaName: string): boolean {
  return !OWN_ENTRIES.test(metaName);
}

/** Undefined for a journal that has never been one of a pair. */
export function savedPosition(journal: JournalReader): Position | undefined {
  const saved = journal.meta(REPLICA_ENTRY);
  const position = positionSchema.safeParse(saved).data;
  if (saved !== undefined && position === undefined)
    throw new DamagedJournalError(`its "${REPLICA_ENTRY}" entry cannot be read`);
  return position;
}

/** The position of a journal that begins a pair, and has published nothing yet. */
export function firstPosition(journal: JournalReader, pair: string): Position {
  const [since, seq] = [journal.lastSeq('events'), journal.firstSeq - 1];
  return { pair, term: 1, since, number: 0, seq, offset: 0, unbilled: [] };
}

/** Whether a message with this term and number has been read already. Anyone can write one into the topic again. */
export function isRepeat(position: Position, { term, number }: Pick<Position, 'term' | 'number'>): boolean {
  return term < position.term || (term === position.term && number <= position.number);
}

export function isNext(position: Position, { term, number }: Pick<Position, 'term' | 'number'>): boolean {
  return term === position.term ? number === position.number + 1 : term === position.term + 1 && number === 1;
}
