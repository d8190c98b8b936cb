/** The CSV writer's write intent, and the recovery that uses it to find out how far an interrupted write got. */
import { constants } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { z } from 'zod';
import { absent, type Files, type OpenFile, withFile } from './files.js';

export const NEWLINE = 0x0a;
export const ANCHOR_BYTES = 128;

/** Says which rows are about to be written, and where. It is on disk before the first byte of those rows. */
export interface WriteIntent {
  readonly path: string;
  readonly inode: string;
  readonly offset: number;
  /** The bytes before `offset`, in base64. They tell the file from a later one with the same inode. */
  readonly anchor: string;
  readonly text: string;
}

/** Checks a write intent that is read back from disk. */
export const writeIntentSchema: z.ZodType<WriteIntent> = z
  .object({
    path: z.string().regex(/^[^\0]+$/),
    inode: z.string(),
    offset: z.int(),
    anchor: z.base64(),
    text: z.string().endsWith('\n'),
  })
  .refine(({ offset, anchor }) => Buffer.byteLength(anchor, 'base64') <= offset);

/** How many of the bytes make whole lines. */
export function wholeLines(bytes: Buffer, length: number): number {
  return bytes.subarray(0, length).lastIndexOf(NEWLINE) + 1;
}

/** Reads what is at the place where the intent's rows were to go. Returns undefined if this is another file. */
async function foundAt(file: OpenFile, intent: WriteIntent): Promise<Buffer | undefined> {
  const anchor = Buffer.from(intent.anchor, 'base64');
  const bytes = await file.read(
    intent.offset - anchor.length,
    anchor.length + Buffer.byteLength(intent.text),
  );
  return bytes.subarray(0, anchor.length).equals(anchor) ? bytes.subarray(anchor.length) : undefined;
}

/** Lists where a rotated file may be: the path itself, then the rest of its folder, then the subfolders. */
async function* neighbours(files: Files, path: string): AsyncGenerator<{ path: string; inode: string }> {
  const entries = async (folder: string): Promise<string[]> =>
    ((await files.list(folder).catch(absent)) ?? []).map((name) => join(folder, name));
  const own = await files.stat(path).catch(absent);
  if (own?.isFile() === true) yield { path, inode: String(own.ino) };
  let level = await entries(dirname(path));
  for (const isLast of [false, true]) {
    const below: string[][] = [];
    for (const other of level) {
      const status = other === path ? undefined : await files.stat(other).catch(absent);
      if (status?.isFile() === true) yield { path: other, inode: String(status.ino) };
      else if (status?.isDirectory() === true && !isLast) below.push(await entries(other));
    }
    level = below.flat();
  }
}

/** Finds the intent's file under its present name. If it was truncated or is gone, finds the fullest copy of it. */
async function locate(
  files: Files,
  intent: WriteIntent,
): Promise<{ path: string; found: Buffer } | undefined> {
  const rows = Buffer.from(intent.text);
  const stem = basename(intent.path).replace(/(?<=.)\..*/, '');
  let copy: { path: string; found: Buffer } | undefined;
  for await (const { path, inode } of neighbours(files, intent.path)) {
    if (inode !== intent.inode && !basename(path).startsWith(stem)) continue;
    const found = await withFile(files, path, constants.O_RDONLY, (file) => foundAt(file, intent)).catch(
      absent,
    );
    if (found === undefined) continue;
    if (inode === intent.inode) return { path, found };
    if (commonLength(found, rows) > (copy === undefined ? -1 : commonLength(copy.found, rows)))
      copy = { path, found };
  }
  return copy;
}

function commonLength(a: Buffer, b: Buffer): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/**
 * Gives how many bytes of the intent's rows are in the file, as whole lines and on disk, and mends a torn last
 * line. Undefined if the file cannot be found.
 */
export async function settle(files: Files, intent: WriteIntent): Promise<number | undefined> {
  const located = await locate(files, intent);
  if (located === undefined) return undefined;
  const { path, found } = located;
  const rows = Buffer.from(intent.text);
  const same = commonLength(found, rows);
  const whole = wholeLines(rows, same);
  // A power cut may leave zeros in place of the data. Anything else there is another writer's, and stays.
  const torn = found.length > whole && found.subarray(same).every((byte) => byte === 0);
  const flags = torn ? constants.O_WRONLY | constants.O_APPEND : constants.O_RDONLY;
  return withFile(files, path, flags, async (file) => {
    let kept = whole;
    if (torn && Number((await file.stat()).size) === intent.offset + found.length) {
      // A reader that follows the file may have seen the torn line, so it is completed rather than removed.
      const rest = rows.subarray(same, rows.indexOf(NEWLINE, same) + 1);
      const completed = same === found.length && (await file.write(rest).catch(() => 0)) === rest.length;
      if (completed) kept = same + rest.length;
      else await file.truncate(intent.offset + whole);
    }
    await file.sync();
    return kept;
  });
}
