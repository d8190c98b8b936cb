/** The GTPv1 header: TS 29.060 §6, TS 29.281 §5. */
import { DecodeError } from '../decode-error.js';
import { Reader } from '../reader.js';
import { Writer } from '../writer.js';

/** Version 1, and protocol type GTP rather than GTP'. */
export const VERSION_1 = 0x30;
export const EXTENSION_FLAG = 4;
const SEQUENCE_FLAG = 2;
const NPDU_FLAG = 1;
/** If any of these flags is set, the header has the fields of all three. */
export const OPTION_FLAGS = EXTENSION_FLAG | SEQUENCE_FLAG | NPDU_FLAG;

const ExtensionType = { udpPort: 0x40, pdcpPduNumber: 0xc0 } as const;
export const SUPPORTED_EXTENSION_TYPES: readonly number[] = Object.values(ExtensionType);

export interface ExtensionHeader {
  readonly type: number;
  /** Its length is 2, 6, 10 or so on, as the whole extension header is a multiple of four octets. */
  readonly content: Buffer;
}

export interface GtpHeader {
  /** In version 0, the flow label. */
  readonly teid: number;
  /** Only in version 0: see `tidOf`. */
  readonly tid?: string;
  /** Every message but a G-PDU is sent with one. */
  readonly sequence?: number;
  readonly npduNumber?: number;
  readonly extensions?: readonly ExtensionHeader[];
}

export interface PeekedGtpHeader {
  readonly version: number;
  readonly messageType: number;
  /** 0 unless the version is 1. */
  readonly teid: number;
  /** 0 if there is none, or the version is above 1. */
  readonly sequence: number;
}

/** Never throws. Returns undefined for what must be dropped unanswered: less than a header (§11.1.2), or GTP'. */
export function peekGtpHeader(bytes: Buffer): PeekedGtpHeader | undefined {
  if (bytes.length < 8) return undefined;
  const flags = bytes[0]!;
  const version = flags >> 5;
  const messageType = bytes[1]!;
  if (version > 1) return { version, messageType, teid: 0, sequence: 0 };
  if ((flags & 0x10) === 0) return undefined;
  if (version === 0) return { version, messageType, teid: 0, sequence: bytes.readUInt16BE(4) };
  if (flags & OPTION_FLAGS && bytes.length < 12) return undefined;
  const sequence = flags & SEQUENCE_FLAG ? bytes.readUInt16BE(8) : 0;
  return { version, messageType, teid: bytes.readUInt32BE(4), sequence };
}

/** The type of the first extension header that an endpoint must understand and we do not (§6.1). */
export function unsupportedExtension(header: GtpHeader): number | undefined {
  return header.extensions?.find(({ type }) => type >= 0x80 && !SUPPORTED_EXTENSION_TYPES.includes(type))
    ?.type;
}

/** Octets beyond the header's length field are ignored. */
export function decodeGtpHeader(bytes: Buffer): { messageType: number; header: GtpHeader; body: Buffer } {
  const fixed = new Reader(bytes);
  const flags = fixed.u8();
  if ((flags & 0xf0) !== VERSION_1) throw new DecodeError('unknown-message', 'not GTP version 1');
  const messageType = fixed.u8();
  const length = fixed.u16();
  const header: { -readonly [K in keyof GtpHeader]: GtpHeader[K] } = { teid: fixed.u32() };
  const reader = new Reader(fixed.bytes(length));
  if (flags & OPTION_FLAGS) {
    const sequence = reader.u16();
    const npduNumber = reader.u8();
    const next = reader.u8();
    if (flags & SEQUENCE_FLAG) header.sequence = sequence;
    if (flags & NPDU_FLAG) header.npduNumber = npduNumber;
    if (flags & EXTENSION_FLAG && next !== 0) header.extensions = readExtensions(reader, next);
  }
  return { messageType, header, body: reader.rest() };
}

function readExtensions(reader: Reader, first: number): ExtensionHeader[] {
  const extensions: ExtensionHeader[] = [];
  for (let type = first; type !== 0; type = reader.u8()) {
    const words = reader.u8();
    if (words === 0) throw new DecodeError('too-short', 'an extension header of no length');
    extensions.push({ type, content: reader.bytes(4 * words - 2) });
  }
  return extensions;
}

/** The whole datagram: the header, then `body`. */
export function encodeGtpHeader(messageType: number, header: GtpHeader, body: Buffer): Buffer {
  const { teid, sequence, npduNumber, extensions = [] } = header;
  const flags =
    (extensions.length > 0 ? EXTENSION_FLAG : 0) |
    (sequence === undefined ? 0 : SEQUENCE_FLAG) |
    (npduNumber === undefined ? 0 : NPDU_FLAG);
  const writer = new Writer()
    .u8(VERSION_1 | flags)
    .u8(messageType)
    .u16(0)
    .u32(teid);
  if (flags !== 0) {
    writer.u16(sequence ?? 0).u8(npduNumber ?? 0);
    for (const { type, content } of extensions) {
      if (content.length % 4 !== 2) throw new RangeError(`an extension header of ${content.length} octets`);
      writer
        .u8(type)
        .u8((content.length + 2) / 4)
        .bytes(content);
    }
    writer.u8(0);
  }
  const bytes = writer.bytes(body).finish();
  bytes.writeUInt16BE(bytes.length - 8, 2);
  return bytes;
}
