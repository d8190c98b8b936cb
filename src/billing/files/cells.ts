/** Splits the lines of a CSV file of CDRs into cells, also after a spreadsheet has saved it. */
import { parse } from 'csv-parse/sync';
import { CDR_CSV_HEADER } from '../../../sinks/cdr-csv.js';

export const COLUMNS = CDR_CSV_HEADER.trim().split(',');
export const DELIMITERS = [',', ';', '\t', '|'];

export function isBlank(line: string): boolean {
  return /^[\s,;|"]*$/.test(line);
}

/**
 * Each line is parsed alone, because OsmoSGSN quotes nothing: a quote in an APN must not swallow the rows after
 * it.
 */
export function cellsOf(line: string, delimiter: string): string[] {
  if (line.includes('"')) {
    try {
      const [cells = []] = parse(line, { delimiter, relax_quotes: true, ltrim: true });
      return cells.map((cell) => cell.trim());
    } catch {
      // The quote is part of the text.
    }
  }
  return line.split(delimiter).map((cell) => cell.trim());
}

export function columnName(cell: string): string {
  return cell.toLowerCase().replace(/[\s-]+/g, '_');
}

export function isHeader(names: readonly string[]): boolean {
  return names.includes('event') && names.includes('imsi');
}
