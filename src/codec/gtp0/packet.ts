/** A GTPv0 datagram. What version 1 says in elements and version 0 in its header is copied to the message. */
import { DecodeError } from '../decode-error.js';
import { decodeFields, encodeFields } from '../gtp/fields.js';
import { type GtpMessage, gtpMessageName, GtpMessageType, type GtpPacket } from '../gtp/index.js';
import { type Refusal, refusalBody } from '../gtp/refusals.js';
import { Reader } from '../reader.js';
import { BODIES, V0_LENGTHS } from './bodies.js';
import {
  encodeTid,
  GTP0_HEADER_LENGTH,
  NO_TID,
  peekGtp0Header,
  splitTid,
  TID_OFFSET,
  writeFixedHeader,
} from './header.js';

/** Octets beyond the header's length field are ignored. */
export function decodeGtp0(bytes: Buffer): GtpPacket {
  const reader = new Reader(bytes);
  const fixed = reader.bytes(GTP0_HEADER_LENGTH);
  const header = peekGtp0Header(fixed);
  if (header === undefined) throw new DecodeError('unknown-message', 'not GTP version 0');
  const body = reader.bytes(fixed.readUInt16BE(2));
  const type = gtpMessageName(fixed[1]!);
  if (type === 'g-pdu') return { header, message: { type, payload: body } };
  const fields = type && BODIES[type];
  if (type === undefined || fields === undefined)
    throw new DecodeError('unknown-message', `GTPv0 message type ${fixed[1]!}`);
  const message = decodeFields(type, fields, body, V0_LENGTHS);
  const { imsi, nsapi } = splitTid(header.tid);
  switch (message.type) {
    case 'create-pdp-request':
      // As in version 1, an IMSI that is not digits counts as absent.
      return { header, message: { ...message, ...(/^\d+$/.test(imsi) && { imsi }), nsapi } };
    case 'update-pdp-request':
    case 'delete-pdp-request':
      return { header, message: { ...message, nsapi } };
    case 'error-indication':
      return { header, message: { ...message, teidData: header.teid } };
    default:
      return { header, message };
  }
}

/** Fields that version 0 has no element for are left out. */
export function encodeGtp0({ header, message }: GtpPacket): Buffer {
  const body = encodeBody(message);
  const bytes = Buffer.concat([Buffer.alloc(TID_OFFSET), encodeTid(header.tid ?? NO_TID), body]);
  writeFixedHeader(bytes, 0, GtpMessageType[message.type], body.length, header.sequence ?? 0, header.teid);
  return bytes;
}

/** The response to a request that is not served. Throws DecodeError if its header is malformed. */
export function refuseGtp0(refusal: Refusal, request: Buffer): { response: Buffer; malformed: boolean } {
  const reader = new Reader(request);
  const fixed = reader.bytes(GTP0_HEADER_LENGTH);
  const { teid, body, malformed } = refusalBody(refusal, reader.bytes(fixed.readUInt16BE(2)), V0_LENGTHS);
  const response = Buffer.concat([fixed, body]);
  writeFixedHeader(response, 0, refusal.responseType, body.length, fixed.readUInt16BE(4), teid);
  return { response, malformed };
}

function encodeBody(message: GtpMessage): Buffer {
  if (message.type === 'g-pdu') return message.payload;
  const fields = BODIES[message.type];
  if (fields === undefined) throw new RangeError(`GTPv0 has no ${message.type}`);
  // §7.5.1: the APN is mandatory, so none is sent as a blank one.
  const whole = message.type === 'create-pdp-request' ? { ...message, apn: message.apn ?? '' } : message;
  return encodeFields(whole, fields, V0_LENGTHS);
}
