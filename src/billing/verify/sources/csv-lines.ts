import { CSV_FORMAT, RowReader } from '../csv-format.js';
import type { Source } from '../source.js';

/** CSV rows that are in memory, as the sink `csv` or `trap` delivered them. */
export function csvLines(lines: readonly string[], sink = 'csv'): Source {
  return {
    name: 'rows',
    sink,
    format: CSV_FORMAT,
    *read(onUnreadable) {
      const reader = new RowReader(0, onUnreadable);
      yield lines.flatMap((line) => reader.read(line) ?? []);
    },
    describe: ({ position }) => `line ${position}`,
  };
}
