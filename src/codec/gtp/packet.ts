/** A GTPv1 datagram: a header and a message. */
import { decodeGtpBody, encodeGtpBody } from './body.js';
import { V1_LENGTHS } from './framing.js';
import { decodeGtpHeader, encodeGtpHeader, type GtpHeader } from './header.js';
import { GtpMessageType, type GtpMessage } from './messages.js';
import { type Refusal, refusalBody } from './refusals.js';

export interface GtpPacket {
  readonly header: GtpHeader;
  readonly message: GtpMessage;
}

/** Ask `unsupportedExtension` about the header before acting on the message. */
export function decodeGtp(bytes: Buffer): GtpPacket {
  const { messageType, header, body } = decodeGtpHeader(bytes);
  return { header, message: decodeGtpBody(messageType, body) };
}

export function encodeGtp({ header, message }: GtpPacket): Buffer {
  // TS 29.060 §8.2, TS 29.281 §5.1: signalling has the S flag set even where the number means nothing.
  const numbered =
    header.sequence !== undefined || message.type === 'g-pdu' ? header : { ...header, sequence: 0 };
  return encodeGtpHeader(GtpMessageType[message.type], numbered, encodeGtpBody(message));
}

/** The response to a request that is not served. Throws DecodeError if its header is malformed. */
export function refuseGtp(refusal: Refusal, request: Buffer): { response: Buffer; malformed: boolean } {
  const { header, body: elements } = decodeGtpHeader(request);
  const { teid, body, malformed } = refusalBody(refusal, elements, V1_LENGTHS);
  const sequence = header.sequence ?? 0;
  return { response: encodeGtpHeader(refusal.responseType, { teid, sequence }, body), malformed };
}
