import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { cursorAtId, tableOf, waitingFor } from '../../delivery/consumer.js';
import { removedSinks, savedCursors } from '../../delivery/consumers.js';
import { JournalReader } from '../../journal/reader.js';
import { journalFolder } from '../../journal/lmdb-store.js';
import { openJournal } from '../../journal/open.js';
import { messageOf } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { parseTime } from '../arguments.js';
import { hasLock } from '../../journal/lock.js';
import { print } from '../output.js';
import { leaveRequest, pendingRequests, type SinkRequest } from '../../delivery/sink-requests.js';

const PATIENCE_MS = 4000;
const POLL_MS = 50;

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

/** The cursor just before the first record that is to be delivered again. */
function target(journal: JournalReader, name: string, to: string): number {
  if (to === 'start') return journal.firstSeq - 1;
  if (/^[\da-f]{16}-\d+$/.test(to)) {
    const cursor = cursorAtId(journal, to);
    if (cursor === undefined) throw new UserError(`the journal holds no record ${to}; try --to start`);
    return cursor - 1;
  }
  let since: string;
  try {
    since = parseTime(to).toISOString();
  } catch {
    throw new UserError("--to takes a record's id, a time such as 2026-03-01T12:00:00Z, or 'start'");
  }
  for (const records of journal.chunks(tableOf(name))) {
    const first = records.find(({ time }) => time >= since);
    if (first !== undefined) return first.seq - 1;
  }
  throw new UserError(`the journal holds no record from ${since} on`);
}

function requestOf(journal: JournalReader, name: string, to: string | undefined): SinkRequest {
  const cursors = savedCursors(journal);
  const current = cursors.get(name);
  if (current === undefined)
    throw new UserError(
      `there is no sink ${name}; the journal knows ${[...cursors.keys()].join(', ') || 'none'}`,
    );
  if (to === undefined) {
    if (removedSinks(journal).includes(name)) return { name };
    throw new UserError(`the daemon has the sink ${name} configured; remove it there first`);
  }
  const cursor = target(journal, name, to);
  if (cursor > current)
    throw new UserError(`the sink ${name} has not come that far; its cursor is ${current}`);
  return { name, cursor };
}

async function submit(stateDir: string, request: SinkRequest): Promise<string> {
  const path = await leaveRequest(stateDir, request).catch((error: unknown) => {
    throw new UserError(`cannot write in ${journalFolder(stateDir)}: ${messageOf(error)}`);
  });
  const mayRun = hasLock(stateDir);
  for (let waited = 0; mayRun && waited < PATIENCE_MS && existsSync(path); waited += POLL_MS)
    await sleep(POLL_MS);
  return existsSync(path)
    ? `${request.name}: will be ${described(request)} as soon as the daemon runs\n`
    : `${request.name}: ${described(request)}\n`;
}

/** `sgsn sinks` */
export async function sinks({ stateDir, rewind, to, forget }: SinksOptions): Promise<void> {
  if ((rewind === undefined) !== (to === undefined) || (rewind !== undefined && forget !== undefined))
    throw new UserError('sinks takes --rewind NAME with --to WHERE, or --forget NAME, or neither');
  const store = openJournal(stateDir, 'read');
  try {
    const journal = new JournalReader(store);
    const name = rewind ?? forget;
    await print(
      await (name === undefined
        ? listing(journal, stateDir)
        : submit(stateDir, requestOf(journal, name, to))),
    );
  } finally {
    await store.close();
  }
}
