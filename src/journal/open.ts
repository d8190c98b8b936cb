import { existsSync } from 'node:fs';
import { messageOf } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';
import { checkFile, checkMeta, checkSecrets } from './check.js';
import { DamagedJournalError } from './damage.js';
import { FileStore } from './file/file-store.js';
import { journalFile, journalFolder } from './folder.js';
import { LmdbStore } from './lmdb-store.js';
import { JournalReader } from './reader.js';

/** Opens the file of a journal, and checks nothing. */
export function openFile(stateDir: string): FileStore {
  try {
    return new FileStore(journalFile(stateDir));
  } catch (error) {
    throw new UserError(
      ['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')
        ? `there is no journal in ${stateDir}; give the daemon's gtp state-dir as --state-dir`
        : `cannot open the journal in ${journalFolder(stateDir)}: ${messageOf(error)}`,
    );
  }
}

function checked(stateDir: string, thoroughly: boolean): FileStore {
  const store = openFile(stateDir);
  try {
    new JournalReader(store);
    checkMeta(store);
    if (thoroughly) {
      checkFile(store);
      checkSecrets(store);
    }
    return store;
  } catch (error) {
    void store.close();
    throw error;
  }
}

/**
 * A reader finds damage when it comes to it. For the daemon, the file's whole structure is checked first, so that
 * LMDB never sees a file on which it could crash.
 */
export function openJournal(stateDir: string, access: 'read'): FileStore;
export function openJournal(stateDir: string, access: 'write'): LmdbStore;
export function openJournal(stateDir: string, access: 'read' | 'write'): FileStore | LmdbStore {
  if (access === 'read') return checked(stateDir, false);
  if (existsSync(journalFile(stateDir))) void checked(stateDir, true).close();
  return new LmdbStore(stateDir);
}

/**
 * Checks all of a journal but its records, which `JournalReader.scan` checks. It runs beside the daemon, and no
 * damage can crash it. Returns what is damaged.
 */
export function checkJournal(stateDir: string): string[] {
  const store = openFile(stateDir);
  const faults = new Set<string>();
  try {
    for (const check of [checkFile, (own: FileStore) => checkMeta(own, 'all'), checkSecrets]) {
      try {
        check(store);
      } catch (error) {
        if (!(error instanceof DamagedJournalError)) throw error;
        faults.add(error.detail);
      }
    }
    return [...faults];
  } finally {
    void store.close();
  }
}
