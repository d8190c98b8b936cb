/** Tells a BER file from a text file, and lists the files of a spool folder. */
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { unpacked } from '../../platform/unpack.js';
import { cannotRead, fileLines } from '../files/file-lines.js';
import { BER_MAGIC_LENGTH, berEntries, isBerFile } from './ber-reader.js';
import type { Entry } from './entry.js';
import type { SpoolLineReader } from './line-reader.js';
import { UserError } from '../../platform/user-error.js';

export interface Batch {
  readonly isBer: boolean;
  /** The spool's records. */
  readonly entries: readonly Entry[];
  /** Every line, with those of the spool made blank, so that another reader counts lines rightly. */
  readonly otherLines: readonly string[];
}

export async function* contentsOf(
  file: string,
  bytes: AsyncIterable<Buffer>,
  reader: SpoolLineReader,
  onBytes: (count: number) => void = () => undefined,
): AsyncGenerator<Batch> {
  const pieces = unpacked(bytes, onBytes);
  try {
    let head = Buffer.alloc(0);
    while (head.length < BER_MAGIC_LENGTH) {
      const next = await pieces.next();
      if (next.done === true) break;
      head = Buffer.concat([head, next.value]);
    }
    const all = (async function* () {
      yield head;
      yield* pieces;
    })();
    if (isBerFile(head)) {
      reader.recognised = true;
      for await (const entries of berEntries(all)) yield { isBer: true, entries, otherLines: [] };
      return;
    }
    for await (const lines of fileLines(file, all)) {
      const found = lines.map((line) => reader.read(line));
      const entries = found.filter((each) => typeof each !== 'string');
      yield {
        isBer: false,
        entries,
        otherLines: lines.map((line, at) => (found[at] === 'other' ? line : '')),
      };
    }
  } catch (error) {
    throw error instanceof UserError ? error : cannotRead(file, error);
  }
}

export async function isFolder(path: string): Promise<boolean> {
  return path !== '-' && (await stat(path).catch(() => undefined))?.isDirectory() === true;
}

/** Replaces each folder by the files in it that are not hidden, as an open spool file is. */
export async function withFoldersListed(paths: readonly string[]): Promise<string[]> {
  const files: string[] = [];
  for (const path of paths) {
    if (!(await isFolder(path))) files.push(path);
    else {
      const found = await readdir(path, { withFileTypes: true }).catch((error: unknown) => {
        throw cannotRead(path, error);
      });
      const names = found
        .filter((each) => !each.isDirectory() && !each.name.startsWith('.'))
        .map(({ name }) => name);
      for (const name of names.sort()) files.push(join(path, name));
    }
  }
  return files;
}
