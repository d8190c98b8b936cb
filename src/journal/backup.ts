import { UserError } from '../platform/user-error.js';
import { checkFile, entriesIn } from './check.js';
import { parseSecret } from './checksum.js';
import { DamagedRecordsError } from './damage.js';
import type { FileStore } from './file/file-store.js';
import { metaWrite, parseMeta } from './meta.js';
import { type BulkWriter, writeStateFolder } from './new-state-folder.js';
import { openJournal } from './open.js';
import { type CopyMark, JournalReader } from './reader.js';

/**
 * Chunks never change once they are written, so the `meta` entries of one commit and the chunks up to that commit's
 * last event are consistent, however far the daemon goes on meanwhile.
 */
async function copyJournal(store: FileStore, out: BulkWriter): Promise<void> {
  const live = new JournalReader(store);
  let [meta, lastSeq] = [new Map<string, string>(), NaN];
  // A journal of an earlier format has no entry that says where it ends.
  while (lastSeq !== live.lastSeq('events')) {
    lastSeq = live.lastSeq('events');
    meta = store.metaEntries();
  }
  for (const [name, value] of meta) {
    parseMeta(name, value);
    await out.add({ table: 'meta', key: name, value });
  }
  const mark: CopyMark = { at: new Date().toISOString(), by: 'backup' };
  await out.add(metaWrite('copy', JSON.stringify(mark)));
  await out.flush();

  const copy = new JournalReader(out.store);
  const { firstSeq } = copy;
  for (const table of ['cdrs', 'events', 'secrets'] as const) {
    // A secret's key is its context's id, which is the `seq` of the context's first event.
    for (const entry of entriesIn(store, table, table === 'secrets' ? 0 : firstSeq)) {
      if (entry.key > lastSeq) break;
      if (table === 'secrets') parseSecret(entry.key, entry.value);
      await out.add({ table, ...entry });
    }
  }
  await out.flush();

  // Reading the copy checks every record, and that none is missing.
  for (const table of ['cdrs', 'events'] as const) {
    for (const { damaged } of copy.scan(table)) {
      if (damaged === undefined) continue;
      if (damaged.from < live.firstSeq)
        throw new UserError('retention removed records while they were being copied; run the backup again');
      throw new DamagedRecordsError(damaged);
    }
  }
}

/** Makes a consistent copy of the journal, also while the daemon runs. `destination` becomes a state folder. */
export async function backUpJournal(stateDir: string, destination: string): Promise<void> {
  const store = openJournal(stateDir, 'read');
  try {
    checkFile(store);
    await writeStateFolder(destination, 'back up to', (out) => copyJournal(store, out));
  } finally {
    await store.close();
  }
}
