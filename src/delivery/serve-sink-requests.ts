/** The daemon's side of `sgsn sinks`. */
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Journal } from '../journal/journal.js';
import { journalFolder } from '../journal/folder.js';
import { delay } from '../platform/clock.js';
import type { Environment } from '../platform/environment.js';
import { messageOf } from '../platform/text.js';
import type { Consumers } from './consumers.js';
import { OUTCOMES_KEY, pendingRequests, savedOutcomes, type SinkRequest } from './sink-requests.js';
import type { Sinks } from './sinks.js';

const POLL_MS = 1000;
const KEPT_OUTCOMES = 64;

interface Delivery {
  readonly journal: Journal;
  readonly consumers: Consumers;
  readonly sinks: Sinks;
}

interface Result {
  readonly carriedOut: boolean;
  readonly text: string;
}

const succeeded = (text: string): Result => ({ carriedOut: true, text });
const refused = (text: string): Result => ({ carriedOut: false, text });

function carryOut(consumers: Consumers, request: SinkRequest | undefined): Result {
  if (request === undefined) return refused("Ignored a request of 'sgsn sinks' that cannot be read");
  const { name, cursor } = request;
  const consumer = consumers.byName.get(name);
  if (consumer === undefined)
    return refused(`Ignored a request for the CDR sink ${name}, which is no longer known`);
  if (cursor !== undefined) {
    if (cursor < consumer.cursor) consumer.rewind(cursor);
    return consumer.cursor > cursor
      ? refused(
          `CDR sink ${name} was rewound only to cursor ${consumer.cursor}, as older records have left the journal`,
        )
      : succeeded(`CDR sink ${name} was rewound to cursor ${consumer.cursor}`);
  }
  if (!consumer.removed) return refused(`CDR sink ${name} was not forgotten, as it is configured`);
  consumers.forget(name);
  return succeeded(`CDR sink ${name} was forgotten, with its records after ${consumer.cursor}`);
}

/** Carries out the requests that wait, and then looks for more for as long as the clock of `env` runs. */
export async function serveSinkRequests(
  env: Environment,
  { journal, consumers, sinks }: Delivery,
  stateDir: string,
): Promise<void> {
  const log = env.log.category('gprs');
  // A crash between the commit and the removal of a file must not rewind twice.
  let done = new Set((journal.meta('sink-requests') ?? []) as string[]);
  let outcomes = savedOutcomes(journal);
  let failure: string | undefined;

  const take = async (): Promise<void> => {
    const pending = await pendingRequests(stateDir);
    const fresh = pending.filter(({ file }) => !done.has(file));
    // At the start, the consumers have yet to learn which sinks are configured.
    if (fresh.length > 0) sinks.apply();
    for (const { file, request } of fresh) {
      const { carriedOut, text } = carryOut(consumers, request);
      if (carriedOut) log.notice?.(text);
      else log.error?.(text);
      outcomes = [...outcomes, { file, failure: carriedOut ? undefined : text }].slice(-KEPT_OUTCOMES);
      journal.setMeta(OUTCOMES_KEY, outcomes);
    }
    done = new Set(pending.map(({ file }) => file));
    if (fresh.length > 0) journal.setMeta('sink-requests', [...done]);
  };
  const failed = (error: unknown): void => {
    if (messageOf(error) !== failure) log.error?.(`Cannot serve 'sgsn sinks': ${messageOf(error)}`);
    failure = messageOf(error);
  };
  const tidy = async (): Promise<void> => {
    if (done.size > 0) await journal.flushed();
    for (const file of done) await rm(join(journalFolder(stateDir), file), { force: true });
  };

  await take().catch(failed);
  void (async () => {
    for (;;) {
      await tidy().catch(failed);
      await delay(env.clock, POLL_MS);
      await take().catch(failed);
    }
  })();
}
