/** One node's events from Kafka, for `sgsn replay`. */
import { randomUUID } from 'node:crypto';
import type { Batch, Kafka } from 'kafkajs';
import { envelopeSchema, factSchema, type SgsnEvent } from '../../events/event.js';
import { messageOf, printable } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { EventMerge } from './event-merge.js';
import { type KafkaTopic, leave, objectOf } from './topic.js';

/** A partition is not fetched while this many of its events wait for the others. */
const HELD_EVENTS = 2000;
/**
 * A gap this close to the end only gets a warning, because a running node's last batches may not have reached
 * every partition.
 */
const UNSETTLED_EVENTS = 2048;
const STALL_MS = 60_000;

/** For each partition that holds anything: the offset to read next, and the one to stop before. */
async function spans(kafka: Kafka, topic: string): Promise<Map<number, { next: number; end: number }>> {
  const admin = kafka.admin();
  try {
    await admin.connect();
    if (!(await admin.listTopics()).includes(topic)) throw new Error('there is no such topic');
    const offsets = (await admin.fetchTopicOffsets(topic)).filter(({ low, high }) => low !== high);
    return new Map(
      offsets.map(({ partition, low, high }) => [partition, { next: Number(low), end: Number(high) }]),
    );
  } finally {
    await admin.disconnect();
  }
}

function eventsOf(
  { partition, messages }: Pick<Batch, 'partition' | 'messages'>,
  wanted: string,
): SgsnEvent[] {
  return messages.flatMap((message) => {
    const { node, ...event } = objectOf(message) ?? {};
    if (node !== wanted) return [];
    if (envelopeSchema.safeParse(event).success && factSchema.safeParse(event).success)
      return [event as SgsnEvent];
    throw new Error(
      `partition ${partition} offset ${message.offset} is no event, or is from a newer release`,
    );
  });
}

async function* merged(kafka: Kafka, topic: string, node: string): AsyncGenerator<SgsnEvent[], EventMerge> {
  const left = await spans(kafka, topic);
  const merge = new EventMerge(left.keys());
  // kafkajs reads only as a member of a group. This one commits nothing, and so is not kept.
  const consumer = kafka.consumer({
    groupId: `sgsn-replay-${randomUUID()}`,
    maxWaitTimeInMs: 50,
    maxBytesPerPartition: 256 << 10,
    allowAutoTopicCreation: false,
    retry: { retries: 5, restartOnFailure: () => Promise.resolve(false) },
  });
  let failure: Error | undefined;
  let wake = (): void => undefined;
  const fail = (error: Error): void => {
    failure ??= error;
    wake();
  };
  const throttle = (partition: number): void => {
    const { next = 0, end = 0 } = left.get(partition) ?? {};
    const isWanted = next < end && merge.held(partition) < HELD_EVENTS;
    consumer[isWanted ? 'resume' : 'pause']([{ topic, partitions: [partition] }]);
  };
  const take = ({ partition, messages }: Batch): void => {
    const span = left.get(partition);
    if (span !== undefined) {
      const wanted = messages.filter(
        ({ offset }) => Number(offset) >= span.next && Number(offset) < span.end,
      );
      span.next = Math.max(span.next, Number(messages.at(-1)?.offset ?? 0) + 1);
      merge.push(partition, eventsOf({ partition, messages: wanted }, node), span.next >= span.end);
      wake();
    }
    throttle(partition);
  };

  try {
    consumer.on(consumer.events.CRASH, ({ payload }) => fail(payload.error));
    await consumer.connect();
    await consumer.subscribe({ topic, fromBeginning: true });
    await consumer.run({
      autoCommit: false,
      eachBatch: ({ batch }) => Promise.resolve(batch).then(take).catch(fail),
    });
    for (;;) {
      if (failure !== undefined) throw failure;
      const events = merge.take();
      for (const partition of left.keys()) throttle(partition);
      if (events.length > 0) yield events;
      else if (merge.done) return merge;
      else {
        const stall = setTimeout(() => fail(new Error('the brokers stopped sending')), STALL_MS);
        await new Promise<void>((resolve) => (wake = resolve));
        clearTimeout(stall);
      }
    }
  } finally {
    await leave(consumer);
  }
}

/**
 * Reads the topic up to where it ended when the reading began. It yields every event that it finds, and then
 * throws if some were missing or out of order.
 */
export async function* kafkaEvents(
  { kafka, topic }: KafkaTopic,
  node: string,
  warn: (message: string) => void,
): AsyncGenerator<SgsnEvent[]> {
  let merge: EventMerge;
  try {
    merge = yield* merged(kafka, topic, node);
  } catch (error) {
    throw new UserError(`cannot read the topic ${topic}: ${printable(messageOf(error))}`);
  }
  const { missing, firstMissing, strays, lastSeq } = merge;
  if (strays > 0) {
    throw new UserError(
      `left out ${strays} events that do not fit in order: ${node} had another journal, two nodes have ` +
        'that name, or its sink was rewound to before its start',
    );
  }
  if (missing === 0) return;
  const gap = `${missing} events are missing, from ${firstMissing} on; CDRs after that may be wrong`;
  if (lastSeq - firstMissing > UNSETTLED_EVENTS) throw new UserError(gap);
  warn(`${gap}. If ${node} is running, they may be on their way`);
}
