/** Reads differences.md, and holds what a test found against it. */
import { readFileSync } from 'node:fs';

export interface Difference {
  interface: string;
  /** The message or command. */
  message: string;
  /** The element or line. */
  element: string;
  osmo: string;
  ours: string;
}

const FILE = new URL('differences.md', import.meta.url);
const HEADER = '| Interface | Message or command | Element or line | OsmoSGSN | event-sgsn | Reason |';
const COLUMNS = 6;

/** A cell's text. Backticks only set it as code and keep its outer spaces, and `\|` is a bar. */
const plain = (cell: string) => cell.trim().replaceAll('`', '').replaceAll('\\|', '|');

/** A difference for each message of each row; `<br>` parts the messages of one row. */
export function readTable(markdown = readFileSync(FILE, 'utf8')): Difference[] {
  const [header, , ...rows] = markdown.split('\n').filter((line) => line.startsWith('|'));
  if (header !== HEADER) throw new Error(`the table must start with ${HEADER}`);
  return rows.flatMap((row) => {
    const cells = row.split(/(?<!\\)\|/).slice(1, -1);
    if (cells.length !== COLUMNS) throw new Error(`this row needs ${COLUMNS} cells: ${row}`);
    const [name, , element, osmo, ours, reason] = cells.map(plain);
    if (!reason) throw new Error(`this row gives no reason: ${row}`);
    const messages = cells[1].split('<br>').map(plain);
    return messages.map((message) => ({ interface: name, message, element, osmo, ours }));
  });
}

/** The row that would list it, but for the reason. */
export function rowOf({ interface: name, message, element, osmo, ours }: Difference) {
  const cells = [name, message, element, osmo, ours].map((text) => {
    const cell = text.replaceAll('`', '').replaceAll('|', '\\|');
    return cell === cell.trim() ? cell : `\`${cell}\``;
  });
  return `| ${cells.join(' | ')} | |`;
}

/** What was found and is not listed, and what is listed for these interfaces and was not found. */
export function checkAgainstTable(interfaces: string[], found: Difference[], table = readTable()) {
  const listed = new Set(table.filter((row) => interfaces.includes(row.interface)).map(rowOf));
  const seen = new Set(found.map(rowOf));
  return {
    unlisted: [...seen].filter((row) => !listed.has(row)),
    stale: [...listed].filter((row) => !seen.has(row)),
  };
}

/** Fails with the rows to add and to remove, unless the table says exactly what was found. */
export function expectListed(interfaces: string[], found: Difference[]) {
  const { unlisted, stale } = checkAgainstTable(interfaces, found);
  const complaints = [
    ...(unlisted.length > 0 ? ['These differences are not in differences.md:', ...unlisted] : []),
    ...(stale.length > 0 ? ['These rows of differences.md no longer occur:', ...stale] : []),
  ];
  if (complaints.length > 0) throw new Error(complaints.join('\n'));
}
