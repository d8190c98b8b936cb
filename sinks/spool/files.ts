/** The part of the file system that the spool uses, so that a test can fail any step of it. */
import { lstat, mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';

export interface NewFile {
  /** Gives how many of the bytes were taken. */
  write(bytes: Buffer, position: number): Promise<number>;
  sync(): Promise<void>;
  close(): Promise<void>;
}

export interface Files {
  /** Fails if the name is taken, so it never follows a link. */
  create(path: string): Promise<NewFile>;
  /** These three give false, undefined and nothing if the path is gone. */
  exists(path: string): Promise<boolean>;
  read(path: string): Promise<string | undefined>;
  list(folder: string): Promise<string[]>;
  /** These two succeed if there is nothing to do. */
  remove(path: string): Promise<void>;
  makeFolder(folder: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  syncFolder(folder: string): Promise<void>;
}

/** An error handler that gives undefined for these codes, and rethrows any other error. */
function ignore(...codes: string[]): (error: unknown) => undefined {
  return (error) => {
    if (codes.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  };
}

const gone = ignore('ENOENT', 'ENOTDIR');

export const SYSTEM_FILES: Files = {
  async create(path) {
    const handle = await open(path, 'wx');
    return {
      write: async (bytes, position) => (await handle.write(bytes, 0, bytes.length, position)).bytesWritten,
      sync: () => handle.datasync(),
      close: () => handle.close(),
    };
  },
  exists: async (path) => (await lstat(path).catch(gone)) !== undefined,
  read: (path) => readFile(path, 'utf8').catch(gone),
  list: async (folder) => (await readdir(folder).catch(gone)) ?? [],
  remove: (path) => rm(path).catch(gone),
  makeFolder: (folder) => mkdir(folder).catch(ignore('EEXIST')),
  rename,
  async syncFolder(folder) {
    const handle = await open(folder, 'r');
    // Some file systems cannot sync a folder.
    await handle
      .sync()
      .catch(ignore('EINVAL', 'ENOTSUP'))
      .finally(() => handle.close());
  },
};

export async function writeAll(file: NewFile, bytes: Buffer, position: number): Promise<void> {
  for (let at = 0; at < bytes.length;) at += await file.write(bytes.subarray(at), position + at);
}
