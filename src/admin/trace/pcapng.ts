/** The blocks of a pcapng file, with packets of Wireshark's link type "upper PDU", which name their own dissector. */
import { encodeIpAddress } from '../../codec/ip-address.js';
import { Writer } from '../../codec/writer.js';
import { type Address, INTERFACES, type Packet, type StampedPacket } from './packet.js';

const Block = { section: 0x0a0d0d0a, interface: 1, packet: 6 } as const;
const Option = { comment: 1, interfaceName: 2, flags: 2, application: 4 } as const;
/** The file is big-endian, which its reader learns from this. */
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const LINKTYPE_WIRESHARK_UPPER_PDU = 252;
const [INBOUND, OUTBOUND] = [1, 2];

/** From Wireshark's exported_pdu_tlvs.h. The tag of a destination is one more than that of its source. */
const Tag = {
  dissector: 12,
  table: 14,
  ipv4: 20,
  ipv6: 22,
  portType: 24,
  port: 25,
  pointCode: 28,
  tableValue: 32,
  direction: 35,
} as const;
const PortType = { tcp: 2, udp: 3 } as const;
const ITU_POINT_CODE = 1;
const [SENT, RECEIVED] = [0, 1];
const IPA_GSUP = 5;

const u32 = (value: number): Buffer => new Writer().u32(value).finish();
const padding = (length: number): Buffer => Buffer.alloc(-length & 3);
const END = u32(0);

function option(code: number, value: Buffer): Buffer {
  return new Writer().u16(code).u16(value.length).bytes(value).bytes(padding(value.length)).finish();
}

/** Unlike that of an option, the length of a tag includes its padding. */
function nameTag(tag: number, name: string): Buffer {
  return option(tag, Buffer.concat([Buffer.from(name), padding(name.length)]));
}

/** GSUP's dissector has no name of its own, and is reached through the table of IPA's. */
const DISSECTORS: Record<Packet['protocol'], Buffer> = {
  ns: Buffer.concat([nameTag(Tag.dissector, 'gprs_ns'), option(Tag.portType, u32(PortType.udp))]),
  gtp: Buffer.concat([nameTag(Tag.dissector, 'gtp'), option(Tag.portType, u32(PortType.udp))]),
  ranap: nameTag(Tag.dissector, 'ranap'),
  gsup: Buffer.concat([
    nameTag(Tag.table, 'ipa.osmo.protocol'),
    option(Tag.tableValue, u32(IPA_GSUP)),
    option(Tag.portType, u32(PortType.tcp)),
  ]),
};

function addressTags(address: Address, side: 0 | 1): Buffer[] {
  if (typeof address === 'number')
    return [option(Tag.pointCode + side, new Writer().u32(address).u16(ITU_POINT_CODE).u16(0).finish())];
  const ip = encodeIpAddress(address.address.replace(/%.*/, ''));
  return [
    option((ip.length === 4 ? Tag.ipv4 : Tag.ipv6) + side, ip),
    option(Tag.port + side, u32(address.port)),
  ];
}

function block(type: number, ...parts: Buffer[]): Buffer {
  const length = u32(parts.reduce((sum, { length }) => sum + length, 12));
  return Buffer.concat([u32(type), length, ...parts, length]);
}

/** The section header, and an interface for each of `INTERFACES`. */
export function fileHeader(application: string, comment: string): Buffer {
  const unknownLength = Buffer.alloc(8, 0xff);
  const version = new Writer().u16(1).u16(0).finish();
  const options = [
    option(Option.comment, Buffer.from(comment)),
    option(Option.application, Buffer.from(application)),
  ];
  const link = new Writer().u16(LINKTYPE_WIRESHARK_UPPER_PDU).u16(0).u32(0).finish();
  return Buffer.concat([
    block(Block.section, u32(BYTE_ORDER_MAGIC), version, unknownLength, ...options, END),
    ...INTERFACES.map((name) =>
      block(Block.interface, link, option(Option.interfaceName, Buffer.from(name)), END),
    ),
  ]);
}

export function packetBlock(packet: StampedPacket, bytes: Buffer, comments: readonly string[]): Buffer {
  const { via, protocol, local, remote, time } = packet;
  const isIn = packet.direction === 'in';
  const data = Buffer.concat([
    DISSECTORS[protocol],
    ...addressTags(isIn ? remote : local, 0),
    ...addressTags(isIn ? local : remote, 1),
    option(Tag.direction, u32(isIn ? RECEIVED : SENT)),
    END,
    bytes,
  ]);
  const microseconds = Math.round(time * 1000);
  const fixed = new Writer()
    .u32(INTERFACES.indexOf(via))
    .u32(Math.floor(microseconds / 2 ** 32))
    .u32(microseconds % 2 ** 32)
    .u32(data.length)
    .u32(data.length);
  return block(
    Block.packet,
    fixed.finish(),
    data,
    padding(data.length),
    option(Option.flags, u32(isIn ? INBOUND : OUTBOUND)),
    ...comments.map((comment) => option(Option.comment, Buffer.from(comment))),
    END,
  );
}
