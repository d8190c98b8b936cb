/** IPA's connection management: the keep-alive and the identity exchange. */
import { DecodeError } from '../decode-error.js';
import { Reader } from '../reader.js';
import { Writer } from '../writer.js';
import { CcmType } from './frame.js';

/** The index of each field is its tag. */
const FIELDS = [
  'serial',
  'unitName',
  'location1',
  'location2',
  'equipmentVersion',
  'softwareVersion',
  'ipAddress',
  'macAddress',
  'unitId',
] as const;

/** Longer text is cut, so that a response always fits a frame. */
const MAX_TEXT_OCTETS = 4096;

export type IdentityField = (typeof FIELDS)[number];
export type IpaIdentity = Partial<Record<IdentityField, string>>;

export type CcmMessage =
  | { readonly type: 'ping' | 'pong' | 'identityAck' }
  | { readonly type: 'identityRequest'; readonly fields: readonly IdentityField[] }
  | { readonly type: 'identityResponse'; readonly identity: IpaIdentity };

/** Unknown and repeated tags are left out. */
export function decodeCcm(bytes: Buffer): CcmMessage {
  const reader = new Reader(bytes);
  const code = reader.u8();
  switch (code) {
    case CcmType.ping:
      return { type: 'ping' };
    case CcmType.pong:
      return { type: 'pong' };
    case CcmType.identityAck:
      return { type: 'identityAck' };
    case CcmType.identityRequest:
      return { type: 'identityRequest', fields: readFields(reader) };
    case CcmType.identityResponse:
      return { type: 'identityResponse', identity: readIdentity(reader) };
    default:
      throw new DecodeError('unknown-message', `IPA message type ${code}`);
  }
}

function readFields(reader: Reader): IdentityField[] {
  const fields = new Set<IdentityField>();
  while (reader.remaining > 0) {
    const field = FIELDS[reader.lv()[0] ?? -1];
    if (field !== undefined) fields.add(field);
  }
  return [...fields];
}

function readIdentity(reader: Reader): IpaIdentity {
  const identity: IpaIdentity = {};
  while (reader.remaining > 0) {
    const entry = reader.bytes(reader.u16());
    const field = FIELDS[entry[0] ?? -1];
    if (field !== undefined) identity[field] ??= entry.toString('utf8', 1).split('\0', 1)[0];
  }
  return identity;
}

export function encodeCcm(message: CcmMessage): Buffer {
  const writer = new Writer().u8(CcmType[message.type]);
  if (message.type === 'identityRequest') {
    for (const field of message.fields) writer.lv(Buffer.of(FIELDS.indexOf(field)));
  } else if (message.type === 'identityResponse') {
    for (const [field, text] of Object.entries(message.identity)) {
      const value = Buffer.from(text).subarray(0, MAX_TEXT_OCTETS);
      const tag = FIELDS.indexOf(field as IdentityField);
      writer
        .u16(value.length + 2)
        .u8(tag)
        .bytes(value)
        .u8(0);
    }
  }
  return writer.finish();
}
