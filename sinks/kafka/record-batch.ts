/** A record batch of Kafka's message format 2, without compression and from a producer that has no id. */
import { createRequire } from 'node:module';
import type { Message } from 'kafkajs';

const crc32c = createRequire(import.meta.url)('kafkajs/src/protocol/recordBatch/crc32C') as (
  bytes: Buffer,
) => number;

/** Where the header's fields begin. Those that are not named here are 0. */
const AT = {
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  crc: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  count: 57,
  records: 61,
};

export interface TextMessage {
  readonly key: string;
  readonly value: string;
  readonly headers?: Record<string, string>;
}

export function isTextMessage({ key, value, timestamp, headers }: Message): boolean {
  for (const name in headers) if (typeof headers[name] !== 'string') return false;
  return typeof key === 'string' && typeof value === 'string' && timestamp === undefined;
}

/** A varint is zigzag-coded, so a number that is not negative is doubled. */
function sizeOfVarint(value: number): number {
  let size = 1;
  for (let rest = 2 * value; rest > 0x7f; rest >>>= 7) size++;
  return size;
}

function writeVarint(buffer: Buffer, start: number, value: number): number {
  let at = start;
  let rest = 2 * value;
  for (; rest > 0x7f; rest >>>= 7) buffer[at++] = (rest & 0x7f) | 0x80;
  buffer[at] = rest;
  return at + 1;
}

/** A number becomes a varint, and a text its bytes. */
type Field = number | string;

/** Appends a record's fields, and gives their size in bytes. */
function addRecord(fields: Field[], { key, value, headers = {} }: TextMessage, offsetDelta: number): number {
  let size = 0;
  const addNumber = (number: number): void => {
    fields.push(number);
    size += sizeOfVarint(number);
  };
  const addText = (text: string): void => {
    const length = Buffer.byteLength(text);
    addNumber(length);
    fields.push(text);
    size += length;
  };
  // The record's length goes first, and is known last.
  const start = fields.push(0) - 1;
  const names = Object.keys(headers);
  // The attributes and the time difference are both 0.
  addNumber(0);
  addNumber(0);
  addNumber(offsetDelta);
  addText(key);
  addText(value);
  addNumber(names.length);
  for (const name of names) {
    addText(name);
    addText(headers[name] ?? '');
  }
  fields[start] = size;
  return sizeOfVarint(size) + size;
}

export function recordBatch(messages: readonly TextMessage[], timestamp: number): Buffer {
  const fields: Field[] = [];
  const size = messages.reduce((sum, message, index) => sum + addRecord(fields, message, index), AT.records);
  const batch = Buffer.alloc(size);
  let at = AT.records;
  for (const field of fields)
    at = typeof field === 'string' ? at + batch.write(field, at) : writeVarint(batch, at, field);
  batch.writeInt32BE(size - AT.leaderEpoch, AT.length);
  batch.writeInt8(2, AT.magic);
  batch.writeInt32BE(messages.length - 1, AT.lastOffsetDelta);
  batch.writeBigInt64BE(BigInt(timestamp), AT.firstTimestamp);
  batch.writeBigInt64BE(BigInt(timestamp), AT.maxTimestamp);
  batch.writeBigInt64BE(-1n, AT.producerId);
  batch.writeInt32BE(messages.length, AT.count);
  batch.writeUInt32BE(crc32c(batch.subarray(AT.attributes)), AT.crc);
  return batch;
}
