/**
 * What `sgsn trace` and the daemon say on their socket. The command sends its request as a line of JSON, and ends
 * its side to stop. The daemon sends frames: a kind, a length of four octets, and a payload.
 */
import { isImsi } from '../../codec/identities.js';

export const MAX_MEGABYTES = 2000;

export interface TraceRequest {
  readonly imsi: string;
  readonly userData: boolean;
  readonly maxBytes: number;
}

/** `ended` and `refused` carry a sentence, and are the last frame. */
const KINDS = ['pcapng', 'ended', 'refused'] as const;
const HEADER_LENGTH = 5;

export interface Frame {
  readonly kind: (typeof KINDS)[number] | undefined;
  readonly payload: Buffer;
}

export function parseRequest(line: string): TraceRequest | undefined {
  try {
    const { imsi, userData, maxBytes } = JSON.parse(line) as Record<string, unknown>;
    if (typeof imsi !== 'string' || typeof userData !== 'boolean' || typeof maxBytes !== 'number')
      return undefined;
    return isImsi(imsi) && maxBytes > 0 && maxBytes <= MAX_MEGABYTES * 1e6
      ? { imsi, userData, maxBytes }
      : undefined;
  } catch {
    return undefined;
  }
}

export function encodeFrame(kind: (typeof KINDS)[number], payload: Buffer): Buffer {
  const frame = Buffer.concat([Buffer.of(KINDS.indexOf(kind), 0, 0, 0, 0), payload]);
  frame.writeUInt32BE(payload.length, 1);
  return frame;
}

/** A frame that the stream's end cuts short is not given, so that a file always ends with a whole packet. */
export async function* readFrames(chunks: AsyncIterable<Buffer>): AsyncGenerator<Frame> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= HEADER_LENGTH && rest.length >= HEADER_LENGTH + rest.readUInt32BE(1)) {
      const end = HEADER_LENGTH + rest.readUInt32BE(1);
      yield { kind: KINDS[rest.readUInt8(0)], payload: rest.subarray(HEADER_LENGTH, end) };
      rest = rest.subarray(end);
    }
  }
}
