/** `cdr kafka`: a sink module like an operator's own. */
import { randomBytes } from 'node:crypto';
import type { Message, PartitionerArgs, Producer } from 'kafkajs';
import type { Cdr, CdrSink, SgsnEvent, SinkContext } from '../contract.js';
import { kafkaClient, type KafkaOptions, PASS_HEADER } from './client.js';
import { formatSent, keyOf, parseSent, place, type Sent } from './previous.js';

/** The most that one request carries at first. It is well below the megabyte that a broker takes by default. */
const REQUEST_CHARACTERS = 256 << 10;
const TOO_LARGE: readonly unknown[] = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE'];

interface Item {
  readonly record: Pick<Cdr, 'id'> & Partial<Pick<Cdr, 'imsi' | 'journal' | 'number'>>;
  readonly value: string;
}

const sizeOf = (items: readonly Item[]): number => items.reduce((sum, { value }) => sum + value.length, 0);

/** The first items that fit the limit together, and at least one. */
function leading(items: readonly Item[], limit: number): readonly Item[] {
  let size = 0;
  const end = items.findIndex(({ value }) => (size += value.length) > limit);
  return end < 0 ? items : items.slice(0, Math.max(1, end));
}

/** The record's JSON with `node` added. Copying the record to add it would take longer than the JSON itself. */
export function withNode(record: Item['record'], node: string): string {
  if ('node' in record) return JSON.stringify({ ...record, node });
  return `${JSON.stringify(record).slice(0, -1)},"node":${JSON.stringify(node)}}`;
}

function isTooLarge(error: unknown): boolean {
  const { type, cause } = error as { type?: unknown; cause?: unknown };
  return TOO_LARGE.includes(type) || (cause instanceof Error && isTooLarge(cause));
}

export default function kafkaSink(context: SinkContext): CdrSink {
  const { node, options } = context;
  const { cdrTopic = '', eventTopic = '' }: KafkaOptions = options;
  const pass = randomBytes(6).toString('hex');
  const limits = new Map<string, number>();
  let acknowledged = parseSent(context.checkpoint);
  let producer: Producer | undefined;
  /** kafkajs tells the number of partitions only to a partitioner, so that is where a request is placed. */
  let placeRequest: (args: PartitionerArgs) => void = () => undefined;

  async function connected(): Promise<Producer> {
    if (producer !== undefined) return producer;
    // Neither idempotent nor retrying: in kafkajs the first can drop a batch as a duplicate, and does not
    // prevent real ones. The daemon offers the batch again, and consumers go by `id`.
    producer = kafkaClient(options, node).producer({
      idempotent: false,
      maxInFlightRequests: 1,
      createPartitioner: () => (args) => {
        placeRequest(args);
        return args.message.partition ?? 0;
      },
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

  async function request(topic: string, items: readonly Item[], known: Sent[]): Promise<Sent[]> {
    const records = items.map(({ record }) => record);
    const messages = items.map(({ record, value }): Message => ({
      key: keyOf(record, node),
      value,
      partition: 0,
      headers: {},
    }));
    let after = known;
    placeRequest = ({ message, partitionMetadata }) => {
      if (message !== messages[0]) return;
      const { placements, sent } = place(records, node, partitionMetadata.length, known);
      placements.forEach(({ partition, headers }, at) => {
        const placed = messages[at];
        if (placed === undefined) return;
        placed.partition = partition;
        placed.headers = { [PASS_HEADER]: pass, ...headers };
      });
      after = sent;
    };
    await (await connected()).send({ topic, messages, acks: -1, timeout: 15_000 });
    return after;
  }

  /** Makes the topic's requests smaller, after a broker has refused these items as too large. */
  function shrink(topic: string, items: readonly Item[]): void {
    if (items.length === 1)
      throw new Error(`the record ${items[0]?.record.id} alone is over max.message.bytes of ${topic}`);
    if (!limits.has(topic)) context.log(`${topic} refuses a request as too large; sending smaller ones`);
    limits.set(topic, Math.floor(sizeOf(items) / 2));
  }

  async function send(topic: string, records: readonly Item['record'][], known: Sent[]): Promise<Sent[]> {
    let left = records.map((record) => ({ record, value: withNode(record, node) }));
    let sent = known;
    try {
      while (left.length > 0) {
        const items = leading(left, limits.get(topic) ?? REQUEST_CHARACTERS);
        try {
          sent = await request(topic, items, sent);
          left = left.slice(items.length);
        } catch (error) {
          if (!isTooLarge(error)) throw error;
          shrink(topic, items);
        }
      }
      return sent;
    } catch (error) {
      // Its connections and its view of the topic may be stale, so the next attempt starts afresh.
      limits.delete(topic);
      await close().catch(() => undefined);
      throw error;
    }
  }

  return {
    async deliver(records) {
      acknowledged = await send(cdrTopic, records, acknowledged);
    },
    async deliverEvents(events: readonly SgsnEvent[]) {
      await send(eventTopic, events, []);
    },
    checkpoint: () => formatSent(acknowledged),
    close,
  };
}
