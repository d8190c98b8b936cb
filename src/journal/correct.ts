/**
 * Finds one flipped bit in a chunk from its CRC-32, which is different for each position. Other damage passes for
 * such a bit about once in 2^32 / (the chunk's bits) cases, and the chunk must then still parse.
 */
import { crc32 } from 'node:zlib';
import { hex32 } from '../platform/text.js';
import { CHECKSUM_LENGTH, passesChecksum } from './chunk.js';

const POLYNOMIAL = 0xedb88320;
/** A character whose top bit was flipped is no UTF-8, and is read as this. */
const REPLACEMENT = '\ufffd';

/** The chunk as it was written, or undefined if it has other damage. */
export function withBitCorrected(value: string): string | undefined {
  const [stated, json] = [value.slice(0, CHECKSUM_LENGTH), value.slice(CHECKSUM_LENGTH)];
  const actual = hex32(crc32(json));
  if (Array.from(actual).filter((digit, at) => digit !== stated[at]).length === 1) return actual + json;
  if (json.includes(REPLACEMENT)) {
    for (let code = 0; code < 0x80; code++) {
      const candidate = stated + json.replace(REPLACEMENT, () => String.fromCharCode(code));
      if (passesChecksum(candidate)) return candidate;
    }
    return undefined;
  }
  const bytes = Buffer.from(json);
  const difference = parseInt(stated, 16) ^ parseInt(actual, 16);
  for (let fromEnd = 0, effect = 1; fromEnd < 8 * bytes.length; fromEnd++) {
    effect = (effect >>> 1) ^ (effect & 1 ? POLYNOMIAL : 0);
    if (effect !== difference) continue;
    const at = bytes.length - 1 - (fromEnd >> 3);
    bytes.writeUInt8(bytes.readUInt8(at) ^ (0x80 >> (fromEnd & 7)), at);
    return stated + bytes.toString();
  }
  return undefined;
}
