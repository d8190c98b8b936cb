/**
 * How `sgsn sinks` changes a cursor: it leaves a file in the journal's folder, and the daemon carries that out
 * within a second, or at its next start. So the journal never has a second writer. The daemon commits the outcome
 * together with the change, and the command reads it from the journal.
 */
import { randomBytes } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { journalFolder } from '../journal/folder.js';
import type { JournalReader } from '../journal/reader.js';
import { replaceFile } from '../platform/files.js';
import { messageOf } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';

const FILE = /^sink-request-[\da-f-]+\.json$/;
export const OUTCOMES_KEY = 'sink-outcomes';

/** Without a cursor, the sink is to be forgotten. */
const requestSchema = z.object({ name: z.string(), cursor: z.int().nonnegative().optional() });
export type SinkRequest = z.infer<typeof requestSchema>;

/** What became of the request in `file`. Without a failure, it was carried out. */
const outcomeSchema = z.object({ file: z.string(), failure: z.string().optional() });
export type Outcome = z.infer<typeof outcomeSchema>;

/** Leaves the request for the daemon, and gives its file's name. */
export async function leaveRequest(stateDir: string, request: SinkRequest): Promise<string> {
  const folder = journalFolder(stateDir);
  const file = `sink-request-${Date.now()}-${randomBytes(4).toString('hex')}.json`;
  // It holds no secret, and the daemon must be able to read it whatever the umask is.
  await replaceFile(join(folder, file), JSON.stringify(request), 0o644).catch((error: unknown) => {
    throw new UserError(`cannot write in ${folder}: ${messageOf(error)}`);
  });
  return file;
}

/** The outcomes of the last requests, oldest first. */
export function savedOutcomes(journal: JournalReader): Outcome[] {
  return z.array(outcomeSchema).safeParse(journal.meta(OUTCOMES_KEY)).data ?? [];
}

/** Lists the requests that wait, oldest first. A file that cannot be understood has no `request`. */
export async function pendingRequests(stateDir: string): Promise<{ file: string; request?: SinkRequest }[]> {
  const folder = journalFolder(stateDir);
  const pending = [];
  for (const file of (await readdir(folder)).filter((name) => FILE.test(name)).sort()) {
    const request = await readFile(join(folder, file), 'utf8')
      .then((text) => requestSchema.parse(JSON.parse(text)))
      .catch(() => undefined);
    pending.push({ file, request });
  }
  return pending;
}
