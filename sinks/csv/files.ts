/** The part of the file system that the CSV writer uses, so that a test can fail any step of it. */
import type { BigIntStats } from 'node:fs';
import { type FileHandle, open, readdir, stat } from 'node:fs/promises';

export type FileStatus = Pick<BigIntStats, 'ino' | 'size' | 'isFile' | 'isDirectory'>;

export interface OpenFile {
  stat(): Promise<FileStatus>;
  /** Gives fewer bytes only at the end of the file. */
  read(position: number, length: number): Promise<Buffer>;
  /** Appends, and gives how many of the bytes were taken. */
  write(bytes: Buffer): Promise<number>;
  truncate(size: number): Promise<void>;
  sync(): Promise<void>;
  close(): Promise<void>;
}

export interface Files {
  open(path: string, flags: number): Promise<OpenFile>;
  stat(path: string): Promise<FileStatus>;
  list(folder: string): Promise<string[]>;
}

function opened(handle: FileHandle): OpenFile {
  return {
    stat: () => handle.stat({ bigint: true }),
    async read(position, length) {
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(length), 0, length, position);
      return buffer.subarray(0, bytesRead);
    },
    write: async (bytes) => (await handle.write(bytes)).bytesWritten,
    truncate: (size) => handle.truncate(size),
    sync: () => handle.datasync(),
    close: () => handle.close(),
  };
}

export const SYSTEM_FILES: Files = {
  open: async (path, flags) => opened(await open(path, flags)),
  stat: (path) => stat(path, { bigint: true }),
  list: (folder) => readdir(folder),
};

export async function withFile<Result>(
  files: Files,
  path: string,
  flags: number,
  use: (file: OpenFile) => Promise<Result>,
): Promise<Result> {
  const file = await files.open(path, flags);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? '';
}

/**
 * An error handler that treats a file which is gone, or which we may not look at, as absent. It rethrows any
 * other error.
 */
export function absent(error: unknown): undefined {
  if (['ENOENT', 'ENOTDIR', 'EACCES', 'ELOOP'].includes(codeOf(error))) return undefined;
  throw error;
}
