import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { ByteSource } from './lines.js';

export const GZIP = '1f8b';
const OTHER_FORMATS: Readonly<Record<string, string>> = {
  '504b0304': 'it is a workbook or a zip archive; save or unpack it as text',
  d0cf11e0: 'it is a workbook; save it as text',
  fd377a58: 'it is packed with xz; unpack it into a pipe, and give - as the file',
  '28b52ffd': 'it is packed with zstd; unpack it into a pipe, and give - as the file',
};

/** A file whose bytes could be read, but not unpacked. */
export class UnpackError extends Error {}

async function* gunzipped(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  try {
    // An error reaches the reader through the last stream.
    yield* pipeline(Readable.from(pieces), createGunzip(), () => undefined);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    throw code.startsWith('Z_') ? new UnpackError('its gzip data is cut short or damaged') : error;
  }
}

/** Unpacks gzip. The format is told from the first bytes, because a pipe has no file name. */
export async function* unpacked(
  source: ByteSource,
  onBytes: (count: number) => void = () => undefined,
): AsyncGenerator<Buffer> {
  const pieces = (async function* () {
    for await (const piece of source) {
      const bytes = Buffer.isBuffer(piece) ? piece : Buffer.from(piece);
      onBytes(bytes.length);
      yield bytes;
    }
  })();
  try {
    let head = Buffer.alloc(0);
    while (head.length < 4) {
      const next = await pieces.next();
      if (next.done === true) break;
      head = Buffer.concat([head, next.value]);
    }
    const magic = head.toString('hex', 0, 4);
    if (magic in OTHER_FORMATS) throw new UnpackError(OTHER_FORMATS[magic]);
    const all = (async function* () {
      yield head;
      yield* pieces;
    })();
    yield* magic.startsWith(GZIP) ? gunzipped(all) : all;
  } finally {
    // This closes the file. It is not awaited, as a read from a pipe may be under way.
    pieces.return().catch(() => undefined);
  }
}
