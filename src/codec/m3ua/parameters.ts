/** M3UA's parameters (RFC 4666 §3.2). */
import { DecodeError } from '../decode-error.js';
import { Writer } from '../writer.js';

/** §3.3.1: MTP3's routing label, and its user's message. */
export interface ProtocolData {
  opc: number;
  dpc: number;
  si: number;
  ni: number;
  priority: number;
  sls: number;
  data: Buffer;
}

/** §3.4.1: a point code, of which the lowest `mask` bits may be anything. */
export interface Affected {
  pointCode: number;
  mask: number;
}

export interface Parameters {
  errorCode: number;
  status: number;
  trafficMode: number;
  contexts: number[];
  affected: Affected[];
  /** §3.4.5: the cause in the upper half, the user part's service indicator in the lower. */
  userCause: number;
  protocolData: ProtocolData;
  routingKey: { id: number; context?: number; trafficMode?: number; pointCode: number };
  registration: { id: number; status: number; context: number };
  heartbeat: Buffer;
  diagnostic: Buffer;
}

const Tag = { context: 0x0006, trafficMode: 0x000b, keyId: 0x020a, dpc: 0x020b, status: 0x0212 } as const;
const LABEL_LENGTH = 12;

const invalid = (what: string): DecodeError => new DecodeError('invalid-element', what);

function* split(bytes: Buffer): Generator<[number, Buffer]> {
  for (let at = 0; at < bytes.length;) {
    const length = at + 4 <= bytes.length ? bytes.readUInt16BE(at + 2) : 0;
    if (length < 4 || at + length > bytes.length) throw invalid(`the parameter at ${at} has a wrong length`);
    yield [bytes.readUInt16BE(at), bytes.subarray(at + 4, at + length)];
    at += (length + 3) & ~3;
  }
}

function put(writer: Writer, tag: number, value: Buffer): void {
  if (value.length > 0xffff - 4) throw new RangeError(`${value.length} octets do not fit a parameter`);
  writer.u16(tag).u16(4 + value.length);
  writer.bytes(value).bytes(Buffer.alloc(-value.length & 3));
}

function words(bytes: Buffer): number[] {
  if (bytes.length === 0 || bytes.length % 4 !== 0) throw invalid(`a list of ${bytes.length} octets`);
  return Array.from({ length: bytes.length / 4 }, (_, index) => bytes.readUInt32BE(4 * index));
}

function word(bytes: Buffer | undefined): number {
  if (bytes === undefined) throw new DecodeError('missing-element', 'a nested parameter is missing');
  if (bytes.length !== 4) throw invalid(`a number of ${bytes.length} octets`);
  return bytes.readUInt32BE(0);
}

const ofWords = (values: number[]): Buffer =>
  values.reduce((writer, value) => writer.u32(value), new Writer()).finish();

function nested(...fields: [number, number | undefined][]): Buffer {
  const writer = new Writer();
  for (const [tag, value] of fields) if (value !== undefined) put(writer, tag, ofWords([value]));
  return writer.finish();
}

interface Parameter<Value> {
  tag: number;
  encode(value: Value): Buffer;
  decode(bytes: Buffer): Value;
}

const integer = (tag: number): Parameter<number> => ({ tag, encode: (n) => ofWords([n]), decode: word });
const octets = (tag: number): Parameter<Buffer> => ({ tag, encode: (same) => same, decode: (same) => same });

/** The parameters are sent in this order, which suits every message. */
const PARAMETERS: { [Name in keyof Parameters]: Parameter<Parameters[Name]> } = {
  errorCode: integer(0x000c),
  status: integer(0x000d),
  trafficMode: integer(Tag.trafficMode),
  contexts: { tag: Tag.context, encode: ofWords, decode: words },
  affected: {
    tag: 0x0012,
    encode: (list) => ofWords(list.map(({ mask, pointCode }) => (mask << 24) | pointCode)),
    decode: (bytes) => words(bytes).map((value) => ({ pointCode: value & 0xffffff, mask: value >>> 24 })),
  },
  userCause: integer(0x0204),
  protocolData: {
    tag: 0x0210,
    encode: ({ opc, dpc, si, ni, priority, sls, data }) =>
      new Writer().u32(opc).u32(dpc).u8(si).u8(ni).u8(priority).u8(sls).bytes(data).finish(),
    decode(bytes) {
      if (bytes.length < LABEL_LENGTH) throw invalid('protocol data without a routing label');
      const [opc, dpc] = [bytes.readUInt32BE(0), bytes.readUInt32BE(4)];
      if (Math.max(opc, dpc) > 0xffffff) throw invalid('a point code of more than 24 bits');
      const data = bytes.subarray(LABEL_LENGTH);
      return { opc, dpc, si: bytes[8]!, ni: bytes[9]!, priority: bytes[10]!, sls: bytes[11]!, data };
    },
  },
  routingKey: {
    tag: 0x0207,
    encode: ({ id, context, trafficMode, pointCode }) =>
      nested([Tag.keyId, id], [Tag.context, context], [Tag.trafficMode, trafficMode], [Tag.dpc, pointCode]),
    decode(bytes) {
      const fields = new Map(split(bytes));
      return {
        id: word(fields.get(Tag.keyId)),
        ...(fields.has(Tag.context) && { context: word(fields.get(Tag.context)) }),
        ...(fields.has(Tag.trafficMode) && { trafficMode: word(fields.get(Tag.trafficMode)) }),
        pointCode: word(fields.get(Tag.dpc)) & 0xffffff,
      };
    },
  },
  registration: {
    tag: 0x0208,
    encode: ({ id, status, context }) =>
      nested([Tag.keyId, id], [Tag.status, status], [Tag.context, context]),
    decode(bytes) {
      const fields = new Map(split(bytes));
      const field = (tag: number): number => word(fields.get(tag));
      return { id: field(Tag.keyId), status: field(Tag.status), context: field(Tag.context) };
    },
  },
  heartbeat: octets(0x0009),
  diagnostic: octets(0x0007),
};

const ENTRIES = Object.entries(PARAMETERS) as [keyof Parameters, Parameter<unknown>][];
const BY_TAG = new Map(ENTRIES.map((entry) => [entry[1].tag, entry]));

export function encodeParameters(values: Partial<Parameters>): Buffer {
  const writer = new Writer();
  for (const [name, parameter] of ENTRIES) {
    if (values[name] !== undefined) put(writer, parameter.tag, parameter.encode(values[name]));
  }
  return writer.finish();
}

export function decodeParameters(bytes: Buffer): Partial<Parameters> {
  const values: Record<string, unknown> = {};
  for (const [tag, value] of split(bytes)) {
    const entry = BY_TAG.get(tag);
    if (entry !== undefined) values[entry[0]] ??= entry[1].decode(value);
  }
  return values;
}
