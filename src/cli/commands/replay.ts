import { createReadStream } from 'node:fs';
import { CDR_CSV_HEADER, formatCdrs } from '../../../sinks/cdr-csv.js';
import { Replay } from '../../core/replay.js';
import type { SgsnEvent } from '../../events/event.js';
import { EventLogError, parseEventLog } from '../../events/event-log.js';
import { journalEvents } from '../../journal/read-events.js';
import { messageOf } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import type { KafkaFlags } from '../kafka-flags.js';
import { print, warn } from '../output.js';
import { Progress } from '../progress.js';

export interface ReplayOptions extends KafkaFlags {
  readonly node?: string;
  readonly stateDir?: string;
  readonly until?: Date;
  readonly state?: boolean;
}

async function* logEvents(file: string): AsyncGenerator<SgsnEvent[]> {
  try {
    yield* parseEventLog(file === '-' ? process.stdin : createReadStream(file));
  } catch (error) {
    const name = file === '-' ? 'standard input' : file;
    if (error instanceof EventLogError) throw new UserError(`${name}: ${error.message}`);
    const isFolder = (error as NodeJS.ErrnoException).code === 'EISDIR';
    throw new UserError(
      `cannot read ${name}: ${isFolder ? 'it is a folder; try --state-dir' : messageOf(error)}`,
    );
  }
}

/** The Kafka client is loaded only when it is needed. */
async function* nodeEvents(node: string, flags: KafkaFlags): AsyncGenerator<SgsnEvent[]> {
  const { openKafka } = await import('../kafka-flags.js');
  const { kafkaEvents } = await import('../../billing/kafka/read-events.js');
  yield* kafkaEvents(openKafka(flags, 'eventTopic'), node, warn);
}

async function* source(file: string | undefined, options: ReplayOptions): AsyncGenerator<SgsnEvent[]> {
  const { stateDir, node, brokers, configFile, topic } = options;
  if ([file, stateDir, node].filter((given) => given !== undefined).length !== 1)
    throw new UserError('replay takes one of a FILE, - for standard input, --state-dir DIR or --node NAME');
  if (node !== undefined) yield* nodeEvents(node, options);
  else if ((brokers ?? configFile ?? topic) !== undefined)
    throw new UserError('Kafka is read only with --node NAME');
  else yield* file === undefined ? journalEvents(stateDir ?? '', {}, false, warn) : logEvents(file);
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

/** `sgsn replay` */
export async function replay(file: string | undefined, options: ReplayOptions): Promise<void> {
  const { until, state } = options;
  const rebuilt = new Replay();
  const last = until?.toISOString() ?? '~';
  // The header waits for the input, so that an unreadable one prints nothing.
  let header = state === true ? '' : CDR_CSV_HEADER;
  let empty = true;
  const progress = new Progress();
  for await (const batch of withProgress(source(file, options), progress)) {
    empty &&= batch.length === 0;
    const end = batch.findIndex(({ time }) => time > last);
    const cdrs = (end < 0 ? batch : batch.slice(0, end)).flatMap((event) => rebuilt.apply(event) ?? []);
    if (state !== true && cdrs.length > 0) {
      if (process.stdout.isTTY) progress.clear();
      await print(header + formatCdrs(cdrs));
      header = '';
    }
    if (end >= 0) break;
  }
  await print(state === true ? `${JSON.stringify(rebuilt.state(), undefined, 2)}\n` : header);
  if (empty) warn('there are no events to replay');
  if (rebuilt.orphans > 0)
    warn(`${rebuilt.orphans} events are about contexts that began before this log; they gave no CDR`);
}
