/** Records as rows of OsmoSGSN's CSV. A row has no number, so it is known by its time and its IMSI. */
import { formatCdrs } from '../../../sinks/cdr-csv.js';
import { printable } from '../../platform/text.js';
import { cellsOf, columnName, COLUMNS, DELIMITERS, isBlank, isHeader } from '../files/cells.js';
import { digitsOf, readTime } from '../usage/row.js';
import type { Copy, Format, Place, Spelling } from './source.js';

const EVENT = COLUMNS.indexOf('event');
const TEXT_COLUMNS = ['event', 'ggsn_addr', 'sgsn_addr', 'apni', 'eua_addr'].map((name) =>
  COLUMNS.indexOf(name),
);
const EXPONENT = /^\d[.,]\d+e\+?16$/i;
const TIMESTAMP = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{3})$/;
/** A row that splitting and joining would leave as it is. Nearly all are, and they take the short way. */
const PLAIN_ROW = /^(\d{17}),0*(\d*),[\w,.:+/-]*\w$/;

/** The key leaves out leading zeros, so that a row whose IMSI lost them in a spreadsheet counts as changed. */
function spell(given: readonly string[]): Spelling {
  const cells = given.map((cell, at) => (TEXT_COLUMNS.includes(at) ? cell : digitsOf(cell)));
  const [timestamp = '', imsi = ''] = cells;
  const filled = cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1);
  return { key: printable(timestamp + imsi.replace(/^0+/, '')), text: printable(filled.join(',')) };
}

function spellPlain(line: string): Spelling | undefined {
  const [, timestamp, imsi = ''] = PLAIN_ROW.exec(line) ?? [];
  return timestamp === undefined ? undefined : { key: timestamp + imsi, text: line };
}

export const CSV_FORMAT: Format = {
  hasUniqueKeys: false,
  spell: (records) =>
    formatCdrs(records)
      .split('\n', records.length)
      .map((line) => spellPlain(line) ?? { ...spell(cellsOf(line, ',')), written: line }),

  changedFields(text, copy) {
    if (text.startsWith(copy)) return ['its end'];
    const [cells, copied] = [text.split(','), copy.split(',')];
    const changed = COLUMNS.filter((_, at) => cells[at] !== copied[at]);
    if (cells[EVENT] !== copied[EVENT] && changed.length > 1) return undefined;
    return changed.length > 0 ? changed : ['its end'];
  },
};

/** Finds the rows in the lines of one file, however it was saved. */
export class RowReader {
  /** The number of the line that was given last. */
  line = 0;
  /** Whether any line was a header or a row. */
  recognised = false;
  /** Whether any line had text. */
  filled = false;
  private delimiter = ',';
  /** Where each of our columns is, if the header has them in another order or among others. */
  private order: number[] | undefined;

  constructor(
    private readonly part: number,
    private readonly onUnreadable: (place: Place) => void,
  ) {}

  read(line: string): Copy | undefined {
    const place = { part: this.part, position: ++this.line };
    const spelling = (this.order === undefined ? spellPlain(line) : undefined) ?? this.spellAny(line, place);
    if (spelling === undefined) return undefined;
    this.recognised = true;
    const { key, text } = spelling;
    const time = Date.parse(key.slice(0, 17).replace(TIMESTAMP, '$1-$2-$3T$4:$5:$6.$7Z'));
    return { key, text, time, part: place.part, position: place.position };
  }

  private spellAny(line: string, place: Place): Spelling | undefined {
    if (isBlank(line)) return undefined;
    this.filled = true;
    // Files that were joined may each have a delimiter of their own.
    for (const delimiter of new Set([this.delimiter, ...DELIMITERS])) {
      const given = cellsOf(line, delimiter);
      const cells = this.order?.map((at) => given[at] ?? '') ?? given;
      const [timestamp = ''] = cells;
      // This throws. Such rows would count as missing, and `--mend` would write them a second time.
      if (given.length > 1 && EXPONENT.test(timestamp)) readTime(timestamp);
      const isRow = given.length > 1 && TIMESTAMP.test(digitsOf(timestamp));
      if (!isRow && !isHeader(given.map(columnName))) continue;
      [this.delimiter, this.recognised] = [delimiter, true];
      if (isRow) return spell(cells);
      const names = given.map(columnName);
      const isOurs = names.filter((name) => name !== '').join() === COLUMNS.join() && names[0] !== '';
      this.order = isOurs ? undefined : COLUMNS.map((name) => names.indexOf(name));
      return undefined;
    }
    this.onUnreadable(place);
    return undefined;
  }
}
