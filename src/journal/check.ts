/** The checks of a journal's file, `meta` entries and secrets. Each throws a `DamagedJournalError`. */
import { parseSecret, soundSecret } from './checksum.js';
import { DamagedJournalError } from './damage.js';
import { checkStructure } from './file/check-structure.js';
import type { FileStore } from './file/file-store.js';
import { FileFault, orFault } from './file/lmdb-file.js';
import { entriesOf } from './file/walk.js';
import { isDispensable, parseMeta } from './meta.js';
import type { Entry, ReadableStore, Table } from './store.js';

const ATTEMPTS = 3;

export function* entriesIn(store: ReadableStore, table: Table, from = 0): Generator<Entry> {
  for (let entry = store.atOrAfter(table, from); entry !== undefined;) {
    yield entry;
    entry = entry.key < Number.MAX_SAFE_INTEGER ? store.atOrAfter(table, entry.key + 1) : undefined;
  }
}

/**
 * Runs a check of the newest commit. A running daemon may overwrite that commit's pages meanwhile, and then a
 * fault says nothing. Returns false if that happened each time.
 */
function checkAtRest({ file }: FileStore, check: () => void): boolean {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const commit = file.newestCommit();
    const fault = orFault(check);
    if (!(fault instanceof FileFault)) return true;
    if (file.newestCommit() === commit) throw new DamagedJournalError(fault.message);
  }
  return false;
}

/** Beside a busy daemon this may come to no result. Reading the records then still checks the pages that hold them. */
export function checkFile(store: FileStore): void {
  checkAtRest(store, () => checkStructure(store.file, store.file.newest()));
}

/** Unless `all` are asked for, it leaves out the entries that a daemon can do without. */
export function checkMeta(store: FileStore, which?: 'all'): void {
  for (const [name, stored] of store.metaEntries())
    if (which === 'all' || !isDispensable(name)) parseMeta(name, stored);
}

export function checkSecrets(store: FileStore): void {
  const { file } = store;
  // One walk is much quicker than a search for each key.
  const walked = checkAtRest(store, () => {
    const tree = file.tables(file.newest()).get('secrets');
    for (const entry of tree === undefined ? [] : entriesOf(file, tree)) {
      if (entry instanceof FileFault) throw entry;
      if (soundSecret(Number(entry.key), entry.value) === undefined)
        throw new FileFault('a key cannot be read');
    }
  });
  if (!walked) for (const { key, value } of entriesIn(store, 'secrets')) parseSecret(key, value);
}
