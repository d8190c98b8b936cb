/** The PDP Context element of TS 29.060 §7.7.29. */
import { decodeApn, encodeApn } from '../apn.js';
import { DecodeError } from '../decode-error.js';
import { decodeIpAddress, encodeIpAddress } from '../ip-address.js';
import { decodePdpAddress, encodePdpAddress, type PdpAddress } from '../pdp-address.js';
import { Reader } from '../reader.js';
import { optionalValue, requiredValue, type ValueCodec } from '../value-codec.js';
import { withoutAbsent } from '../without-absent.js';
import { Writer } from '../writer.js';
import { type GtpQos, QOS } from './qos.js';

export interface GtpPdpContext {
  readonly nsapi: number;
  readonly sapi: number;
  /** 0 to 127. */
  readonly ti: number;
  /** As the SGSN sends it to the phone, so it is true for a context that the phone activated. */
  readonly tiFlag: boolean;
  /** In place of an absent profile the negotiated one is sent, because Open5GS refuses an empty one. */
  readonly subscribedQos?: GtpQos;
  readonly requestedQos?: GtpQos;
  readonly negotiatedQos: GtpQos;
  /** The TEIDs and the two GSN addresses are the GGSN's. */
  readonly controlTeid: number;
  readonly userTeid: number;
  /** Names the subscription's PDP context. */
  readonly contextId: number;
  readonly address: PdpAddress;
  readonly controlAddress: string;
  readonly userAddress: string;
  /** It may end in an operator identifier, or be blank. */
  readonly apn: string;
}

/** TS 24.008 §10.5.6.2: the lower ones are reserved. */
const FIRST_NSAPI = 5;

/** The EA bit says that a second PDP address follows the transaction identifier. */
const EXTENDED_ADDRESS = 0x80;
/** The GTP-U sequence numbers and the N-PDU numbers, which serve only reordering and acknowledged LLC. */
const SEQUENCE_NUMBERS = Buffer.alloc(6);
const TI_FLAG = 8;
/** TS 24.007 §11.2.3.1.3: this value says that the TI is in the next octet. */
const EXTENDED_TI = 7;
/** The lengths at which a release of TS 24.008 §10.5.6.5 ends a profile. */
const PROFILE_LENGTHS = { release97: 3, release99: 11, longest: 20 } as const;

function decode(bytes: Buffer): GtpPdpContext {
  const reader = new Reader(bytes);
  const flags = reader.u8();
  const nsapi = flags & 0x0f;
  if (nsapi < FIRST_NSAPI) throw new DecodeError('invalid-element', `NSAPI ${nsapi} is reserved`);
  const sapi = reader.u8() & 0x0f;
  const subscribedQos = optionalValue(QOS, reader.lv(), 'subscribedQos');
  const requestedQos = optionalValue(QOS, reader.lv(), 'requestedQos');
  const negotiatedQos = requiredValue(QOS, reader.lv(), 'negotiatedQos');
  reader.bytes(SEQUENCE_NUMBERS.length);
  const [controlTeid, userTeid, contextId] = [reader.u32(), reader.u32(), reader.u8()];
  const organisation = reader.u8();
  const first = readAddress(reader, organisation);
  const [controlAddress, userAddress] = [decodeIpAddress(reader.lv()), decodeIpAddress(reader.lv())];
  const apn = decodeApn(reader.lv());
  const [transaction, extension] = [reader.u8(), reader.u8()];
  return withoutAbsent({
    nsapi,
    sapi,
    ti: (transaction & 7) === EXTENDED_TI ? extension & 0x7f : transaction & 7,
    tiFlag: (transaction & TI_FLAG) !== 0,
    subscribedQos,
    requestedQos,
    negotiatedQos,
    controlTeid,
    userTeid,
    contextId,
    address: flags & EXTENDED_ADDRESS ? joinAddresses(first, readAddress(reader, organisation)) : first,
    controlAddress,
    userAddress,
    apn,
  });
}

function encode(context: GtpPdpContext): Buffer {
  const { ti, negotiatedQos, subscribedQos = negotiatedQos, requestedQos = negotiatedQos } = context;
  const [first, second] = splitAddress(context.address);
  const writer = new Writer().u8((second ? EXTENDED_ADDRESS : 0) | context.nsapi).u8(context.sapi);
  for (const qos of [subscribedQos, requestedQos, negotiatedQos])
    writer.lv(QOS.encode({ ...qos, profile: withStandardLength(qos.profile) }));
  writer
    .bytes(SEQUENCE_NUMBERS)
    .u32(context.controlTeid)
    .u32(context.userTeid)
    .u8(context.contextId)
    .bytes(encodeAddress(first))
    .lv(encodeIpAddress(context.controlAddress))
    .lv(encodeIpAddress(context.userAddress))
    .lv(context.apn === '' ? Buffer.alloc(0) : encodeApn(context.apn))
    .u8((context.tiFlag ? TI_FLAG : 0) | Math.min(ti, EXTENDED_TI))
    .u8(ti >= EXTENDED_TI ? 0x80 | ti : 0);
  // The second address shares the PDP type organisation of the first.
  if (second) writer.bytes(encodeAddress(second).subarray(1));
  return writer.finish();
}

/** A PDP type number, and an address behind its length. */
function readAddress(reader: Reader, organisation: number): PdpAddress {
  const typeNumber = reader.u8();
  return decodePdpAddress(Buffer.concat([Buffer.of(organisation, typeNumber), reader.lv()]));
}

/** An End User Address, with a length between its PDP type and its address. */
function encodeAddress(address: PdpAddress): Buffer {
  const bytes = encodePdpAddress(address, 0xf);
  return new Writer().bytes(bytes.subarray(0, 2)).lv(bytes.subarray(2)).finish();
}

/** Dual stack goes as an IPv4 context with an extended address, so a node that knows no such address keeps IPv4. */
function splitAddress(address: PdpAddress): [PdpAddress, PdpAddress?] {
  const { ipv4, ipv6 } = address;
  if (ipv4 === undefined || ipv6 === undefined) return [address];
  return [
    { type: 'ipv4', ipv4 },
    { type: 'ipv6', ipv6 },
  ];
}

function joinAddresses(first: PdpAddress, second: PdpAddress): PdpAddress {
  const [ipv4, ipv6] = [first.ipv4 ?? second.ipv4, first.ipv6 ?? second.ipv6];
  return ipv4 !== undefined && ipv6 !== undefined ? { type: 'ipv4v6', ipv4, ipv6 } : first;
}

/**
 * Open5GS refuses a profile that ends where no release ends one. An incomplete Release 99 part is cut off, and so are
 * octets that no release defines. A missing extended guaranteed bit rate becomes 0, which means "not extended".
 */
function withStandardLength(profile: Buffer): Buffer {
  const { release97, release99, longest } = PROFILE_LENGTHS;
  if (profile.length < release99) return Buffer.concat([profile], release97);
  if (profile.length === release99) return profile;
  return Buffer.concat([profile], Math.min(profile.length + (profile.length % 2), longest));
}

export const PDP_CONTEXT: ValueCodec<GtpPdpContext> = { decode, encode };
