/** The wait of `sgsn sinks` for the daemon's answer to its request. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { journalFolder } from '../journal/folder.js';
import { isInUse } from '../journal/lock.js';
import type { JournalReader } from '../journal/reader.js';
import { type Outcome, savedOutcomes } from './sink-requests.js';

const PATIENCE_MS = 10_000;
const POLL_MS = 50;

/** Gives `no daemon` if none runs, so that the request waits for its start. */
export async function awaitOutcome(
  journal: JournalReader,
  stateDir: string,
  file: string,
): Promise<Outcome | 'no daemon'> {
  const folder = journalFolder(stateDir);
  for (let waited = 0; waited < PATIENCE_MS; waited += POLL_MS) {
    // These are read first, because the daemon commits the outcome before it removes the file or stops.
    const runs = await isInUse(stateDir);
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
