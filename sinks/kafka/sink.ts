/** `cdr kafka`: a sink module like an operator's own. */
import { randomBytes } from 'node:crypto';
import kafkajs, { type Message, type Producer } from 'kafkajs';
import type { Cdr, CdrSink, SgsnEvent, SinkContext } from '../contract.js';
import { kafkaClient, type KafkaOptions, PASS_HEADER } from './client.js';

/** The most that one request carries. It is well below the megabyte that a broker takes by default. */
const SEND_CHARACTERS = 256 << 10;

export default function kafkaSink({ node, options }: SinkContext): CdrSink {
  const { cdrTopic = '', eventTopic = '' }: KafkaOptions = options;
  const headers = { [PASS_HEADER]: randomBytes(6).toString('hex') };
  let producer: Producer | undefined;

  async function connected(): Promise<Producer> {
    if (producer !== undefined) return producer;
    // Neither idempotent nor retrying: in kafkajs the first can drop a batch as a duplicate, and does not
    // prevent real ones. The daemon offers the batch again, and consumers go by `id`.
    producer = kafkaClient(options, node).producer({
      idempotent: false,
      maxInFlightRequests: 1,
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
      retry: { retries: 0 },
    });
    await producer.connect();
    return producer;
  }

  async function close(): Promise<void> {
    const last = producer;
    producer = undefined;
    await last?.disconnect();
  }

  async function send(topic: string, records: readonly (Cdr | SgsnEvent)[]): Promise<void> {
    try {
      const sender = await connected();
      let messages: Message[] = [];
      let size = 0;
      for (const record of records) {
        const value = JSON.stringify({ ...record, node });
        const imsi = 'imsi' in record ? record.imsi : undefined;
        messages.push({ key: imsi === undefined || imsi === '' ? node : imsi, value, headers });
        size += value.length;
        if (size < SEND_CHARACTERS && record !== records.at(-1)) continue;
        await sender.send({ topic, messages, acks: -1, timeout: 15_000 });
        [messages, size] = [[], 0];
      }
    } catch (error) {
      // Its connections and its view of the cluster may be stale, so the next attempt gets a new one.
      await close().catch(() => undefined);
      throw error;
    }
  }

  return {
    deliver: (records) => send(cdrTopic, records),
    deliverEvents: (events) => send(eventTopic, events),
    close,
  };
}
