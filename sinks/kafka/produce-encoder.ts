/**
 * Encodes a Produce request, versions 3 to 7, for kafkajs 2.2.4. Its own encoder allocates a buffer for each field
 * and copies the records at each level, which is slow. Ours takes what the sink sends, and leaves all else to it.
 */
import { createRequire } from 'node:module';
import type { Message } from 'kafkajs';
import { isTextMessage, recordBatch, type TextMessage } from './record-batch.js';

interface Produce<Item = Message> {
  readonly acks: number;
  readonly timeout: number;
  readonly compression?: number;
  /** -1 unless the producer is idempotent or transactional. */
  readonly producerId: unknown;
  readonly topicData: readonly {
    readonly topic: string;
    readonly partitions: readonly { readonly partition: number; readonly messages: readonly Item[] }[];
  }[];
}

/** What kafkajs uses of an encoder. */
type Encoded = Readonly<Record<'buf' | 'buffer', Buffer>>;
type RequestMaker = (produce: Produce) => { readonly encode: () => Promise<Encoded> };

const require = createRequire(import.meta.url);
const MODULE = require.resolve('kafkajs/src/protocol/requests/produce/v3/request');
const NO_TRANSACTION = -1;

export const kafkajsRequest = require(MODULE) as RequestMaker;

function integer(bytes: number, value: number): Buffer {
  const buffer = Buffer.allocUnsafe(bytes);
  buffer.writeIntBE(value, 0, bytes);
  return buffer;
}

function encode({ acks, timeout, topicData }: Produce<TextMessage>): Encoded {
  const parts = [
    integer(2, NO_TRANSACTION),
    integer(2, acks),
    integer(4, timeout),
    integer(4, topicData.length),
  ];
  for (const { topic, partitions } of topicData) {
    const name = Buffer.from(topic);
    parts.push(integer(2, name.length), name, integer(4, partitions.length));
    for (const { partition, messages } of partitions) {
      const batch = recordBatch(messages, Date.now());
      parts.push(integer(4, partition), integer(4, batch.length), batch);
    }
  }
  const buffer = Buffer.concat(parts);
  return { buf: buffer, buffer };
}

function isPlain(produce: Produce): produce is Produce<TextMessage> {
  const { compression = 0, producerId, topicData } = produce;
  return (
    compression === 0 &&
    producerId === -1 &&
    topicData.every(({ partitions }) => partitions.every(({ messages }) => messages.every(isTextMessage)))
  );
}

export const produceRequest: RequestMaker = (produce) => {
  const request = kafkajsRequest(produce);
  return isPlain(produce) ? { ...request, encode: () => Promise.resolve(encode(produce)) } : request;
};

/** Takes effect if kafkajs has not yet sent a record from this thread. */
export function registerProduceEncoder(): void {
  const loaded = require.cache[MODULE];
  if (loaded !== undefined) loaded.exports = produceRequest;
}
