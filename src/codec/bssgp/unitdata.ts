/** DL-UNITDATA and UL-UNITDATA (TS 48.018 §10.2.1, §10.2.2). */
import { DecodeError, type Fault } from '../decode-error.js';
import {
  decodeElements,
  MAX_TLV_LENGTH,
  optional,
  tlvEnd,
  tlvHeaderLength,
  tlvValueStart,
  uint,
  writeElements,
  writeTlv,
  writeTlvHeader,
  type Layout,
} from '../gb-tlv.js';
import type { Cell } from '../identities.js';
import { Reader } from '../reader.js';
import { Writer } from '../writer.js';
import { cell, drx, imsi, radioAccessCapability, tlli } from './elements.js';
import { type QosProfile, readQosProfile, writeQosProfile } from './qos-profile.js';

export const DL_UNITDATA = 0x00;
export const UL_UNITDATA = 0x01;
const CELL_IDENTIFIER_LENGTH = 8;

const QOS_OFFSET = 5;
const ELEMENTS_OFFSET = 8;
const ALIGNMENT_IEI = 0x00;
const LLC_PDU_IEI = 0x0e;
const SPARE = [0, 1, 2, 3].map((length) => Buffer.alloc(length));

interface Header {
  readonly tlli: number;
  readonly qos: QosProfile;
}

interface DlElements {
  /** In centiseconds; 0xffff is for ever. */
  readonly lifetime: number;
  readonly radioAccessCapability?: Buffer;
  readonly drx?: number;
  readonly imsi?: string;
  readonly oldTlli?: number;
}

interface UlElements {
  readonly cell: Cell;
}

export interface DlUnitdataPrefix extends Header, DlElements {}
export interface UlUnitdataPrefix extends Header, UlElements {}

export interface DlUnitdata extends DlUnitdataPrefix {
  readonly type: 'dl-unitdata';
  readonly llc: Buffer;
}

export interface UlUnitdata extends UlUnitdataPrefix {
  readonly type: 'ul-unitdata';
  readonly llc: Buffer;
}

const DL_LAYOUT: Layout<DlElements> = {
  lifetime: uint(0x16, 2),
  radioAccessCapability: optional(radioAccessCapability),
  drx: optional(drx),
  imsi: optional(imsi),
  oldTlli: optional(tlli),
};
const UL_LAYOUT: Layout<UlElements> = { cell };

/** Filled anew for each packet. Offsets count from the start of the buffer. */
export class UnitdataView {
  tlli = 0;
  /** Uplink only: where the eight octets of the cell identifier start. */
  cellOffset = -1;
  llcStart = -1;
  llcEnd = -1;
  /** Why the last read returned false. It is 'unknown-message' for any other PDU. */
  fault: Fault = 'too-short';
}

export function readUlUnitdata(buf: Buffer, start: number, end: number, out: UnitdataView): boolean {
  return readUnitdata(UL_UNITDATA, buf, start, end, out);
}

/** Finds the TLLI and the LLC PDU, and checks no other element. */
export function readDlUnitdata(buf: Buffer, start: number, end: number, out: UnitdataView): boolean {
  return readUnitdata(DL_UNITDATA, buf, start, end, out);
}

function readUnitdata(code: number, buf: Buffer, start: number, end: number, out: UnitdataView): boolean {
  if (start < end && buf[start] !== code) return fail(out, 'unknown-message');
  if (end - start < ELEMENTS_OFFSET) return fail(out, 'too-short');
  out.tlli =
    ((buf[start + 1]! << 24) | (buf[start + 2]! << 16) | (buf[start + 3]! << 8) | buf[start + 4]!) >>> 0;
  out.cellOffset = out.llcStart = out.llcEnd = -1;
  let wantsCell = code === UL_UNITDATA;
  for (let at = start + ELEMENTS_OFFSET; wantsCell || out.llcStart < 0;) {
    if (at === end) return fail(out, 'missing-element');
    const next = tlvEnd(buf, at, end);
    if (next < 0) return fail(out, 'invalid-element');
    if (wantsCell && buf[at] === cell.iei) {
      out.cellOffset = tlvValueStart(buf, at);
      if (next - out.cellOffset < CELL_IDENTIFIER_LENGTH) return fail(out, 'invalid-element');
      wantsCell = false;
    } else if (out.llcStart < 0 && buf[at] === LLC_PDU_IEI) {
      out.llcStart = tlvValueStart(buf, at);
      out.llcEnd = next;
    }
    at = next;
  }
  return true;
}

function fail(out: UnitdataView, fault: Fault): false {
  out.fault = fault;
  return false;
}

/** All that comes before the LLC-PDU element. It is whole 32-bit words, and the same for every packet to one phone. */
export function encodeDlUnitdataPrefix(fields: DlUnitdataPrefix): Buffer {
  return encodePrefix<DlElements>(DL_UNITDATA, DL_LAYOUT, fields);
}

export function encodeUlUnitdataPrefix(fields: UlUnitdataPrefix): Buffer {
  return encodePrefix<UlElements>(UL_UNITDATA, UL_LAYOUT, fields);
}

function encodePrefix<Elements>(code: number, layout: Layout<Elements>, fields: Header & Elements): Buffer {
  const writer = writeQosProfile(new Writer().u8(code).u32(fields.tlli), fields.qos);
  const { length } = writeElements<Elements>(writer, layout, fields);
  // §11.3.1: spare octets put the next IEI on a 32-bit boundary.
  if (length % 4 !== 0) writeTlv(writer, ALIGNMENT_IEI, SPARE[-(length + tlvHeaderLength(0)) & 3]!);
  return writer.finish();
}

/** The length of the whole PDU. */
export function unitdataLength(prefix: Buffer, llcLength: number): number {
  return prefix.length + tlvHeaderLength(llcLength) + llcLength;
}

/** Writes either direction's PDU up to its LLC frame, and returns where that starts. */
export function writeUnitdataHeader(buf: Buffer, at: number, prefix: Buffer, llcLength: number): number {
  buf.set(prefix, at);
  return writeLlcPduHeader(buf, at + prefix.length, llcLength);
}

/** Like `writeUnitdataHeader`, for a buffer that already holds the prefix. */
export function writeLlcPduHeader(buf: Buffer, at: number, llcLength: number): number {
  return writeTlvHeader(buf, at, LLC_PDU_IEI, llcLength);
}

export function decodeUnitdata(bytes: Buffer): DlUnitdata | UlUnitdata {
  const view = new UnitdataView();
  const uplink = bytes[0] === UL_UNITDATA;
  if (!(uplink ? readUlUnitdata : readDlUnitdata)(bytes, 0, bytes.length, view)) {
    throw new DecodeError(view.fault, `a malformed ${uplink ? 'UL' : 'DL'}-UNITDATA (${view.fault})`);
  }
  const reader = new Reader(bytes.subarray(QOS_OFFSET));
  const common = {
    tlli: view.tlli,
    qos: readQosProfile(reader),
    llc: bytes.subarray(view.llcStart, view.llcEnd),
  };
  return uplink
    ? { type: 'ul-unitdata', ...common, ...decodeElements<UlElements>(UL_LAYOUT, reader.rest()) }
    : { type: 'dl-unitdata', ...common, ...decodeElements<DlElements>(DL_LAYOUT, reader.rest()) };
}

export function encodeUnitdata(pdu: DlUnitdata | UlUnitdata): Buffer {
  const { llc } = pdu;
  if (llc.length > MAX_TLV_LENGTH) throw new RangeError(`an LLC PDU of ${llc.length} octets`);
  const prefix = pdu.type === 'ul-unitdata' ? encodeUlUnitdataPrefix(pdu) : encodeDlUnitdataPrefix(pdu);
  const bytes = Buffer.allocUnsafe(unitdataLength(prefix, llc.length));
  bytes.set(llc, writeUnitdataHeader(bytes, 0, prefix, llc.length));
  return bytes;
}
