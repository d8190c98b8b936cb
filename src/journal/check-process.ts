/**
 * Reads all that a start will read, and prints what is wrong. It runs as a process of its own, because
 * LMDB maps its file into memory, and a damaged file can end the reader with a signal.
 */
import { messageOf } from '../platform/text.js';
import { DamagedJournalError, verifyChunk } from './chunk.js';
import { LmdbStore } from './lmdb-store.js';
import { JournalReader } from './reader.js';

/** The parser's own error is dropped, because it would quote the key. */
function isJsonObject(text: string): boolean {
  try {
    return JSON.parse(text) instanceof Object;
  } catch {
    return false;
  }
}

try {
  const store = new LmdbStore(process.argv[2] ?? '.', 'read');
  const since = new JournalReader(store).snapshots.at(-1)?.seq ?? 1;
  for (const table of ['events', 'cdrs'] as const)
    for (const chunk of store.from(table, since)) verifyChunk(chunk);
  for (const { value } of store.from('secrets', 1))
    if (!isJsonObject(value)) throw new DamagedJournalError('a key cannot be read');
} catch (error) {
  process.stdout.write(messageOf(error));
}
