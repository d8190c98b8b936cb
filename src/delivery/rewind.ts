/** Checks an operator's wish to rewind or forget a sink against the journal, and turns it into a request. */
import type { JournalReader } from '../journal/reader.js';
import { UserError } from '../platform/user-error.js';
import { cursorAtId, removedSinks, savedCursors, type SinkCursor, tableOf } from './cursors.js';
import type { SinkRequest } from './sink-requests.js';

/** A CDR's number. Its journal's id is needed only where the numbers have started again, as after a restore. */
interface CdrNumber {
  readonly journal: string | undefined;
  readonly number: number;
}

/** The first record that is to be delivered again. */
export type RewindTarget = 'start' | CdrNumber | { readonly id: string } | { readonly since: Date };

export function savedSink(journal: JournalReader, name: string): SinkCursor {
  const cursors = savedCursors(journal);
  const cursor = cursors.get(name);
  if (cursor !== undefined) return { name, cursor };
  throw new UserError(
    `there is no sink ${name}; the journal knows ${[...cursors.keys()].join(', ') || 'none'}`,
  );
}

function seqOfNumber(reader: JournalReader, { journal, number }: CdrNumber): number {
  const found = [];
  for (const cdrs of reader.chunks('cdrs'))
    found.push(
      ...cdrs.filter((cdr) => cdr.number === number && (journal === undefined || cdr.journal === journal)),
    );
  const [first] = found;
  if (first === undefined)
    throw new UserError(
      `the journal holds no CDR number ${number}${journal ? ` of ${journal}` : ''}; try --to start`,
    );
  if (found.length === 1) return first.seq;
  const choices = found.map((cdr) => `cdr:${cdr.journal ?? ''}:${number} of ${cdr.time}`);
  throw new UserError(`the numbers have started again, so say which CDR you mean: ${choices.join(', or ')}`);
}

function cursorBefore(journal: JournalReader, name: string, target: RewindTarget): number {
  if (target === 'start') return journal.firstSeq - 1;
  if ('number' in target) return seqOfNumber(journal, target) - 1;
  if ('id' in target) {
    const cursor = cursorAtId(journal, target.id);
    if (cursor === undefined) throw new UserError(`the journal holds no record ${target.id}; try --to start`);
    return cursor - 1;
  }
  const since = target.since.toISOString();
  for (const { records, damaged } of journal.scan(tableOf(name))) {
    if (damaged !== undefined) {
      if ((damaged.until ?? since) >= since) return damaged.from - 1;
      continue;
    }
    const first = records.find(({ time }) => time >= since);
    if (first !== undefined) return first.seq - 1;
  }
  throw new UserError(`the journal holds no record from ${since} on`);
}

export function rewindRequest(journal: JournalReader, sink: SinkCursor, target: RewindTarget): SinkRequest {
  const { name } = sink;
  const cursor = cursorBefore(journal, name, target);
  if (cursor > sink.cursor)
    throw new UserError(`the sink ${name} has not come that far; its cursor is ${sink.cursor}`);
  return { name, cursor };
}

export function forgetRequest(journal: JournalReader, { name }: SinkCursor): SinkRequest {
  if (removedSinks(journal).includes(name)) return { name };
  throw new UserError(`the daemon has the sink ${name} configured; remove it there first`);
}
