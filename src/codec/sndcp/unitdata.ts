/** SN-UNITDATA (TS 44.065 §7.2). */
import { DecodeError, type Fault } from '../decode-error.js';

export const SNDCP_FIRST_HEADER_LENGTH = 4;
const SNDCP_LATER_HEADER_LENGTH = 3;

const F = 0x40;
const T = 0x20;
const M = 0x10;

interface SndcpFields {
  readonly nsapi: number;
  readonly first: boolean;
  readonly more: boolean;
  /** Only a first segment carries DCOMP and PCOMP; in a later one they read as 0. */
  readonly dcomp: number;
  readonly pcomp: number;
  /** Modulo 16. */
  readonly segment: number;
  /** Modulo 4096. */
  readonly npdu: number;
}

export interface SnUnitdata extends SndcpFields {
  readonly type: 'sn-unitdata';
  readonly data: Buffer;
}

/** Filled anew for each segment, by `readSndcpHeader` or for `writeSndcpHeader`. */
export class SndcpHeader implements SndcpFields {
  nsapi = 0;
  first = true;
  more = false;
  dcomp = 0;
  pcomp = 0;
  segment = 0;
  npdu = 0;
  /** Counts from the start of the buffer. */
  dataStart = 0;
  /** Why the last read returned false. It is 'unknown-message' for the SN-DATA of acknowledged mode. */
  fault: Fault = 'too-short';
}

export function sndcpHeaderLength(first: boolean): number {
  return first ? SNDCP_FIRST_HEADER_LENGTH : SNDCP_LATER_HEADER_LENGTH;
}

export function readSndcpHeader(buf: Buffer, start: number, end: number, out: SndcpHeader): boolean {
  if (start >= end) return fail(out, 'too-short');
  const flags = buf[start]!;
  if ((flags & T) === 0) return fail(out, 'unknown-message');
  out.first = (flags & F) !== 0;
  const dataStart = start + sndcpHeaderLength(out.first);
  if (dataStart > end) return fail(out, 'too-short');
  const compression = out.first ? buf[start + 1]! : 0;
  const numbers = (buf[dataStart - 2]! << 8) | buf[dataStart - 1]!;
  out.nsapi = flags & 0x0f;
  out.more = (flags & M) !== 0;
  out.dcomp = compression >>> 4;
  out.pcomp = compression & 0x0f;
  out.segment = numbers >>> 12;
  out.npdu = numbers & 0x0fff;
  out.dataStart = dataStart;
  return true;
}

function fail(out: SndcpHeader, fault: Fault): false {
  out.fault = fault;
  return false;
}

/** Returns where the data starts. */
export function writeSndcpHeader(buf: Buffer, at: number, header: SndcpFields): number {
  const dataStart = at + sndcpHeaderLength(header.first);
  buf[at] = (header.first ? F : 0) | T | (header.more ? M : 0) | (header.nsapi & 0x0f);
  if (header.first) buf[at + 1] = (header.dcomp << 4) | (header.pcomp & 0x0f);
  buf[dataStart - 2] = (header.segment << 4) | ((header.npdu >>> 8) & 0x0f);
  buf[dataStart - 1] = header.npdu;
  return dataStart;
}

export function decodeSndcp(bytes: Buffer): SnUnitdata {
  const header = new SndcpHeader();
  if (!readSndcpHeader(bytes, 0, bytes.length, header)) {
    throw new DecodeError(header.fault, `not an SN-UNITDATA (${header.fault})`);
  }
  const { nsapi, first, more, dcomp, pcomp, segment, npdu, dataStart } = header;
  return {
    type: 'sn-unitdata',
    nsapi,
    first,
    more,
    dcomp,
    pcomp,
    segment,
    npdu,
    data: bytes.subarray(dataStart),
  };
}

export function encodeSndcp(pdu: SnUnitdata): Buffer {
  const bytes = Buffer.allocUnsafe(sndcpHeaderLength(pdu.first) + pdu.data.length);
  bytes.set(pdu.data, writeSndcpHeader(bytes, 0, pdu));
  return bytes;
}
