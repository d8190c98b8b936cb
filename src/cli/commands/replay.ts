import { CDR_CSV_HEADER, formatCdrs } from '../../../sinks/cdr-csv.js';
import { Replay } from '../../core/replay.js';
import type { SgsnEvent } from '../../events/event.js';
import { journalEvents } from '../../journal/read-events.js';
import { UserError } from '../../platform/user-error.js';
import type { DeliverFlags } from '../deliver-log.js';
import type { KafkaFlags } from '../kafka-flags.js';
import { checkReadable, logEvents } from '../log-files.js';
import { print, warn } from '../output.js';
import { Progress } from '../progress.js';

export interface ReplayOptions extends KafkaFlags, DeliverFlags {
  readonly deliver?: string;
  readonly node?: string;
  readonly stateDir?: string;
  readonly until?: Date;
  readonly state?: boolean;
}

/** The Kafka client is loaded only when it is needed. */
async function* nodeEvents(node: string, flags: KafkaFlags): AsyncGenerator<SgsnEvent[]> {
  const { openKafka } = await import('../kafka-flags.js');
  const { kafkaEvents } = await import('../../billing/kafka/read-events.js');
  yield* kafkaEvents(openKafka(flags, 'eventTopic'), node, warn);
}

async function* source(files: readonly string[], options: ReplayOptions): AsyncGenerator<SgsnEvent[]> {
  const { stateDir, node, brokers, configFile, topic } = options;
  if ([files[0], stateDir, node].filter((given) => given !== undefined).length !== 1)
    throw new UserError('replay takes one of a FILE, - for standard input, --state-dir DIR or --node NAME');
  if (node !== undefined) yield* nodeEvents(node, options);
  else if ((brokers ?? configFile ?? topic) !== undefined)
    throw new UserError('Kafka is read only with --node NAME');
  else yield* stateDir === undefined ? logEvents(files) : journalEvents(stateDir, {}, false, warn);
}

async function* withProgress(
  batches: AsyncIterable<SgsnEvent[]>,
  progress: Progress,
): AsyncGenerator<SgsnEvent[]> {
  let count = 0;
  try {
    for await (const batch of batches) {
      yield batch;
      const time = batch.at(-1)?.time;
      if (time !== undefined) progress.show(`Replaying: ${(count += batch.length)} events, up to ${time}`);
    }
  } finally {
    progress.clear();
  }
}

/** Ends before the first event that is later. */
async function* upTo(
  batches: AsyncIterable<SgsnEvent[]>,
  until: Date | undefined,
): AsyncGenerator<SgsnEvent[]> {
  const last = until?.toISOString() ?? '~';
  let empty = true;
  for await (const batch of batches) {
    empty &&= batch.length === 0;
    const end = batch.findIndex(({ time }) => time > last);
    yield end < 0 ? batch : batch.slice(0, end);
    if (end >= 0) return;
  }
  if (empty) warn('there are no events to replay');
}

async function printReplay(
  batches: AsyncIterable<SgsnEvent[]>,
  state: boolean,
  progress: Progress,
): Promise<Replay> {
  const rebuilt = new Replay();
  // The header waits for the input, so that an unreadable one prints nothing.
  let header = CDR_CSV_HEADER;
  for await (const batch of batches) {
    const cdrs = batch.flatMap((event) => rebuilt.apply(event) ?? []);
    if (!state && cdrs.length > 0) {
      if (process.stdout.isTTY) progress.clear();
      await print(header + formatCdrs(cdrs));
      header = '';
    }
  }
  await print(state ? `${JSON.stringify(rebuilt.state(), undefined, 2)}\n` : header);
  return rebuilt;
}

/** `sgsn replay` */
export async function replay(files: readonly string[], options: ReplayOptions): Promise<void> {
  const { until, state = false, deliver, speed, waitClients, retry } = options;
  if (deliver === undefined && (speed ?? waitClients ?? retry) !== undefined)
    throw new UserError('--speed, --wait-clients and --retry go with --deliver CONFIG');
  if (deliver !== undefined && state) throw new UserError('--state does not go with --deliver');
  // A mistyped name must not show only after the clients have come, or the files before it are delivered.
  for (const file of files) checkReadable(file);
  const progress = new Progress();
  const batches = upTo(withProgress(source(files, options), progress), until);
  const { orphans } =
    deliver === undefined
      ? await printReplay(batches, state, progress)
      : await (await import('../deliver-log.js')).deliverLog(batches, deliver, options, progress);
  if (orphans > 0) warn(`${orphans} events are about contexts that began before this log; they gave no CDR`);
}
