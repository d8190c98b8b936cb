/** The lines of a CDR file, however it was packed or saved. */
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { readLines } from '../../platform/lines.js';
import { messageOf, printable } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';

const LONGEST_LINE = 65_536;
export const GZIP = '1f8b';
const OTHER_FORMATS: Readonly<Record<string, string>> = {
  '504b0304': 'it is a workbook or a zip archive; save or unpack it as CSV',
  d0cf11e0: 'it is a workbook; save it as CSV',
  fd377a58: 'it is packed with xz; unpack it into a pipe, and give - as the file',
  '28b52ffd': 'it is packed with zstd; unpack it into a pipe, and give - as the file',
};

/** Unpacks gzip. The format is told from the first bytes, because a pipe has no file name. */
export async function* unpacked(
  source: AsyncIterable<Buffer>,
  onBytes: (count: number) => void,
): AsyncGenerator<Buffer> {
  const pieces = (async function* () {
    for await (const piece of source) {
      onBytes(piece.length);
      yield piece;
    }
  })();
  let head = Buffer.alloc(0);
  while (head.length < 4) {
    const next = await pieces.next();
    if (next.done === true) break;
    head = Buffer.concat([head, next.value]);
  }
  const magic = head.toString('hex', 0, 4);
  if (magic in OTHER_FORMATS) throw new Error(OTHER_FORMATS[magic]);
  const all = (async function* () {
    yield head;
    yield* pieces;
  })();
  // An error reaches the reader through the last stream.
  yield* magic.startsWith(GZIP) ? pipeline(Readable.from(all), createGunzip(), () => undefined) : all;
}

/** A file as messages name it. */
export function nameOf(file: string): string {
  return file === '-' ? 'standard input' : printable(file);
}

export function cannotRead(file: string, error: unknown): UserError {
  const { code = '' } = error as NodeJS.ErrnoException;
  const cause = code.startsWith('Z_') ? 'its gzip data is cut short or damaged' : messageOf(error);
  return new UserError(
    `cannot read ${nameOf(file)}: ${code === 'EISDIR' ? 'it is a folder' : printable(cause)}`,
  );
}

/** Yields the lines in batches. `onBytes` counts the bytes as they are stored. */
export async function* fileLines(
  file: string,
  bytes: AsyncIterable<Buffer>,
  onBytes: (count: number) => void = () => undefined,
): AsyncGenerator<string[]> {
  let before = 0;
  try {
    for await (const lines of readLines(unpacked(bytes, onBytes), LONGEST_LINE)) {
      const tooLong = lines.findIndex(({ length }) => length > LONGEST_LINE);
      if (tooLong >= 0) throw new Error(`line ${before + tooLong + 1} is too long for a CDR`);
      before += lines.length;
      yield lines;
    }
  } catch (error) {
    throw cannotRead(file, error);
  }
}
