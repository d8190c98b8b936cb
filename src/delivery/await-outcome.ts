/** The wait of `sgsn sinks` for the daemon's answer to its request. */
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { journalFolder } from '../journal/lmdb-store.js';
import type { JournalReader } from '../journal/reader.js';
import { codeOf } from '../platform/files.js';
import { type Outcome, savedOutcomes } from './sink-requests.js';

const PATIENCE_MS = 10_000;
const POLL_MS = 50;

/** A daemon listens on a socket in the journal's folder. One that was killed leaves a socket that refuses. */
async function daemonRuns(folder: string): Promise<boolean> {
  const descriptor = openSync(folder, 'r');
  try {
    // A socket's path must be short.
    const near = existsSync(`/proc/self/fd/${descriptor}`) ? `/proc/self/fd/${descriptor}` : folder;
    for (const name of readdirSync(folder).filter((each) => each.endsWith('.sock'))) {
      const socket = connect(join(near, name));
      const code = await once(socket, 'connect').then(() => '', codeOf);
      socket.destroy();
      if (!['ECONNREFUSED', 'ENOENT'].includes(code)) return true;
    }
    return false;
  } finally {
    closeSync(descriptor);
  }
}

/** Gives `no daemon` if none runs, so that the request waits for its start. */
export async function awaitOutcome(
  journal: JournalReader,
  stateDir: string,
  file: string,
): Promise<Outcome | 'no daemon'> {
  const folder = journalFolder(stateDir);
  for (let waited = 0; waited < PATIENCE_MS; waited += POLL_MS) {
    // These are read first, because the daemon commits the outcome before it removes the file or stops.
    const runs = await daemonRuns(folder);
    const waits = existsSync(join(folder, file));
    await sleep(POLL_MS);
    const outcome = savedOutcomes(journal).find((each) => each.file === file);
    if (outcome !== undefined) return outcome;
    if (!waits)
      return { file, failure: "the request was taken, but no outcome was reported; see the daemon's log" };
    if (!runs) return 'no daemon';
  }
  return {
    file,
    failure:
      `the daemon has not answered in ${PATIENCE_MS / 1000} s; see its log. The request still waits in ` +
      join(folder, file),
  };
}
