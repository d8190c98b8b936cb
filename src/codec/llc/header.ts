/** The address and control fields of an LLC frame (TS 44.064 §6), read and written in place. */
import type { Fault } from '../decode-error.js';
import { LLC_FCS_LENGTH } from './fcs.js';

/** §6.2.3. The other values are reserved. */
export const Sapi = { gmm: 1, tom2: 2, ll3: 3, ll5: 5, sms: 7, tom8: 8, ll9: 9, ll11: 11 } as const;

const LLC_U_HEADER_LENGTH = 2;
export const LLC_UI_HEADER_LENGTH = 3;
const S_HEADER_LENGTH = 3;
const I_HEADER_LENGTH = 4;

/** §6.4: bits M4 to M1. */
const U_CODES = { null: 0x0, dm: 0x1, disc: 0x4, ua: 0x6, sabm: 0x7, frmr: 0x8, xid: 0xb } as const;
export type UFrameType = keyof typeof U_CODES;
const U_TYPES = new Map<number, UFrameType>(
  Object.entries(U_CODES).map(([type, code]) => [code, type as UFrameType]),
);

const PD = 0x80;
const CR = 0x40;
const S_FORMAT = 0x80;
const UI_FORMAT = 0xc0;
const U_FORMAT = 0xe0;
const PF = 0x10;
const E = 0x02;
const PM = 0x01;

/** Filled anew for each frame. Offsets count from the start of the buffer. */
export class LlcHeader {
  type: 'ui' | 'i' | 's' | UFrameType = 'ui';
  sapi = 0;
  /** §6.2.2: set in the SGSN's commands and the phone's responses. A UI frame is a command. */
  cr = false;
  pf = false;
  nu = 0;
  /** The information field and the FCS are ciphered. */
  encrypted = false;
  /** The FCS covers the whole information field, as it does in all but UI frames. */
  protectedMode = true;
  infoStart = 0;
  /** Where the information field ends, and the FCS starts. */
  infoEnd = 0;
  /** Why the last read returned false. */
  fault: Fault = 'too-short';
}

/** Leaves the FCS unchecked, because it may be ciphered. */
export function readLlcHeader(buf: Buffer, start: number, end: number, out: LlcHeader): boolean {
  if (end - start < LLC_U_HEADER_LENGTH + LLC_FCS_LENGTH) return fail(out, 'too-short');
  const address = buf[start]!;
  const control = buf[start + 1]!;
  if (address & PD) return fail(out, 'unknown-message');
  out.sapi = address & 0x0f;
  out.cr = (address & CR) !== 0;
  out.pf = out.encrypted = false;
  out.protectedMode = true;
  out.nu = 0;
  if (control >= U_FORMAT) {
    const type = U_TYPES.get(control & 0x0f);
    if (type === undefined) return fail(out, 'unknown-message');
    out.type = type;
    out.pf = (control & PF) !== 0;
    out.infoStart = start + LLC_U_HEADER_LENGTH;
  } else if (control >= UI_FORMAT) {
    const second = buf[start + 2]!;
    out.type = 'ui';
    out.nu = ((control & 7) << 6) | (second >>> 2);
    out.encrypted = (second & E) !== 0;
    out.protectedMode = (second & PM) !== 0;
    out.infoStart = start + LLC_UI_HEADER_LENGTH;
  } else {
    out.type = control >= S_FORMAT ? 's' : 'i';
    out.infoStart = start + (control >= S_FORMAT ? S_HEADER_LENGTH : I_HEADER_LENGTH);
  }
  out.infoEnd = end - LLC_FCS_LENGTH;
  return out.infoStart <= out.infoEnd || fail(out, 'too-short');
}

function fail(out: LlcHeader, fault: Fault): false {
  out.fault = fault;
  return false;
}

/** Returns where the information field starts. N(U) is taken modulo 512. */
export function writeUiHeader(
  buf: Buffer,
  at: number,
  sapi: number,
  cr: boolean,
  nu: number,
  encrypted: boolean,
  protectedMode: boolean,
): number {
  buf[at] = addressField(sapi, cr);
  buf[at + 1] = UI_FORMAT | ((nu >>> 6) & 7);
  buf[at + 2] = (nu << 2) | (encrypted ? E : 0) | (protectedMode ? PM : 0);
  return at + LLC_UI_HEADER_LENGTH;
}

export function writeUHeader(
  buf: Buffer,
  at: number,
  sapi: number,
  cr: boolean,
  type: UFrameType,
  pf: boolean,
): number {
  buf[at] = addressField(sapi, cr);
  buf[at + 1] = U_FORMAT | (pf ? PF : 0) | U_CODES[type];
  return at + LLC_U_HEADER_LENGTH;
}

function addressField(sapi: number, cr: boolean): number {
  return (cr ? CR : 0) | (sapi & 0x0f);
}
