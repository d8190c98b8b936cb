import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { readLines } from '../../platform/lines.js';
import { messageOf, printable } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import type { Notes } from './notes.js';
import { BadRow, type Row } from './row.js';
import { TableReader } from './table-reader.js';

const LONGEST_LINE = 65_536;
const GZIP = '1f8b';
const OTHER_FORMATS: Readonly<Record<string, string>> = {
  '504b0304': 'it is a workbook or a zip archive; save or unpack it as CSV',
  d0cf11e0: 'it is a workbook; save it as CSV',
  fd377a58: 'it is packed with xz; unpack it into a pipe, and give - as the file',
  '28b52ffd': 'it is packed with zstd; unpack it into a pipe, and give - as the file',
};

/** Unpacks gzip. The format is told from the first bytes, because a pipe has no file name. */
async function* unpacked(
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

/** The PDP rows of a file, or of standard input for `-`, in batches. */
export async function* fileRows(
  file: string,
  notes: Notes,
  onBytes: (count: number) => void,
): AsyncGenerator<Row[]> {
  const name = file === '-' ? 'standard input' : printable(file);
  const reader = new TableReader(name, notes);
  try {
    const bytes = unpacked(file === '-' ? process.stdin : createReadStream(file), onBytes);
    for await (const lines of readLines(bytes, LONGEST_LINE)) {
      yield lines.flatMap((line) => {
        if (line.length <= LONGEST_LINE) return reader.read(line) ?? [];
        throw new Error(`line ${reader.line + 1} is too long for a CDR`);
      });
    }
  } catch (error) {
    if (error instanceof BadRow) throw new UserError(`${reader.place}: ${error.message}`);
    const { code = '' } = error as NodeJS.ErrnoException;
    const cause = code.startsWith('Z_') ? 'its gzip data is cut short or damaged' : messageOf(error);
    throw new UserError(`cannot read ${name}: ${code === 'EISDIR' ? 'it is a folder' : printable(cause)}`);
  }
  if (reader.filled && !reader.recognised)
    throw new UserError(`${name} is not a CDR file: it has neither the header nor any CDR`);
  if (!reader.filled) notes.add('empty', name);
  reader.end();
}
