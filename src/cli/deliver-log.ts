/** `sgsn replay --deliver` */
import { readConfigFile } from '../config/index.js';
import { openConfiguredSinks } from '../daemon/replay/configured-sinks.js';
import { type Delivered, deliverEvents } from '../daemon/replay/delivery.js';
import { stopSignal } from '../daemon/signals.js';
import type { SgsnEvent } from '../events/event.js';
import { Log } from '../platform/log.js';
import { UserError } from '../platform/user-error.js';
import { warn } from './output.js';
import type { Progress } from './progress.js';

const RETRY_SECONDS = 30;

export interface DeliverFlags {
  readonly speed?: number;
  readonly waitClients?: number;
  readonly retry?: number;
}

async function* oneByOne(batches: AsyncIterable<SgsnEvent[]>): AsyncGenerator<SgsnEvent> {
  for await (const batch of batches) for (const event of batch) yield event;
}

export async function deliverLog(
  batches: AsyncIterable<SgsnEvent[]>,
  configFile: string,
  { speed, waitClients = 0, retry = RETRY_SECONDS }: DeliverFlags,
  progress: Progress,
): Promise<Delivered> {
  const say = (line: string): void => {
    progress.clear();
    warn(line);
  };
  const { config, warnings } = readConfigFile(configFile);
  // The others are about parts of the node that do not run.
  for (const warning of warnings) if (/\b(cdr|ctrl)\b/i.test(warning.replace(configFile, ''))) say(warning);
  const { trap } = config.sgsn.cdr;
  if (waitClients > 0 && !trap) throw new UserError(`--wait-clients needs 'cdr trap' in ${configFile}`);
  const log = new Log();
  log.add({
    wants: (_, level) => level !== 'debug' && level !== 'info',
    write: (_category, _level, message) => say(message),
  });
  const stop = new AbortController();
  void stopSignal().then(() => stop.abort(new UserError('stopped before the sinks had everything', 1)));
  const onListening = ({ key }: { key: string }): void => say(`CTRL listens on ${key}`);
  const result = await deliverEvents(oneByOne(batches), {
    openSinks: (parts) => openConfiguredSinks(config.sgsn, parts),
    ctrl: trap ? { ...config.ctrl, waitClients, onListening } : undefined,
    speed,
    retryMs: 1000 * retry,
    log,
    signal: stop.signal,
  });
  if (trap && result.clients === 0 && result.cdrs > 0)
    say('no CTRL client got every CDR; --wait-clients 1 waits for one');
  say(`delivered ${result.cdrs} CDRs of ${result.events} events`);
  return result;
}
