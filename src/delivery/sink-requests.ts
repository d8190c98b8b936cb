/**
 * How `sgsn sinks` changes a cursor: it leaves a file in the journal's folder, and the daemon carries that out
 * within a second, or at its next start. So the journal never has a second writer.
 */
import { randomBytes } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { journalFolder } from '../journal/lmdb-store.js';
import { replaceFile } from '../platform/files.js';

const FILE = /^sink-request-[\da-f-]+\.json$/;

/** Without a cursor, the sink is to be forgotten. */
const requestSchema = z.object({ name: z.string(), cursor: z.int().nonnegative().optional() });
export type SinkRequest = z.infer<typeof requestSchema>;

/** Gives the path of the file, which is removed once the request is carried out. */
export async function leaveRequest(stateDir: string, request: SinkRequest): Promise<string> {
  const name = `sink-request-${Date.now()}-${randomBytes(4).toString('hex')}.json`;
  const path = join(journalFolder(stateDir), name);
  await replaceFile(path, JSON.stringify(request));
  return path;
}

/** Oldest first. One that cannot be understood has no `request`. */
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
