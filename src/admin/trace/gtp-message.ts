/** A GTP datagram of either version, cut into its header and its elements, whatever its type. */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { type Lengths, V1_LENGTHS } from '../../codec/gtp/framing.js';
import { decodeGtpHeader } from '../../codec/gtp/header.js';
import { V0_LENGTHS } from '../../codec/gtp0/bodies.js';
import { GTP0_HEADER_LENGTH, peekGtp0Header } from '../../codec/gtp0/index.js';
import { Reader } from '../../codec/reader.js';

const V1_FIXED_LENGTH = 8;

export interface GtpParts {
  readonly version: 0 | 1;
  readonly type: number;
  readonly teid: number;
  readonly tid?: string;
  readonly sequence?: number;
  readonly header: Buffer;
  readonly lengths: Lengths;
  /** In their order, up to the first that cannot be framed. */
  readonly elements: readonly { readonly type: number; readonly value: Buffer }[];
  readonly isFramed: boolean;
}

function elementsOf(body: Buffer, lengths: Lengths): Pick<GtpParts, 'lengths' | 'elements' | 'isFramed'> {
  const elements: GtpParts['elements'][number][] = [];
  const outcome = tryDecode((bytes) => {
    for (const reader = new Reader(bytes); reader.remaining > 0;) {
      const type = reader.u8();
      const length = lengths[type] ?? (type < 128 ? Infinity : reader.u16());
      elements.push({ type, value: length === 'lv' ? reader.lv() : reader.bytes(length) });
    }
  }, body);
  return { lengths, elements, isFramed: !(outcome instanceof DecodeError) };
}

/** Throws a DecodeError if the header is malformed. */
export function splitGtp(datagram: Buffer): GtpParts {
  const v0 = peekGtp0Header(datagram);
  if (v0 !== undefined) {
    const body = datagram.subarray(GTP0_HEADER_LENGTH, GTP0_HEADER_LENGTH + datagram.readUInt16BE(2));
    const header = datagram.subarray(0, GTP0_HEADER_LENGTH);
    return { version: 0, type: datagram.readUInt8(1), ...v0, header, ...elementsOf(body, V0_LENGTHS) };
  }
  const { messageType: type, header: fields, body } = decodeGtpHeader(datagram);
  const header = datagram.subarray(0, V1_FIXED_LENGTH + datagram.readUInt16BE(2) - body.length);
  return { version: 1, type, ...fields, header, ...elementsOf(body, V1_LENGTHS) };
}

/** The header, with the length that suits this body, and the body. */
export function joinGtp({ version, header }: GtpParts, body: Buffer): Buffer {
  const datagram = Buffer.concat([header, body]);
  datagram.writeUInt16BE(datagram.length - (version === 0 ? GTP0_HEADER_LENGTH : V1_FIXED_LENGTH), 2);
  return datagram;
}
