import { closeSync, openSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { journalFolder } from '../journal/folder.js';
import { giveToOwner } from '../platform/files.js';

/**
 * LMDB makes its lock file when it is missing, as in a restored backup. One that a daemon under root has
 * made would shut the daemon's user out, so root first makes an empty one for the journal's owner.
 */
export function prepareLockFile(stateDir: string): void {
  if (process.geteuid?.() !== 0) return;
  const folder = journalFolder(stateDir);
  try {
    const owner = statSync(join(folder, 'data.mdb'));
    const descriptor = openSync(join(folder, 'lock.mdb'), 'wx', 0o600);
    giveToOwner(descriptor, owner);
    closeSync(descriptor);
  } catch {
    // The file is there already, or opening the journal will say what is wrong.
  }
}
