/** A PDP row of a CDR file, and how its cells are read. */
import { printable } from '../../platform/text.js';

/** The events are listed in the order in which one session writes them. */
export const PDP_EVENTS = ['pdp-act', 'pdp-periodic', 'pdp-terminate', 'pdp-deact', 'pdp-free'] as const;
export type PdpEvent = (typeof PDP_EVENTS)[number];

/** Text that the row does not give is empty. */
export interface Row {
  readonly chargingId: number;
  /** The timestamp, in ms. */
  readonly time: number;
  /** The timestamp as it would be if the clock had not been set since the session began. */
  readonly steadyTime: number;
  readonly event: PdpEvent;
  readonly duration: number;
  readonly volIn: number;
  readonly volOut: number;
  readonly imsi: string;
  readonly sgsn: string;
  readonly ggsn: string;
  readonly address: string;
  readonly apn: string;
  /** A spool's record names its session, gives the totals of its previous record, and tells a change of node. */
  readonly rated?:
    { readonly sessionId: string; readonly before: Counts; readonly isMove: boolean } | undefined;
}

export interface Counts {
  readonly duration: number;
  readonly volIn: number;
  readonly volOut: number;
}

/**
 * The start times that a session's rows imply differ by up to this much, because durations are whole seconds
 * and OsmoSGSN rounds both ends.
 */
export const START_TOLERANCE_MS = 2000;

export function startOf({ steadyTime, duration }: Row): number {
  return steadyTime - 1000 * duration;
}

export function continues(row: Counts, earlier: Counts): boolean {
  return row.duration >= earlier.duration && row.volIn >= earlier.volIn && row.volOut >= earlier.volOut;
}

/**
 * Whether the row is what a failed PDP context creation leaves. OsmoSGSN gives such a row the host's uptime as
 * its duration.
 */
export function looksFailed({ chargingId, volIn, volOut, event }: Row): boolean {
  return chargingId + volIn + volOut === 0 && event !== 'pdp-act' && event !== 'pdp-periodic';
}

/** A row that cannot be read. The code that catches it adds the file and the line to the message. */
export class BadRow extends Error {}

function refuse(column: string, text: string, expected: string): never {
  const cause = /^[\d.,]+e[+-]?\d+$/i.test(text)
    ? 'is in exponent form: a spreadsheet has dropped its digits. Use the original file, or import the column as text'
    : `is not ${expected}`;
  throw new BadRow(`${column} '${printable(text.slice(0, 40))}' ${cause}`);
}

/** Removes what a spreadsheet adds to a number: text markers, thousands separators and zero decimals. */
export function digitsOf(text: string): string {
  if (/^\d*$/.test(text)) return text;
  const digits = text.replace(/^(?:'|="?)(\d+)"?$/, '$1').replace(/[.,]00?$/, '');
  return /^\d{1,3}([.,'’\s])\d{3}(?:\1\d{3})*$/.test(digits) ? digits.replace(/\D/g, '') : digits;
}

export function readCount(column: string, text: string, most: number): number {
  if (/^\d{1,3}[.,]000$/.test(text))
    refuse(column, text, 'clear: it may have thousands or decimals. Save it as plain digits');
  const digits = digitsOf(text);
  if (!/^\d+$/.test(digits) || Number(digits) > most) refuse(column, text, `a whole number up to ${most}`);
  return Number(digits);
}

export function readTime(text: string): number {
  const digits = digitsOf(text);
  const iso = digits.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{3})$/, '$1-$2-$3T$4:$5:$6.$7Z');
  const time = iso === digits ? NaN : Date.parse(iso);
  // The day is compared because `Date.parse` accepts dates such as 30 February.
  if (!(time >= 0) || new Date(time).getUTCDate() !== Number(digits.slice(6, 8)))
    refuse('timestamp', text, 'a time of the form YYYYMMDDhhmmssSSS');
  return time;
}

export function readImsi(text: string): string {
  const digits = digitsOf(text);
  if (/^n\/a$/i.test(digits)) return '';
  if (!/^\d{0,15}$/.test(digits)) refuse('imsi', text, 'an IMSI');
  return digits;
}

/** No country has an MCC from 100 to 109, and the test networks' 001 is the one in use with a leading zero. */
export function hasLostZeros(imsi: string): boolean {
  return imsi.length === 13 && imsi.startsWith('10');
}

/** Removes the quote that our CSV puts before an APN which a spreadsheet would take for a formula. */
export function readApn(text: string): string {
  return printable(text.replace(/^'\s*(?=[=+\-@])/, ''));
}

export function readAddress(text: string): string {
  return /^(unknown address|n\/a)$/i.test(text) ? '' : printable(text.toLowerCase());
}
