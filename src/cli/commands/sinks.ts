import { removedSinks, savedCursors, waitingFor } from '../../delivery/cursors.js';
import { forgetRequest, rewindRequest, type RewindTarget, savedSink } from '../../delivery/rewind.js';
import { pendingRequests, type SinkRequest, submitRequest } from '../../delivery/sink-requests.js';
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
  const lastSeq = journal.lastEvent()?.seq ?? 0;
  const removed = removedSinks(journal);
  const lines = Array.from(savedCursors(journal), ([name, cursor]) => {
    const { oldest, lag } = waitingFor(journal, { name, cursor }, lastSeq, Date.now());
    const state = oldest ? `lag ${lag}, waiting from ${oldest.id} of ${oldest.time}` : 'up to date';
    return `${name}: cursor ${cursor}, ${state}${removed.includes(name) ? ', not configured' : ''}\n`;
  });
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
  try {
    return { since: parseTime(to) };
  } catch {
    throw new UserError("--to takes a record's id, a time such as 2026-03-01T12:00:00Z, or 'start'");
  }
}

async function submit(stateDir: string, request: SinkRequest): Promise<string> {
  return (await submitRequest(stateDir, request))
    ? `${request.name}: ${described(request)}\n`
    : `${request.name}: will be ${described(request)} as soon as the daemon runs\n`;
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
      await print(await submit(stateDir, rewindRequest(journal, sink, parseTarget(to))));
    } else if (forget !== undefined) {
      await print(await submit(stateDir, forgetRequest(journal, savedSink(journal, forget))));
    } else {
      await print(await listing(journal, stateDir));
    }
  } finally {
    await store.close();
  }
}
