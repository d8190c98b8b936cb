import { createReadStream } from 'node:fs';
import { UserError } from '../../platform/user-error.js';
import { nameOf } from '../files/file-lines.js';
import { contentsOf } from '../spool/contents.js';
import type { Entry } from '../spool/entry.js';
import { SpoolLineReader } from '../spool/line-reader.js';
import type { Notes } from './notes.js';
import { BadRow, type Row } from './row.js';
import { spoolRow } from './spool-row.js';
import { TableReader } from './table-reader.js';

function rowOfEntry({ cells }: Entry, place: string, notes: Notes): Row | undefined {
  if (cells === undefined) notes.add('skipped', place);
  try {
    return cells && spoolRow(cells, () => notes.add('zeros', place));
  } catch (error) {
    throw error instanceof BadRow ? new UserError(`${place}: ${error.message}`) : error;
  }
}

/** The PDP rows of a file, or of standard input for `-`, in batches. */
export async function* fileRows(
  file: string,
  notes: Notes,
  onBytes: (count: number) => void,
): AsyncGenerator<Row[]> {
  const name = nameOf(file);
  const [reader, spool] = [new TableReader(name, notes), new SpoolLineReader()];
  const bytes = file === '-' ? process.stdin : createReadStream(file);
  try {
    for await (const { isBer, entries, otherLines } of contentsOf(file, bytes, spool, onBytes)) {
      const unit = `${name} ${isBer ? 'record' : 'line'}`;
      reader.filled ||= entries.length > 0;
      yield entries.flatMap((entry) => rowOfEntry(entry, `${unit} ${entry.position}`, notes) ?? []);
      yield otherLines.flatMap((line) => reader.read(line) ?? []);
    }
  } catch (error) {
    throw error instanceof BadRow ? new UserError(`${reader.place}: ${error.message}`) : error;
  }
  if (reader.filled && !reader.recognised && !spool.recognised)
    throw new UserError(`${name} is not a CDR file: it has neither the header nor any CDR`);
  if (!reader.filled && !spool.recognised) notes.add('empty', name);
  reader.end();
}
