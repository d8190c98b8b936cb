/** NS-UNITDATA, with its BSSGP PDU and the LLC frame in that. */
import { type BssgpPdu, encodeBssgp } from '../../../codec/bssgp/index.js';
import { tlvEnd, tlvValueStart, writeTlv } from '../../../codec/gb-tlv.js';
import {
  appendFcs,
  decodeLlcXid,
  LLC_FCS_LENGTH,
  LlcHeader,
  readLlcHeader,
  Sapi,
} from '../../../codec/llc/index.js';
import { NS_UNITDATA_HEADER_LENGTH } from '../../../codec/ns/index.js';
import type { Direction } from '../../../platform/taps.js';
import type { Blanked } from '../packet.js';
import { Copy, decoded, whole, zeros } from './copy.js';
import { blankNas } from './nas.js';

/** TS 48.018 §10.2: the PDU type, the TLLI and the QoS profile. */
const ELEMENTS_OFFSET = NS_UNITDATA_HEADER_LENGTH + 8;
const LLC_PDU = 0x0e;
/** §11.3: alignment, cell, DRX, IMSI, radio capability, lifetime, priority, TLLI and packet flow, with their greatest lengths. */
const KEPT: Partial<Record<number, number>> = {
  0x00: 3,
  0x08: 8,
  0x0a: 2,
  0x0d: 8,
  0x13: 255,
  0x16: 2,
  0x17: 1,
  0x1f: 4,
  0x28: 1,
};
/** TS 44.064 §6.3.5.5.1: in the last octet of a UI frame's header. */
const E_BIT = 0x02;

export function carriesUserData({ type, sapi }: LlcHeader): boolean {
  return type === 'ui' && [Sapi.ll3, Sapi.ll5, Sapi.ll9, Sapi.ll11].some((user) => user === sapi);
}

function blankInformation(direction: Direction, header: LlcHeader, info: Buffer): Blanked {
  if (info.length === 0 || carriesUserData(header)) return whole(info);
  if (header.type === 'ui') return blankNas(direction, info);
  const isXid = header.type === 'xid' && decoded(decodeLlcXid, info) !== undefined;
  return isXid ? whole(info) : { bytes: zeros(info), isWhole: false };
}

/** A readable frame is marked as not ciphered, and any other as ciphered, so that Wireshark reads only the first. */
function blankFrame(direction: Direction, frame: Buffer, isReadable: boolean): Blanked {
  const header = new LlcHeader();
  if (!readLlcHeader(frame, 0, frame.length, header))
    return { bytes: Buffer.concat([frame.subarray(0, 2)], frame.length), isWhole: false };
  const info = frame.subarray(header.infoStart, header.infoEnd);
  const { bytes, isWhole } = isReadable ? blankInformation(direction, header, info) : whole(zeros(info));
  const blanked = Buffer.concat([frame.subarray(0, header.infoStart), bytes, Buffer.alloc(LLC_FCS_LENGTH)]);
  if (header.type === 'ui') blanked[2] = (blanked.readUInt8(2) & ~E_BIT) | (isReadable ? 0 : E_BIT);
  // The FCS on the wire would give a P-TMSI signature away, as both have 24 bits.
  appendFcs(blanked, 0, blanked.length - LLC_FCS_LENGTH, header.protectedMode);
  return { bytes: blanked, isWhole };
}

/** A datagram with UL-UNITDATA or DL-UNITDATA. Its frame `isReadable` if it is in clear, with a right FCS. */
export function blankUnitdata(direction: Direction, datagram: Buffer, isReadable: boolean): Blanked {
  const copy = new Copy().bytes(datagram.subarray(0, ELEMENTS_OFFSET));
  let hasFrame = false;
  for (let at = ELEMENTS_OFFSET, end; at < datagram.length; at = end) {
    end = tlvEnd(datagram, at, datagram.length);
    if (end < 0) return { bytes: copy.finish(), isWhole: false };
    const [iei, value] = [datagram.readUInt8(at), datagram.subarray(tlvValueStart(datagram, at), end)];
    if (iei === LLC_PDU && !hasFrame)
      writeTlv(copy, iei, copy.take(blankFrame(direction, value, isReadable)));
    else if (value.length <= (KEPT[iei] ?? -1)) copy.bytes(datagram.subarray(at, end));
    else copy.leaveOut();
    hasFrame ||= iei === LLC_PDU;
  }
  return copy.blanked();
}

/** Any other PDU about one phone is written anew from its decoded fields. A STATUS loses the PDU that it quotes. */
export function blankBssgp(datagram: Buffer, pdu: BssgpPdu): Blanked {
  const sdu = encodeBssgp(pdu.type === 'status' ? { ...pdu, pduInError: undefined } : pdu);
  const bytes = Buffer.concat([datagram.subarray(0, NS_UNITDATA_HEADER_LENGTH), sdu]);
  return { bytes, isWhole: bytes.length === datagram.length };
}
