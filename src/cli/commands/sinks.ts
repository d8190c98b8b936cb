import { awaitOutcome } from '../../delivery/await-outcome.js';
import { areCursorsLost, removedSinks, savedCursors, waitingFor } from '../../delivery/cursors.js';
import { forgetRequest, rewindRequest, type RewindTarget, savedSink } from '../../delivery/rewind.js';
import { leaveRequest, pendingRequests, type SinkRequest } from '../../delivery/sink-requests.js';
import { REPAIR_COMMAND } from '../../journal/damage.js';
import { openJournal } from '../../journal/open.js';
import { JournalReader } from '../../journal/reader.js';
import { UserError } from '../../platform/user-error.js';
import { parseTime } from '../arguments.js';
import { print } from '../output.js';

export interface SinksOptions {
  readonly stateDir: string;
  readonly rewind?: string;
  readonly to?: string;
  readonly forget?: string;
}

async function listing(journal: JournalReader, stateDir: string): Promise<string> {
  const lastSeq = journal.lastSeq('events');
  const removed = removedSinks(journal);
  const lines = Array.from(savedCursors(journal), ([name, cursor]) => {
    const { oldest, lag } = waitingFor(journal, { name, cursor }, lastSeq, Date.now());
    const from =
      oldest?.id === undefined
        ? `damaged records, which the running daemon or ${REPAIR_COMMAND} mends`
        : `${oldest.id} of ${oldest.time ?? ''}`;
    const state = oldest ? `lag ${lag}, waiting from ${from}` : 'up to date';
    return `${name}: cursor ${cursor}, ${state}${removed.includes(name) ? ', not configured' : ''}\n`;
  });
  if (areCursorsLost(journal))
    lines.push('The cursors are lost. At its next start, the daemon gives each sink all records again.\n');
  for (const { request } of await pendingRequests(stateDir)) {
    if (request !== undefined) lines.push(`${request.name}: is to be ${described(request)}\n`);
  }
  return lines.join('') || 'The journal knows no sink.\n';
}

function described({ cursor }: SinkRequest): string {
  return cursor === undefined ? 'forgotten' : `rewound to cursor ${cursor}`;
}

function parseTarget(to: string): RewindTarget {
  if (to === 'start') return to;
  if (/^[\da-f]{16}-\d+$/.test(to)) return { id: to };
  const [, journal, number] = /^cdr:(?:([\w.]+):)?(\d{1,15})$/.exec(to) ?? [];
  if (number !== undefined) return { journal, number: Number(number) };
  try {
    return { since: parseTime(to) };
  } catch {
    throw new UserError(
      "--to takes a record's id, a CDR's number such as cdr:1500, a time such as 2026-03-01T12:00:00Z, or 'start'",
    );
  }
}

async function submit(journal: JournalReader, stateDir: string, request: SinkRequest): Promise<string> {
  const outcome = await awaitOutcome(journal, stateDir, await leaveRequest(stateDir, request));
  if (outcome === 'no daemon')
    return `${request.name}: will be ${described(request)} as soon as the daemon runs\n`;
  if (outcome.failure !== undefined) throw new UserError(outcome.failure, 1);
  return `${request.name}: ${described(request)}\n`;
}

/** `sgsn sinks` */
export async function sinks({ stateDir, rewind, to, forget }: SinksOptions): Promise<void> {
  if ((rewind === undefined) !== (to === undefined) || (rewind !== undefined && forget !== undefined))
    throw new UserError('sinks takes --rewind NAME with --to WHERE, or --forget NAME, or neither');
  const store = openJournal(stateDir, 'read');
  try {
    const journal = new JournalReader(store);
    if (rewind !== undefined && to !== undefined) {
      const sink = savedSink(journal, rewind);
      await print(await submit(journal, stateDir, rewindRequest(journal, sink, parseTarget(to))));
    } else if (forget !== undefined) {
      await print(await submit(journal, stateDir, forgetRequest(journal, savedSink(journal, forget))));
    } else {
      await print(await listing(journal, stateDir));
    }
  } finally {
    await store.close();
  }
}
