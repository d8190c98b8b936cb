/**
 * Encodes a record of Kafka's message format 2 for kafkajs 2.2.4. Its own encoder allocates a buffer for each
 * field, which took half of the sink's CPU time. Ours takes text only, and leaves everything else to it.
 */
import { createRequire } from 'node:module';

interface KafkaRecord {
  readonly offsetDelta?: number;
  readonly timestampDelta?: number;
  readonly key?: unknown;
  readonly value?: unknown;
  readonly headers?: Readonly<Record<string, unknown>>;
}

/** What kafkajs uses of an encoder. */
type Encoded = Readonly<Record<'buf' | 'buffer', Buffer>>;
type RecordEncoder = (record: KafkaRecord) => Encoded;

const require = createRequire(import.meta.url);
const MODULE = require.resolve('kafkajs/src/protocol/recordBatch/record/v0');

/** A varint is zigzag-coded, so a number that is not negative is doubled. */
function sizeOfVarint(value: number): number {
  let size = 1;
  for (let rest = 2 * value; rest > 0x7f; rest >>>= 7) size++;
  return size;
}

function writeVarint(buffer: Buffer, start: number, value: number): number {
  let [at, rest] = [start, 2 * value];
  for (; rest > 0x7f; rest >>>= 7) buffer[at++] = (rest & 0x7f) | 0x80;
  buffer[at] = rest;
  return at + 1;
}

/** A number becomes a varint, and a text its length and its bytes. The record's own length goes first. */
function encode(fields: readonly (string | number)[]): Buffer {
  const lengths = fields.map((field) => (typeof field === 'string' ? Buffer.byteLength(field) : 0));
  const varints = fields.map((field, index) => (typeof field === 'string' ? (lengths[index] ?? 0) : field));
  const size = varints.reduce((sum, varint, index) => sum + sizeOfVarint(varint) + (lengths[index] ?? 0), 0);
  const buffer = Buffer.allocUnsafe(sizeOfVarint(size) + size);
  let at = writeVarint(buffer, 0, size);
  fields.forEach((field, index) => {
    at = writeVarint(buffer, at, varints[index] ?? 0);
    if (typeof field === 'string') at += buffer.write(field, at);
  });
  return buffer;
}

export const kafkajsEncoder = require(MODULE) as RecordEncoder;

export function encodeRecord(record: KafkaRecord): Encoded {
  const { offsetDelta = 0, timestampDelta = 0, key, value, headers = {} } = record;
  if (timestampDelta !== 0 || typeof key !== 'string' || typeof value !== 'string')
    return kafkajsEncoder(record);
  const names = Object.keys(headers);
  // The attributes and the time difference are both 0.
  const fields = [0, 0, offsetDelta, key, value, names.length];
  for (const name of names) {
    const header = headers[name];
    if (typeof header !== 'string') return kafkajsEncoder(record);
    fields.push(name, header);
  }
  const buffer = encode(fields);
  return { buf: buffer, buffer };
}

/** Takes effect if kafkajs has not yet sent a record from this thread. */
export function registerRecordEncoder(): void {
  const loaded = require.cache[MODULE];
  if (loaded !== undefined) loaded.exports = encodeRecord;
}
