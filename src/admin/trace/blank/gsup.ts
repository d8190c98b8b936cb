/** GSUP, less the authentication vectors. */
import { decodeGsup } from '../../../codec/gsup/index.js';
import { Reader } from '../../../codec/reader.js';
import type { Blanked } from '../packet.js';
import { Copy, decoded, zeros } from './copy.js';

const [AUTH_TUPLE, PDP_INFO] = [0x03, 0x05];
/** PDP Info Complete and Freeze P-TMSI. They are empty, which Wireshark 4.0 calls malformed, so each is given a value. */
const FLAGS = [0x04, 0x07];
/** RAND, SRES, Kc, IK, CK, AUTN, AUTS and RES. */
const [FIRST_SECRET, LAST_SECRET] = [0x20, 0x27];
/** The elements that stay, with their greatest lengths: identities, causes, PDP data, domain and access. */
const KEPT: Partial<Record<number, number>> = {
  0x01: 8,
  0x02: 1,
  0x06: 1,
  0x08: 9,
  0x09: 9,
  0x0a: 1,
  0x10: 1,
  0x11: 22,
  0x12: 100,
  0x13: 24,
  0x14: 2,
  0x28: 1,
  0x29: 8,
  0x2a: 1,
};

function blankElements(elements: Buffer, parent?: number): Blanked {
  const [reader, copy] = [new Reader(elements), new Copy()];
  while (reader.remaining > 0) {
    const [tag, value] = [reader.u8(), reader.lv()];
    if (parent === undefined && (tag === AUTH_TUPLE || tag === PDP_INFO))
      copy.tlv(tag, copy.take(blankElements(value, tag)));
    else if (FLAGS.includes(tag)) copy.tlv(tag, Buffer.of(1));
    else if (tag >= FIRST_SECRET && tag <= LAST_SECRET) copy.tlv(tag, zeros(value));
    else if (parent !== AUTH_TUPLE && value.length <= (KEPT[tag] ?? -1)) copy.tlv(tag, value);
    else copy.leaveOut();
  }
  return copy.blanked();
}

/** The message must start with its type and an IMSI. If it does not decode, only those two stay. */
export function blankGsup(message: Buffer): Blanked {
  const elements = decoded(decodeGsup, message) && decoded(blankElements, message.subarray(1));
  if (elements !== undefined)
    return { ...elements, bytes: Buffer.concat([message.subarray(0, 1), elements.bytes]) };
  const bytes = message.subarray(0, 3 + (message[2] ?? 0));
  return { bytes, isWhole: bytes.length === message.length };
}
