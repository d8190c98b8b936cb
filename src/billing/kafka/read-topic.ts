/** Reads a whole topic, up to where it ended when the reading began. */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Batch, KafkaMessage } from 'kafkajs';
import { messageOf, printable } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { type KafkaTopic, leave } from './topic.js';

/** A partition is not fetched while this many of its batches wait for the reader. */
const QUEUED_BATCHES = 4;
const STALL_MS = 60_000;
/** A broker that has just started, or that has never had a group, takes a moment to coordinate one. */
const COORDINATOR_ERRORS: readonly unknown[] = [
  'GROUP_LOAD_IN_PROGRESS',
  'GROUP_COORDINATOR_NOT_AVAILABLE',
  'NOT_COORDINATOR_FOR_GROUP',
];
const JOIN_ATTEMPTS = 20;
const JOIN_PAUSE_MS = 500;

/** A partition's first offset, and the one that its next message will get. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface TopicBatch {
  readonly partition: number;
  readonly messages: readonly KafkaMessage[];
  /** Whether this is the partition's last batch. */
  readonly ended: boolean;
}

export function cannotReadTopic({ topic }: KafkaTopic, error: unknown): UserError {
  return new UserError(`cannot read the topic ${topic}: ${printable(messageOf(error))}`);
}

export async function spansOf({ kafka, topic }: KafkaTopic): Promise<Map<number, Span>> {
  const admin = kafka.admin();
  try {
    await admin.connect();
    if (!(await admin.listTopics()).includes(topic)) throw new Error('there is no such topic');
    const offsets = await admin.fetchTopicOffsets(topic);
    return new Map(
      offsets.map(({ partition, low, high }) => [partition, { start: Number(low), end: Number(high) }]),
    );
  } finally {
    await admin.disconnect();
  }
}

async function* consume(
  { kafka, topic }: KafkaTopic,
  spans: ReadonlyMap<number, Span>,
  isWanted: (partition: number) => boolean,
): AsyncGenerator<TopicBatch> {
  const left = new Map(Array.from(spans, ([partition, { start, end }]) => [partition, { next: start, end }]));
  const isDone = (): boolean => [...left.values()].every(({ next, end }) => next >= end);
  if (isDone()) return;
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
  const queue: TopicBatch[] = [];
  const throttle = (partition: number): void => {
    const { next = 0, end = 0 } = left.get(partition) ?? {};
    const queued = queue.filter((batch) => batch.partition === partition).length;
    const goesOn = next < end && queued < QUEUED_BATCHES && isWanted(partition);
    consumer[goesOn ? 'resume' : 'pause']([{ topic, partitions: [partition] }]);
  };
  const take = ({ partition, messages }: Batch): void => {
    const span = left.get(partition);
    if (span !== undefined && span.next < span.end) {
      const wanted = messages.filter(
        ({ offset }) => Number(offset) >= span.next && Number(offset) < span.end,
      );
      span.next = Math.max(span.next, Number(messages.at(-1)?.offset ?? 0) + 1);
      queue.push({ partition, messages: wanted, ended: span.next >= span.end });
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
      const batch = queue.shift();
      for (const partition of left.keys()) throttle(partition);
      if (batch !== undefined) yield batch;
      else if (isDone()) return;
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

function lacksCoordinator(error: unknown): boolean {
  const { type, name, cause } = error as Error & { type?: unknown };
  if (COORDINATOR_ERRORS.includes(type) || name === 'KafkaJSGroupCoordinatorNotFound') return true;
  return cause instanceof Error && lacksCoordinator(cause);
}

/** `isWanted` is asked after each batch, and can hold a partition back until the others have caught up. */
export async function* topicBatches(
  topic: KafkaTopic,
  spans: ReadonlyMap<number, Span>,
  isWanted: (partition: number) => boolean = () => true,
): AsyncGenerator<TopicBatch> {
  for (let attempt = 1, hasBegun = false; ; attempt++) {
    try {
      for await (const batch of consume(topic, spans, isWanted)) {
        hasBegun = true;
        yield batch;
      }
      return;
    } catch (error) {
      if (hasBegun || attempt === JOIN_ATTEMPTS || !lacksCoordinator(error)) throw error;
      await sleep(JOIN_PAUSE_MS);
    }
  }
}
