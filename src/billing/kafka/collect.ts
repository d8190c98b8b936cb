/** `sgsn collect`: the CDRs of several SGSNs, from Kafka into one CSV file. */
import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Batch } from 'kafkajs';
import { PASS_HEADER } from '../../../sinks/kafka/client.js';
import { cdrSchema } from '../../events/cdr.js';
import { lockJournal } from '../../journal/lock.js';
import { messageOf, printable } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { type Arrival, CollectedFile } from './collect-file.js';
import { type KafkaTopic, leave, objectOf } from './topic.js';

const RETRY_MS = 1000;
/** After kill -9 the group waits this long for the dead member. */
const SESSION_MS = 10_000;

/** Throws at a record of a later format, because passing over it would lose it. */
export function arrivalsOf({ partition, messages }: Pick<Batch, 'partition' | 'messages'>): Arrival[] {
  return messages.map((message) => {
    const value = objectOf(message);
    if (typeof value?.v === 'number' && value.v > 1 && typeof value.node === 'string') {
      throw new UserError(
        `partition ${partition} offset ${message.offset} has a CDR of version ${value.v}; upgrade event-sgsn`,
      );
    }
    const pass = String(message.headers?.[PASS_HEADER] ?? '').slice(0, 32);
    return { partition, offset: Number(message.offset), pass, record: cdrSchema.safeParse(value).data };
  });
}

interface Membership extends KafkaTopic {
  readonly group: string;
  readonly stop: AbortSignal;
  take(batch: Batch): Promise<void>;
  onJoined(partitions: readonly number[]): void;
}

/** Resolves at the stop, and rejects at the first failure. Offsets are committed only after `take`. */
async function consume(membership: Membership): Promise<void> {
  const { kafka, topic, group, stop } = membership;
  const consumer = kafka.consumer({
    groupId: group,
    sessionTimeout: SESSION_MS,
    heartbeatInterval: 2000,
    maxWaitTimeInMs: 1000,
    allowAutoTopicCreation: false,
    retry: { retries: 3, restartOnFailure: () => Promise.resolve(false) },
  });
  const over = new AbortController();
  try {
    await new Promise<void>((resolve, reject) => {
      stop.addEventListener('abort', () => resolve(), { signal: over.signal });
      consumer.on(consumer.events.CRASH, ({ payload }) => reject(payload.error));
      consumer.on(consumer.events.GROUP_JOIN, ({ payload }) =>
        membership.onJoined(payload.memberAssignment[topic] ?? []),
      );
      const eachBatch = async ({ batch }: { batch: Batch }): Promise<void> => {
        if (over.signal.aborted) throw new Error('this member has left');
        await membership.take(batch).catch((error: unknown) => {
          reject(error instanceof Error ? error : new Error(String(error)));
          throw error;
        });
      };
      consumer
        .connect()
        .then(() => consumer.subscribe({ topic, fromBeginning: true }))
        .then(() => consumer.run({ eachBatch }))
        .catch(reject);
    });
  } finally {
    over.abort();
    await leave(consumer);
  }
}

async function lock(output: string, stateDir: string): Promise<() => void> {
  try {
    if (!statSync(dirname(output)).isDirectory()) throw new Error(`${dirname(output)} is not a folder`);
    if (statSync(output, { throwIfNoEntry: false })?.isFile() === false)
      throw new Error('it is not a regular file');
    return await lockJournal(stateDir);
  } catch (error) {
    const reason = error instanceof UserError ? "another 'sgsn collect' writes it" : messageOf(error);
    throw new UserError(`cannot collect into ${output}: ${reason}`);
  }
}

/** Appends the topic's CDRs to `output` until `stopped` resolves. It retries after any error but a `UserError`. */
export async function collectCdrs(
  { kafka, topic }: KafkaTopic,
  group: string,
  output: string,
  warn: (message: string) => void,
  stopped: Promise<void>,
): Promise<void> {
  const stateDir = `${output}.state`;
  const unlock = await lock(output, stateDir);
  const file = new CollectedFile(output, join(stateDir, 'seen.json'), warn);
  const stopping = new AbortController();
  void stopped.then(() => stopping.abort());

  let failure: string | undefined;
  let skipped = 0;
  /** Writes are queued, because one that began before we left the group may still be under way. */
  let writing = Promise.resolve();
  const inTurn = (work: () => Promise<void>): Promise<void> =>
    (writing = writing.catch(() => undefined).then(work));
  const membership: Membership = {
    kafka,
    topic,
    group,
    stop: stopping.signal,
    take: (batch) =>
      inTurn(async () => {
        const arrivals = arrivalsOf(batch);
        await file.add(arrivals);
        const bad = arrivals.filter(({ record }) => record === undefined);
        if (bad[0] === undefined) return;
        skipped += bad.length;
        warn(
          `skipped what is no CDR, from partition ${batch.partition} offset ${bad[0].offset} (${skipped} in all)`,
        );
      }),
    onJoined(partitions) {
      failure = undefined;
      warn(
        `collecting ${topic} in the group ${group}, partitions: ${partitions.toSorted((a, b) => a - b).join(' ') || 'none'}`,
      );
    },
  };

  try {
    await file.load();
    const isStopping = (): boolean => stopping.signal.aborted;
    while (!isStopping()) {
      try {
        await inTurn(() => file.flush());
        if (!isStopping()) await consume(membership);
      } catch (error) {
        if (error instanceof UserError) throw error;
        if (messageOf(error) !== failure)
          warn(`cannot collect ${topic}, and will try again: ${printable(messageOf(error))}`);
        failure = messageOf(error);
        await sleep(RETRY_MS, undefined, { signal: stopping.signal }).catch(() => undefined);
      }
    }
    await writing.catch(() => undefined);
  } finally {
    unlock();
  }
}
