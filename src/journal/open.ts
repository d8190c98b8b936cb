import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UserError } from '../platform/user-error.js';
import { DamagedJournalError } from './chunk.js';
import { journalFolder, LmdbStore } from './lmdb-store.js';

const CHECK = fileURLToPath(new URL('check-process.js', import.meta.url));
const CHECK_TIMEOUT_MS = 300_000;

/** Opens a journal once another process has read it unharmed, so that a damaged one is never written to. */
export function openJournal(stateDir: string, access: 'read' | 'write'): LmdbStore {
  const size = statSync(join(journalFolder(stateDir), 'data.mdb'), { throwIfNoEntry: false })?.size;
  if (size === 0) throw new DamagedJournalError('its file is empty');
  if (size !== undefined) {
    const { stdout, signal } = spawnSync(process.execPath, [CHECK, stateDir], {
      encoding: 'utf8',
      timeout: CHECK_TIMEOUT_MS,
    });
    if (signal !== null) throw new DamagedJournalError(`reading it ends in ${signal}`);
    if (stdout !== '') throw new UserError(stdout);
  }
  return new LmdbStore(stateDir, access);
}
