/** `sgsn collect` as a member of its consumer group. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Batch, Consumer, EachBatchPayload } from 'kafkajs';
import { type KafkaTopic, leave } from './topic.js';

/** After kill -9 the group waits this long for the dead member. */
const SESSION_MS = 10_000;
const CHECK_MS = 2000;
/** How long a stop waits for the batch under way to be committed. */
const FINISH_MS = 3000;

export interface Commit {
  readonly partition: number;
  readonly offset: number;
  readonly metadata: string;
}

/** A rejection of any of these ends the membership. */
export interface Member {
  joined(partitions: readonly number[]): Promise<void>;
  take(batch: Batch): Promise<Commit[]>;
  /** Called every few seconds. */
  check(): Promise<Commit[]>;
}

async function commit(consumer: Consumer, topic: string, commits: readonly Commit[]): Promise<void> {
  if (commits.length === 0) return;
  const offsets = commits.map((each) => ({ ...each, topic, offset: String(each.offset) }));
  try {
    await consumer.commitOffsets(offsets);
  } catch (error) {
    if ((error as { type?: unknown }).type !== 'OFFSET_METADATA_TOO_LARGE') throw error;
    await consumer.commitOffsets(offsets.map((each) => ({ ...each, metadata: null })));
  }
}

/** Resolves at the stop, and rejects at the first failure. Offsets are committed only after `take`. */
export async function consume(
  { kafka, topic }: KafkaTopic,
  group: string,
  member: Member,
  stop: AbortSignal,
): Promise<void> {
  const consumer = kafka.consumer({
    groupId: group,
    sessionTimeout: SESSION_MS,
    heartbeatInterval: 2000,
    maxWaitTimeInMs: 1000,
    allowAutoTopicCreation: false,
    retry: { retries: 3, restartOnFailure: () => Promise.resolve(false) },
  });
  const over = new AbortController();
  let taking = Promise.resolve();
  try {
    await new Promise<void>((resolve, reject) => {
      const fail = (error: unknown): void => {
        reject(error instanceof Error ? error : new Error(String(error)));
        over.abort();
      };
      if (stop.aborted) return resolve();
      stop.addEventListener('abort', () => resolve(), { signal: over.signal });
      consumer.on(consumer.events.CRASH, ({ payload }) => fail(payload.error));
      let joined = Promise.resolve();
      consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => {
        if (!over.signal.aborted) joined = member.joined(payload.memberAssignment[topic] ?? []).catch(fail);
      });
      const take = async (payload: EachBatchPayload): Promise<void> => {
        const { batch } = payload;
        await joined;
        if (over.signal.aborted) throw new Error('this member has left');
        const commits = await member.take(batch).catch((error: unknown) => {
          fail(error);
          throw error;
        });
        // The batch is not to be fetched again if only the commit fails.
        payload.resolveOffset(batch.lastOffset());
        await commit(consumer, topic, commits);
      };
      const checkForEver = async (): Promise<never> => {
        for (;;) {
          await sleep(CHECK_MS, undefined, { signal: over.signal });
          // A commit that fails here, as in a rebalance, is made again at the next check.
          await commit(consumer, topic, await member.check()).catch(() => undefined);
        }
      };
      consumer
        .connect()
        .then(() => consumer.subscribe({ topic, fromBeginning: true }))
        .then(() => consumer.run({ autoCommit: false, eachBatch: (payload) => (taking = take(payload)) }))
        .then(checkForEver)
        .catch(fail);
    });
  } finally {
    over.abort();
    // kafkajs drops a commit once it is leaving, and the next member would then write those rows again.
    await Promise.race([taking.catch(() => undefined), sleep(FINISH_MS, undefined, { ref: false })]);
    await leave(consumer);
  }
}
