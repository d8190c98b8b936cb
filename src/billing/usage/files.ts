import { createReadStream } from 'node:fs';
import { UserError } from '../../platform/user-error.js';
import { fileLines, nameOf } from '../files/file-lines.js';
import type { Notes } from './notes.js';
import { BadRow, type Row } from './row.js';
import { TableReader } from './table-reader.js';

/** The PDP rows of a file, or of standard input for `-`, in batches. */
export async function* fileRows(
  file: string,
  notes: Notes,
  onBytes: (count: number) => void,
): AsyncGenerator<Row[]> {
  const name = nameOf(file);
  const reader = new TableReader(name, notes);
  try {
    for await (const lines of fileLines(file, file === '-' ? process.stdin : createReadStream(file), onBytes))
      yield lines.flatMap((line) => reader.read(line) ?? []);
  } catch (error) {
    throw error instanceof BadRow ? new UserError(`${reader.place}: ${error.message}`) : error;
  }
  if (reader.filled && !reader.recognised)
    throw new UserError(`${name} is not a CDR file: it has neither the header nor any CDR`);
  if (!reader.filled) notes.add('empty', name);
  reader.end();
}
