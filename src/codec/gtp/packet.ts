/** A GTPv1 datagram: a header and a message. */
import { decodeGtpBody, encodeGtpBody } from './body.js';
import { decodeGtpHeader, encodeGtpHeader, type GtpHeader } from './header.js';
import { GtpMessageType, type GtpMessage } from './messages.js';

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
