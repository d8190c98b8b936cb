/** The identities of TS 23.003 that several protocols carry in the same form. */
import { DecodeError } from './decode-error.js';
import { Reader } from './reader.js';
import { Writer } from './writer.js';

/** The MNC keeps its two or three digits: 01 and 001 are different networks. */
export interface Plmn {
  readonly mcc: string;
  readonly mnc: string;
}

export interface Lai extends Plmn {
  readonly lac: number;
}

export interface Rai extends Lai {
  readonly rac: number;
}

export interface Cell extends Rai {
  readonly ci: number;
}

export type MobileIdentity =
  | { readonly kind: 'imsi' | 'imei' | 'imeisv'; readonly digits: string }
  | { readonly kind: 'tmsi'; readonly tmsi: number }
  | { readonly kind: 'none' };

/** TS 29.002 §17.7.8: the first octet of an address whose digits are an international number. */
export const INTERNATIONAL_E164 = 0x91;

export const IMSI_RULE = 'An IMSI has 6 to 15 digits.';

export function isImsi(text: string): boolean {
  return /^\d{6,15}$/.test(text);
}

export function sameRai(a: Rai, b: Rai): boolean {
  return a.lac === b.lac && a.rac === b.rac && a.mcc === b.mcc && a.mnc === b.mnc;
}

export function sameCell(a: Cell, b: Cell): boolean {
  return a.ci === b.ci && sameRai(a, b);
}

export function formatRai(rai: Rai): string {
  return `${rai.mcc}-${rai.mnc}-${rai.lac}-${rai.rac}`;
}

export function formatCell(cell: Cell): string {
  return `${formatRai(cell)}-${cell.ci}`;
}

const FILLER = 0xf;
/** The most digits that fit behind one length octet. */
const MAX_DIGITS = 510;
const HEX = Buffer.from('0123456789abcdef');

/** Half octets count from the low one of the first octet. */
function nibble(bytes: Buffer, index: number): number {
  return (bytes[index >> 1]! >> (index & 1 ? 4 : 0)) & 0xf;
}

/** The digits from half octet `from` on, less the fillers at the end. */
function decimal(bytes: Buffer, from: number): string {
  let end = 2 * bytes.length;
  while (end > from && nibble(bytes, end - 1) === FILLER) end--;
  if (end > MAX_DIGITS) throw new DecodeError('invalid-element', `a number of ${end} digits`);
  const codes: number[] = [];
  for (let index = from; index < end; index++) {
    const digit = nibble(bytes, index);
    if (digit > 9) throw new DecodeError('invalid-element', `${bytes.toString('hex')} is not a BCD number`);
    codes.push(HEX[digit]!);
  }
  // The string is made in one piece, because a joined or sliced string would take more memory in every context.
  return String.fromCharCode(...codes);
}

/** TBCD digits, filled up with 0xF (TS 29.002 §17.7.8). */
export function decodeTbcd(bytes: Buffer): string {
  return decimal(bytes, 0);
}

/** Returns the value of a hex digit, or the filler for an index beyond the last digit. */
function digitAt(digits: string, index: number): number {
  if (index >= digits.length) return FILLER;
  const code = digits.charCodeAt(index);
  return (code & 0xf) + (code > 0x39 ? 9 : 0);
}

export function encodeTbcd(digits: string, octets: number = 0): Buffer {
  const bytes = Buffer.allocUnsafe(Math.max(octets, Math.ceil(digits.length / 2)));
  for (let at = 0; at < bytes.length; at++)
    bytes[at] = digitAt(digits, 2 * at) | (digitAt(digits, 2 * at + 1) << 4);
  return bytes;
}

/** TS 24.008 §10.5.1.3. A phone with no valid area may send digits above 9; they read as hex. */
export function readPlmn(reader: Reader): Plmn {
  const [first, second, third] = [reader.u8(), reader.u8(), reader.u8()];
  const mnc = String.fromCharCode(HEX[third & 0xf]!, HEX[third >> 4]!);
  return {
    mcc: String.fromCharCode(HEX[first & 0xf]!, HEX[first >> 4]!, HEX[second & 0xf]!),
    mnc: second >> 4 === FILLER ? mnc : mnc + String.fromCharCode(HEX[second >> 4]!),
  };
}

export function writePlmn(writer: Writer, { mcc, mnc }: Plmn): Writer {
  return writer
    .u8(digitAt(mcc, 0) | (digitAt(mcc, 1) << 4))
    .u8(digitAt(mcc, 2) | (digitAt(mnc, 2) << 4))
    .u8(digitAt(mnc, 0) | (digitAt(mnc, 1) << 4));
}

/** TS 24.008 §10.5.5.15 */
export function readRai(reader: Reader): Rai {
  const { mcc, mnc } = readPlmn(reader);
  return { mcc, mnc, lac: reader.u16(), rac: reader.u8() };
}

function writeRai(writer: Writer, rai: Rai): Writer {
  return writePlmn(writer, rai).u16(rai.lac).u8(rai.rac);
}

export function encodeRai(rai: Rai): Buffer {
  return writeRai(new Writer(), rai).finish();
}

/** TS 48.018 §11.3.9 */
export function readCell(reader: Reader): Cell {
  const { mcc, mnc, lac, rac } = readRai(reader);
  return { mcc, mnc, lac, rac, ci: reader.u16() };
}

export function encodeCell(cell: Cell): Buffer {
  return writeRai(new Writer(), cell).u16(cell.ci).finish();
}

const IDENTITY_KINDS = ['none', 'imsi', 'imei', 'imeisv', 'tmsi'] as const;
const DIGIT_COUNTS = { imsi: [6, 15], imei: [14, 16], imeisv: [15, 17] } as const;

/** TS 24.008 §10.5.1.4. The filler ends the digits, because handsets get the odd/even flag wrong. */
export function decodeMobileIdentity(bytes: Buffer): MobileIdentity {
  const reader = new Reader(bytes);
  const kind = IDENTITY_KINDS[reader.u8() & 7];
  if (kind === undefined) throw new DecodeError('invalid-element', 'unknown type of mobile identity');
  if (kind === 'none') return { kind };
  if (kind === 'tmsi') return { kind, tmsi: reader.u32() };
  const digits = decimal(bytes, 1);
  const [least, most] = DIGIT_COUNTS[kind];
  if (digits.length < least || digits.length > most) {
    throw new DecodeError('invalid-element', `an ${kind.toUpperCase()} of ${digits.length} digits`);
  }
  return { kind, digits: digits.slice(0, 16) };
}

export function encodeMobileIdentity(identity: MobileIdentity): Buffer {
  if (identity.kind === 'none') return Buffer.of(0xf0);
  if (identity.kind === 'tmsi') return new Writer().u8(0xf4).u32(identity.tmsi).finish();
  const odd = identity.digits.length % 2 === 1 ? 8 : 0;
  return encodeTbcd((odd | IDENTITY_KINDS.indexOf(identity.kind)).toString(16) + identity.digits);
}

/** TS 23.003 §2.6: the TLLI of a phone in the routing area that gave it this P-TMSI. */
export function localTlli(ptmsi: number): number {
  return (ptmsi | 0xc0000000) >>> 0;
}

/** TS 23.003 §2.6: its TLLI in any other routing area. */
export function foreignTlli(ptmsi: number): number {
  return ((ptmsi & 0x3fffffff) | 0x80000000) >>> 0;
}

/** The P-TMSI behind a local or foreign TLLI. A random TLLI has none. */
export function ptmsiOfTlli(tlli: number): number | undefined {
  return tlli >>> 31 === 1 ? localTlli(tlli) : undefined;
}
