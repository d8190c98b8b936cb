/** The PDUs of the Sub-Network Service, by which IP endpoints are exchanged (TS 48.016 §9.3). */
import { DecodeError } from '../decode-error.js';
import { tlvEnd, tlvValueStart, writeTlv } from '../gb-tlv.js';
import { decodeIpAddress, encodeIpAddress } from '../ip-address.js';
import { Reader } from '../reader.js';
import { withoutAbsent } from '../without-absent.js';
import { Writer } from '../writer.js';

/** §10.3.2c, §10.3.2d */
export interface IpElement {
  readonly address: string;
  readonly port: number;
  readonly signallingWeight: number;
  readonly dataWeight: number;
}

/** The IPv4 and the IPv6 list, as one. */
type Endpoints = readonly IpElement[];

export interface SnsSize {
  readonly type: 'sns-size';
  readonly nsei: number;
  readonly reset: boolean;
  readonly maxNsvcs: number;
  readonly ip4Endpoints?: number;
  readonly ip6Endpoints?: number;
}

export interface SnsConfig {
  readonly type: 'sns-config';
  readonly nsei: number;
  readonly end: boolean;
  readonly endpoints?: Endpoints;
}

export interface SnsChange {
  readonly type: 'sns-add' | 'sns-delete' | 'sns-changeweight';
  readonly nsei: number;
  readonly transaction: number;
  /** In SNS-DELETE: every endpoint that has it. */
  readonly address?: string;
  readonly endpoints?: Endpoints;
}

export interface SnsAck extends Omit<SnsChange, 'type'> {
  readonly type: 'sns-ack';
  readonly cause?: number;
}

export type SnsPdu =
  | SnsSize
  | SnsConfig
  | SnsChange
  | SnsAck
  | { readonly type: 'sns-size-ack' | 'sns-config-ack'; readonly nsei: number; readonly cause?: number };

const FIRST_CODE = 0x0c;
/** §10.3.7, in the order of their codes. */
const TYPES: readonly SnsPdu['type'][] = [
  'sns-ack',
  'sns-add',
  'sns-changeweight',
  'sns-config',
  'sns-config-ack',
  'sns-delete',
  'sns-size',
  'sns-size-ack',
];

/** §10.3 */
const Iei = {
  cause: 0x00,
  nsei: 0x04,
  ip4List: 0x05,
  ip6List: 0x06,
  maxNsvcs: 0x07,
  ip4Endpoints: 0x08,
  ip6Endpoints: 0x09,
  reset: 0x0a,
  address: 0x0b,
} as const;

/** The elements with no length indicator, and the lengths of their values. */
const TV_LENGTHS: Partial<Record<number, number>> = {
  [Iei.maxNsvcs]: 2,
  [Iei.ip4Endpoints]: 2,
  [Iei.ip6Endpoints]: 2,
  [Iei.reset]: 1,
};

const LISTS = [
  [Iei.ip4List, 4],
  [Iei.ip6List, 16],
] as const;

export function isSnsCode(code: number | undefined): boolean {
  return code !== undefined && TYPES[code - FIRST_CODE] !== undefined;
}

export function isSnsPdu(pdu: { readonly type: string }): pdu is SnsPdu {
  return pdu.type.startsWith('sns-');
}

const invalid = (what: string): DecodeError => new DecodeError('invalid-element', what);

/** The first value under each IEI. With `transaction`, a bare octet follows the NSEI. */
function split(bytes: Buffer, transaction: boolean): Map<number | 'transaction', Buffer> {
  const found = new Map<number | 'transaction', Buffer>();
  for (let at = 0; at < bytes.length;) {
    const iei = bytes[at]!;
    const addressType = iei === Iei.address ? bytes[at + 1] : undefined;
    if (iei === Iei.address && addressType !== 1 && addressType !== 2) throw invalid('unknown address type');
    const length = addressType === undefined ? TV_LENGTHS[iei] : addressType === 1 ? 5 : 17;
    const end = length === undefined ? tlvEnd(bytes, at, bytes.length) : at + 1 + length;
    if (end < 0 || end > bytes.length) throw invalid(`element ${iei} is cut off`);
    const value = bytes.subarray(length === undefined ? tlvValueStart(bytes, at) : at + 1, end);
    at = end;
    if (found.has(iei)) continue;
    found.set(iei, value);
    if (transaction && iei === Iei.nsei && at < bytes.length)
      found.set('transaction', bytes.subarray(at, ++at));
  }
  return found;
}

function decodeList(bytes: Buffer, addressLength: number): IpElement[] {
  if (bytes.length % (addressLength + 4) !== 0) throw invalid(`a list of ${bytes.length} octets`);
  const reader = new Reader(bytes);
  return Array.from({ length: bytes.length / (addressLength + 4) }, () => ({
    address: decodeIpAddress(reader.bytes(addressLength)),
    port: reader.u16(),
    signallingWeight: reader.u8(),
    dataWeight: reader.u8(),
  }));
}

export function decodeSns(bytes: Buffer): SnsPdu {
  const reader = new Reader(bytes);
  const type = TYPES[reader.u8() - FIRST_CODE];
  if (type === undefined) throw new DecodeError('unknown-message', 'not an SNS PDU');
  const end = type === 'sns-config' && (reader.u8() & 1) === 1;
  const found = split(reader.rest(), !/size|config/.test(type));
  const uint = (key: number | 'transaction', octets: number): number | undefined => {
    const value = found.get(key);
    if (value !== undefined && value.length < octets) throw invalid(`element ${key} is too short`);
    return value?.readUIntBE(0, octets);
  };
  const needed = (value: number | undefined, name: string): number => {
    if (value === undefined) throw new DecodeError('missing-element', `${name} is missing`);
    return value;
  };
  const nsei = needed(uint(Iei.nsei, 2), 'nsei');
  const listed = LISTS.flatMap(([iei, length]) => decodeList(found.get(iei) ?? Buffer.alloc(0), length));
  const endpoints = listed.length > 0 ? listed : undefined;
  switch (type) {
    case 'sns-size':
      return withoutAbsent({
        type,
        nsei,
        reset: (needed(uint(Iei.reset, 1), 'reset') & 1) === 1,
        maxNsvcs: needed(uint(Iei.maxNsvcs, 2), 'maxNsvcs'),
        ip4Endpoints: uint(Iei.ip4Endpoints, 2),
        ip6Endpoints: uint(Iei.ip6Endpoints, 2),
      });
    case 'sns-config':
      return withoutAbsent({ type, nsei, end, endpoints });
    case 'sns-size-ack':
    case 'sns-config-ack':
      return withoutAbsent({ type, nsei, cause: uint(Iei.cause, 1) });
    default: {
      const transaction = needed(uint('transaction', 1), 'transaction');
      const typed = found.get(Iei.address);
      const fields = { nsei, transaction, address: typed && decodeIpAddress(typed.subarray(1)), endpoints };
      return withoutAbsent(
        type === 'sns-ack' ? { type, ...fields, cause: uint(Iei.cause, 1) } : { type, ...fields },
      );
    }
  }
}

export function encodeSns(pdu: SnsPdu): Buffer {
  const writer = new Writer().u8(FIRST_CODE + TYPES.indexOf(pdu.type));
  if (pdu.type === 'sns-config') writer.u8(Number(pdu.end));
  writeTlv(writer, Iei.nsei, new Writer().u16(pdu.nsei).finish());
  if ('transaction' in pdu) writer.u8(pdu.transaction);
  if ('cause' in pdu && pdu.cause !== undefined) writeTlv(writer, Iei.cause, Buffer.of(pdu.cause));
  if (pdu.type === 'sns-size') {
    writer.u8(Iei.reset).u8(Number(pdu.reset)).u8(Iei.maxNsvcs).u16(pdu.maxNsvcs);
    if (pdu.ip4Endpoints !== undefined) writer.u8(Iei.ip4Endpoints).u16(pdu.ip4Endpoints);
    if (pdu.ip6Endpoints !== undefined) writer.u8(Iei.ip6Endpoints).u16(pdu.ip6Endpoints);
  }
  if ('address' in pdu && pdu.address !== undefined) {
    const address = encodeIpAddress(pdu.address);
    writer.bytes(Buffer.of(Iei.address, address.length === 4 ? 1 : 2)).bytes(address);
  }
  for (const [iei, length] of LISTS) {
    const list = new Writer();
    for (const element of ('endpoints' in pdu ? pdu.endpoints : undefined) ?? []) {
      const address = encodeIpAddress(element.address);
      if (address.length === length)
        list.bytes(address).u16(element.port).u8(element.signallingWeight).u8(element.dataWeight);
    }
    if (list.length > 0) writeTlv(writer, iei, list.finish());
  }
  return writer.finish();
}
