/** Finds chunks by their checksums anywhere in the file, for when the pages that lead to them are damaged. */
import { crc32 } from 'node:zlib';
import { CHECKSUM_LENGTH } from '../chunk.js';
import type { LmdbFile } from '../file/lmdb-file.js';

const WINDOW = 16 << 20;
const LONGEST_CHUNK = 4 << 20;
const START = /[\da-f]{8}\[[{\d]/g;
const END = '}]';

export interface Extent {
  readonly position: number;
  readonly length: number;
}

/** The length of the chunk that starts here, if one does. JSON has no NUL, and each page header has one. */
function lengthAt(bytes: Buffer, start: number): number | undefined {
  const stated = parseInt(bytes.toString('latin1', start, start + CHECKSUM_LENGTH), 16);
  const nul = bytes.indexOf(0, start);
  const text = bytes.subarray(start, nul < 0 ? bytes.length : nul);
  for (let [from, crc] = [CHECKSUM_LENGTH, 0], at; (at = text.indexOf(END, from)) >= 0;) {
    crc = crc32(text.subarray(from, at + END.length), crc);
    from = at + END.length;
    if (crc === stated) return from;
  }
  return undefined;
}

/** Every chunk of either table that passes its checksum, also old copies in pages that are free. */
export function* carveChunks(file: LmdbFile): Generator<Extent & { readonly value: string }> {
  const { size, pageSize } = file;
  for (let base = 0; base < size; base += WINDOW) {
    const pages = [];
    // Page by page, so that a bad sector costs only its own page.
    for (let at = base; at < Math.min(size, base + WINDOW + LONGEST_CHUNK); at += pageSize)
      pages.push(file.read(at, pageSize, 'pad'));
    const bytes = Buffer.concat(pages);
    for (const { index } of bytes.toString('latin1').matchAll(START)) {
      const length = index < WINDOW ? lengthAt(bytes, index) : undefined;
      if (length !== undefined)
        yield { position: base + index, length, value: bytes.toString('utf8', index, index + length) };
    }
  }
}
