import { SPOOL_COLUMNS } from '../../../sinks/spool/csv.js';
import { cdrSchema } from '../../events/cdr.js';
import { cellsOf, columnName, DELIMITERS, isBlank } from '../files/cells.js';
import { cellOf, cellsOfRecord, type Entry } from './entry.js';

const EVENTS: readonly string[] = cdrSchema.shape.event.options;

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** Finds the records of the spool's CSV and JSON among the lines of a file. */
export class SpoolLineReader {
  /** Whether any line was the spool's header or a JSON record. */
  recognised = false;
  private line = 0;
  private table: { delimiter: string; order: number[] } | undefined;

  /** Gives 'other' for a line that is not the spool's. It throws if a header lacks a column. */
  read(line: string): Entry | 'header' | 'other' {
    const position = ++this.line;
    if (/^\s*\{/.test(line)) {
      const cells = cellsOfRecord(parseJson(line));
      this.recognised ||= cells !== undefined;
      return { position, cells };
    }
    const { table } = this;
    if (table !== undefined && !isBlank(line)) {
      const given = cellsOf(line, table.delimiter);
      const cells = table.order.map((at) => given[at] ?? '');
      const event = cellOf(cells, 'event').toLowerCase();
      // The last column of a session's row is never empty, so a row that was cut short shows.
      const isWhole = !event.startsWith('pdp-') || cellOf(cells, 'delta_out') !== '';
      if (EVENTS.includes(event)) return { position, cells: isWhole ? cells : undefined };
    }
    return /delta.?in/i.test(line) && this.takeHeader(line) ? 'header' : 'other';
  }

  private takeHeader(line: string): boolean {
    for (const delimiter of DELIMITERS) {
      const names = cellsOf(line, delimiter).map(columnName);
      if (!names.includes('delta_in') || !names.includes('event')) continue;
      const odd = SPOOL_COLUMNS.filter((name) => names.filter((other) => other === name).length !== 1);
      if (odd.length > 0)
        throw new Error(`the header in line ${this.line} needs one column each of ${odd.join(', ')}`);
      this.table = { delimiter, order: SPOOL_COLUMNS.map((name) => names.indexOf(name)) };
      return (this.recognised = true);
    }
    return false;
  }
}
