import { stat } from 'node:fs/promises';
import { withFoldersListed } from '../spool/contents.js';
import { fileRows } from './files.js';
import { Moves } from './moves.js';
import { Notes } from './notes.js';
import { Sessions } from './sessions.js';
import { Sorter } from './sorter.js';
import { type Query, Totals } from './totals.js';

export interface ProgressDisplay {
  show(text: string): void;
  clear(): void;
}

const ROWS_PER_UPDATE = 4096;

const percent = (part: number, whole: number): string => `${Math.floor((100 * part) / whole)}%`;

/** Infinite if a file is a pipe, or cannot be read. */
async function sizeOf(files: readonly string[]): Promise<number> {
  let size = 0;
  for (const file of files) {
    const found = file === '-' ? undefined : await stat(file).catch(() => undefined);
    size += found?.isFile() === true ? found.size : Infinity;
  }
  return size;
}

/** Adds up the sessions in CDR files. The notes say what a reader of the totals should know. */
export async function totalsOf(
  paths: readonly string[],
  query: Query,
  progress: ProgressDisplay,
  sorter = new Sorter(),
): Promise<{ totals: Totals; notes: string[] }> {
  const notes = new Notes();
  const files = await withFoldersListed(paths);
  const [totals, size] = [new Totals(query, notes), await sizeOf(files)];
  const moves = new Moves();
  let [bytes, done] = [0, 0];
  try {
    for (const file of new Set(files)) {
      for await (const rows of fileRows(file, notes, (count) => (bytes += count))) {
        for (const row of rows) sorter.add(row);
        progress.show(
          `Reading: ${bytes <= size && size < Infinity ? `${percent(bytes, size)}, ` : ''}${sorter.count} rows`,
        );
      }
    }
    const sessions = new Sessions(
      (use) => totals.add(use),
      (session, leg) => moves.add({ ...leg, groups: totals.groupsOf(session) }),
      notes,
    );
    for (const row of sorter.rows()) {
      sessions.add(row);
      if (++done % ROWS_PER_UPDATE === 0) progress.show(`Adding up: ${percent(done, sorter.count)}`);
    }
    sessions.end();
    moves.findRepeats((group) => totals.uncount(group));
    return { totals, notes: notes.lines() };
  } finally {
    progress.clear();
    sorter.close();
    moves.close();
  }
}
