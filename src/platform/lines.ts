import { TextDecoder } from 'node:util';

export type ByteSource = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

/** A byte-order mark decides the encoding. Without one, a zero byte beside the first ASCII character means UTF-16. */
function decoderFor(head: Buffer): TextDecoder {
  const [first, second] = head;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
    return new TextDecoder('utf-16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0))
    return new TextDecoder('utf-16be');
  return new TextDecoder('utf-8');
}

/** A user's file as text, piece by piece, from UTF-8 or UTF-16 with or without a byte-order mark. */
export async function* decodeText(source: ByteSource): AsyncGenerator<string> {
  let head = Buffer.alloc(0);
  let decoder: TextDecoder | undefined;
  for await (const piece of source) {
    let bytes = typeof piece === 'string' ? Buffer.from(piece) : piece;
    if (decoder === undefined) {
      bytes = head = Buffer.concat([head, bytes]);
      if (head.length < 2) continue;
      decoder = decoderFor(head);
    }
    yield decoder.decode(bytes, { stream: true });
  }
  yield decoder?.decode() ?? head.toString();
}

/**
 * The lines of a user's file, in batches, with any line ending. A line longer than `longest` is
 * given as far as it was read, and ends the reading.
 */
export async function* readLines(source: ByteSource, longest: number): AsyncGenerator<string[]> {
  let rest = '';
  for await (const text of decodeText(source)) {
    // A final CR stays, as its LF may be in the next piece.
    // The lookbehind tries a run of CRs once, and not again from each of them.
    const lines = (rest + text).split(/(?<!\r)\r*\n|\r(?=[^\r\n])/);
    rest = lines.pop() ?? '';
    yield lines;
    if (rest.length > longest) break;
  }
  if (rest !== '') yield [rest];
}
