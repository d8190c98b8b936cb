/** The frame check sequence (TS 44.064 §5.5): a CRC-24, sent low octet first. */

export const LLC_FCS_LENGTH = 3;

/** x^24 + x^23 + x^21 + x^20 + x^19 + x^17 + x^16 + x^15 + x^13 + x^8 + x^7 + x^5 + x^4 + x^2 + 1, reflected. */
const POLYNOMIAL = 0xad85dd;
const ONES = 0xffffff;

/** §6.3.5.5.2: in unprotected mode, the UI header's 3 octets and N202 = 4 octets of information. */
const UNPROTECTED_SPAN = 3 + 4;

/** Four tables of 256: what an octet adds when 0, 1, 2 or 3 more follow it. */
const TABLE = Int32Array.from({ length: 4 * 256 }, (_, index) => {
  let crc = index & 0xff;
  for (let bit = 0; bit < 8 * (1 + (index >> 8)); bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
  return crc;
});

function fcs(buf: Buffer, start: number, infoEnd: number, protectedMode: boolean): number {
  const end = protectedMode ? infoEnd : Math.min(infoEnd, start + UNPROTECTED_SPAN);
  let crc = ONES;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    crc =
      TABLE[0x300 + ((crc ^ buf[at]!) & 0xff)]! ^
      TABLE[0x200 + (((crc >> 8) ^ buf[at + 1]!) & 0xff)]! ^
      TABLE[0x100 + ((crc >> 16) ^ buf[at + 2]!)]! ^
      TABLE[buf[at + 3]!]!;
  }
  for (; at < end; at++) crc = (crc >> 8) ^ TABLE[(crc ^ buf[at]!) & 0xff]!;
  return crc ^ ONES;
}

/** Checks a whole frame, FCS included. Its header must have been read, and it must have been deciphered. */
export function checkFcs(buf: Buffer, start: number, end: number, protectedMode: boolean): boolean {
  const at = end - LLC_FCS_LENGTH;
  return fcs(buf, start, at, protectedMode) === (buf[at]! | (buf[at + 1]! << 8) | (buf[at + 2]! << 16));
}

/** This must be called before ciphering. It returns where the frame ends. */
export function appendFcs(buf: Buffer, start: number, infoEnd: number, protectedMode: boolean): number {
  const value = fcs(buf, start, infoEnd, protectedMode);
  buf[infoEnd] = value;
  buf[infoEnd + 1] = value >>> 8;
  buf[infoEnd + 2] = value >>> 16;
  return infoEnd + LLC_FCS_LENGTH;
}
