import { stringify } from 'csv-stringify/sync';
import type { Total, Totals } from './totals.js';

const KEYS = { subscriber: 'imsi', apn: 'apn', day: 'day', month: 'month' } as const;
const BLANKS = { subscriber: '(unknown)', apn: '(none)', day: '', month: '' } as const;

function table(totals: Totals): string {
  const number = new Intl.NumberFormat('en-US');
  const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  const cells = (name: string, { sessions, seconds, bytesUp, bytesDown }: Total): string[] => [
    // Control characters are already escaped. These others are invisible, or reverse the direction of the line.
    name.replace(/[\p{Cf}\p{Zl}\p{Zp}]/gu, (mark) => `\\u{${(mark.codePointAt(0) ?? 0).toString(16)}}`),
    number.format(sessions),
    `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}`,
    number.format(bytesUp),
    number.format(bytesDown),
  ];
  const head = [KEYS[totals.by].toUpperCase(), 'SESSIONS', 'TIME', 'BYTES UP', 'BYTES DOWN'];
  const rows = [
    head,
    ...totals.groups().map(([name, total]) => cells(name || BLANKS[totals.by], total)),
    cells('Total', totals.all),
  ];
  const widths = head.map((_, at) => rows.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0));
  const pad = (cell: string, at: number): string => cell[at === 0 ? 'padEnd' : 'padStart'](widths[at] ?? 0);
  return rows.map((row) => `${row.map(pad).join('  ')}\n`).join('');
}

function csv(totals: Totals): string {
  const rows = totals
    .groups()
    .map(([name, total]) => [name, total.sessions, total.seconds, total.bytesUp, total.bytesDown]);
  return stringify([[KEYS[totals.by], 'sessions', 'seconds', 'bytes_up', 'bytes_down'], ...rows], {
    escape_formulas: true,
    quoted_match: ';',
  });
}

function json(totals: Totals): string {
  const groups = totals.groups().map(([name, total]) => ({ [KEYS[totals.by]]: name, ...total }));
  return `${JSON.stringify({ by: totals.by, groups, total: totals.all }, undefined, 2)}\n`;
}

export const REPORTS = { table, csv, json };
