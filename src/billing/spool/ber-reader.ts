import { decodeSCdr } from '../../../sinks/spool/ber/decode.js';
import { FILE_HEADER_LENGTH, RECORD_HEADER_LENGTH } from '../../../sinks/spool/ber/file.js';
import { BerError } from '../../../sinks/spool/ber/tlv.js';
import { cellsOfRecord, type Entry } from './entry.js';

/** The two lengths with which a file begins. */
export const BER_MAGIC_LENGTH = 8;

export function isBerFile(head: Buffer): boolean {
  return head.length >= BER_MAGIC_LENGTH && head.readUInt32BE(4) === FILE_HEADER_LENGTH;
}

function cellsOfSCdr(octets: string): string[] | undefined {
  try {
    return cellsOfRecord(decodeSCdr(octets));
  } catch (error) {
    if (error instanceof BerError) return undefined;
    throw error;
  }
}

/** Yields the records of a TS 32.297 file, or of several that were joined, in batches. */
export async function* berEntries(pieces: AsyncIterable<Buffer>): AsyncGenerator<Entry[]> {
  let bytes = Buffer.alloc(0);
  let position = 0;
  /** What the last file header has announced, and has not come yet. */
  let left = { bytes: 0, records: 0 };
  for await (const piece of pieces) {
    bytes = Buffer.concat([bytes, piece]);
    const entries: Entry[] = [];
    while (bytes.length >= RECORD_HEADER_LENGTH) {
      const length = left.records === 0 ? FILE_HEADER_LENGTH : RECORD_HEADER_LENGTH + bytes.readUInt16BE(0);
      if (bytes.length < length) break;
      if (left.records > 0) {
        entries.push({
          position: ++position,
          cells: cellsOfSCdr(bytes.toString('latin1', RECORD_HEADER_LENGTH, length)),
        });
        left.records--;
      } else if (isBerFile(bytes)) left = { bytes: bytes.readUInt32BE(0), records: bytes.readUInt32BE(18) };
      else throw new Error(`what follows record ${position} is no file header`);
      left.bytes -= length;
      if (left.records === 0 && left.bytes !== 0)
        throw new Error('its header does not agree with its records');
      bytes = bytes.subarray(length);
    }
    yield entries;
  }
  if (bytes.length > 0 || left.records > 0) throw new Error(`it is cut short after record ${position}`);
}
