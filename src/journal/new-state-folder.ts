/** Writes a new journal, so that it is there whole and synced, or not at all, and is never readable by others. */
import { existsSync, mkdirSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { open, truncate, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { makeFolder } from '../platform/files.js';
import { messageOf } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';
import { journalFolder } from './folder.js';
import { LmdbStore } from './lmdb-store.js';
import type { Store, Write } from './store.js';

const UNFINISHED = 'unfinished-journal';
const COMMIT_BYTES = 8 << 20;
const ROOM_TO_OPEN = 256 << 10;
const LOCK_FILE_BYTES = 16 << 10;

/** Gathers writes into large commits. */
export class BulkWriter {
  private writes: Write[] = [];
  private bytes = 0;

  constructor(readonly store: Store) {}

  async add(...writes: Write[]): Promise<void> {
    for (const write of writes) {
      this.writes.push(write);
      this.bytes += write.value?.length ?? 0;
    }
    if (this.bytes >= COMMIT_BYTES) await this.flush();
  }

  async flush(): Promise<void> {
    const { writes } = this;
    [this.writes, this.bytes] = [[], 0];
    if (writes.length > 0) await this.store.commit(writes);
  }
}

async function sync(path: string): Promise<void> {
  const handle = await open(path, 'r');
  await handle.sync().finally(() => handle.close());
}

/** The folders that have to be made for this path, innermost first. */
function missingFolders(path: string): string[] {
  return existsSync(path) ? [] : [path, ...missingFolders(dirname(path))];
}

async function fillFolder<Result>(
  draft: string,
  fill: (out: BulkWriter) => Promise<Result>,
): Promise<Result> {
  const folder = journalFolder(draft);
  mkdirSync(folder, 0o700);
  // LMDB maps its lock file, and on a full disk the first write to that would end in SIGBUS.
  const lockFile = join(folder, 'lock.mdb');
  await writeFile(lockFile, Buffer.alloc(ROOM_TO_OPEN), { mode: 0o600, flush: true });
  await truncate(lockFile, LOCK_FILE_BYTES);
  const out = new BulkWriter(new LmdbStore(draft));
  try {
    const result = await fill(out);
    await out.flush();
    return result;
  } finally {
    await out.store.close();
    rmSync(lockFile);
  }
}

/** `verb` says in an error what was being done. */
export async function writeStateFolder<Result>(
  destination: string,
  verb: string,
  fill: (out: BulkWriter) => Promise<Result>,
): Promise<Result> {
  const [folder, draft] = [journalFolder(destination), join(destination, UNFINISHED)];
  const made = missingFolders(resolve(destination));
  let ownsDraft = false;
  try {
    if (existsSync(folder) && readdirSync(folder).length > 0) throw new Error('it holds a journal already');
    if (existsSync(draft))
      throw new Error(`${draft} is in use, or left from a run that was killed; remove it`);
    makeFolder(destination);
    mkdirSync(draft, 0o700);
    ownsDraft = true;
    const result = await fillFolder(draft, fill);
    await sync(join(journalFolder(draft), 'data.mdb'));
    await sync(journalFolder(draft));
    renameSync(journalFolder(draft), folder);
    rmdirSync(draft);
    for (const parent of [destination, ...made.map((path) => dirname(path))]) await sync(parent);
    return result;
  } catch (error) {
    if (ownsDraft) rmSync(draft, { recursive: true, force: true });
    for (const path of made) if (existsSync(path) && readdirSync(path).length === 0) rmdirSync(path);
    if (error instanceof UserError) throw error;
    throw new UserError(`cannot ${verb} ${destination}: ${messageOf(error)}`);
  }
}
