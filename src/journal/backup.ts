import { chmod, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { makeFolder } from '../platform/files.js';
import { messageOf } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';
import { journalFolder, LmdbStore } from './lmdb-store.js';
import { openJournal } from './open.js';

/** Makes a consistent copy of the journal, also while the daemon runs. `destination` becomes a state folder. */
export async function backUpJournal(stateDir: string, destination: string): Promise<void> {
  const store = openJournal(stateDir, 'read');
  const folder = journalFolder(destination);
  try {
    makeFolder(folder);
    if ((await readdir(folder)).length > 0) throw new Error('it holds a journal already');
    await store.copyTo(folder);
    await chmod(join(folder, 'data.mdb'), 0o600);
    const copy = new LmdbStore(destination, 'write');
    const value = JSON.stringify({ at: new Date().toISOString(), by: 'backup' });
    await copy.commit([{ table: 'meta', key: 'copy', value }]).finally(() => copy.close());
  } catch (error) {
    throw new UserError(`cannot back up to ${destination}: ${messageOf(error)}`);
  } finally {
    await store.close();
  }
}
