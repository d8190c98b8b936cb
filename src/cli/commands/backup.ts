import { chmod, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { journalFolder } from '../../journal/lmdb-store.js';
import { openJournal } from '../../journal/open.js';
import { messageOf } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { makeFolder } from '../../platform/files.js';
import { print } from '../output.js';

/** `sgsn backup`: a consistent copy of the journal, also while the daemon runs. The copy is a state folder. */
export async function backup(
  destination: string,
  { stateDir }: { readonly stateDir: string },
): Promise<void> {
  const store = openJournal(stateDir, 'read');
  const folder = journalFolder(destination);
  try {
    makeFolder(folder);
    if ((await readdir(folder)).length > 0) throw new Error('it holds a journal already');
    await store.copyTo(folder);
    await chmod(join(folder, 'data.mdb'), 0o600);
  } catch (error) {
    throw new UserError(`cannot back up to ${destination}: ${messageOf(error)}`);
  } finally {
    await store.close();
  }
  await print(`Copied the journal to ${folder}. It holds session keys; keep it private.\n`);
}
