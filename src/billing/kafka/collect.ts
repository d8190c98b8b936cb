/** `sgsn collect`: the CDRs of several SGSNs, from Kafka into one CSV file. */
import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lockJournal } from '../../journal/lock.js';
import type { Endpoint } from '../../platform/network.js';
import { messageOf } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { CollectedFile } from './collect-file.js';
import { consume } from './collect-member.js';
import { TopicAdmin } from './collect-topic.js';
import { Collector } from './collector.js';
import type { KafkaTopic } from './topic.js';

const RETRY_MS = 1000;

export interface CollectSettings {
  readonly output: string;
  readonly group: string;
  readonly forgetGaps: boolean;
  readonly metrics: Endpoint | undefined;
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
  source: KafkaTopic,
  { output, group, forgetGaps, metrics }: CollectSettings,
  warn: (message: string) => void,
  stopped: Promise<void>,
): Promise<void> {
  const stateDir = `${output}.state`;
  const unlock = await lock(output, stateDir);
  const file = new CollectedFile(output, join(stateDir, 'seen.json'), warn);
  const admin = new TopicAdmin(source, group, warn);
  const collector = new Collector(file, admin, { topic: source.topic, group, forgetGaps }, warn);
  const stopping = new AbortController();
  const isStopping = (): boolean => stopping.signal.aborted;
  void stopped.then(() => stopping.abort());
  /** A stop does not wait for brokers that do not answer. */
  const unlessStopped = (work: Promise<void>): Promise<void> =>
    new Promise((resolve, reject) => {
      const end = (): void => resolve();
      stopping.signal.addEventListener('abort', end);
      work
        .then(end, reject)
        .finally(() => stopping.signal.removeEventListener('abort', end))
        .catch(reject);
    });

  let stopMetrics: (() => void) | undefined;
  try {
    await file.load();
    stopMetrics = metrics && (await (await import('./collect-metrics.js')).serveMetrics(metrics, collector));
    while (!isStopping()) {
      try {
        await unlessStopped(collector.prepare());
        if (!isStopping()) await consume(source, group, collector, stopping.signal);
      } catch (error) {
        if (error instanceof UserError) throw error;
        collector.failed(error);
        await sleep(RETRY_MS, undefined, { signal: stopping.signal }).catch(() => undefined);
      }
    }
  } finally {
    await collector.idle();
    stopMetrics?.();
    admin.close();
    unlock();
  }
}
