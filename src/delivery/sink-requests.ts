/**
 * How `sgsn sinks` changes a cursor: it leaves a file in the journal's folder, and the daemon carries that out
 * within a second, or at its next start. So the journal never has a second writer.
 */
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { journalFolder } from '../journal/lmdb-store.js';
import { hasLock } from '../journal/lock.js';
import { replaceFile } from '../platform/files.js';
import { messageOf } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';

const PATIENCE_MS = 4000;
const POLL_MS = 50;
const FILE = /^sink-request-[\da-f-]+\.json$/;

/** Without a cursor, the sink is to be forgotten. */
const requestSchema = z.object({ name: z.string(), cursor: z.int().nonnegative().optional() });
export type SinkRequest = z.infer<typeof requestSchema>;

/** Leaves the request, and waits a little for a running daemon. Returns true if it has been carried out. */
export async function submitRequest(stateDir: string, request: SinkRequest): Promise<boolean> {
  const folder = journalFolder(stateDir);
  const path = join(folder, `sink-request-${Date.now()}-${randomBytes(4).toString('hex')}.json`);
  await replaceFile(path, JSON.stringify(request)).catch((error: unknown) => {
    throw new UserError(`cannot write in ${folder}: ${messageOf(error)}`);
  });
  const mayRun = hasLock(stateDir);
  // The daemon removes the file once it has carried the request out.
  for (let waited = 0; mayRun && waited < PATIENCE_MS && existsSync(path); waited += POLL_MS)
    await sleep(POLL_MS);
  return !existsSync(path);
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
