/** The thread in which one sink module runs. */
import { format } from 'node:util';
import { workerData } from 'node:worker_threads';
import type { Cdr, CdrSink, SgsnEvent, SinkFactory } from '../../../sinks/contract.js';
import { cleaned, type Reply, type Request, type ThreadData } from './protocol.js';

const LINES_PER_SECOND = 50;
const LONGEST_CHECKPOINT = 65_536;

const { spec, port } = workerData as ThreadData;
const reply = (message: Reply): void => port.postMessage(message);

let second = 0;
let lines = 0;

/** The rate is limited in the thread, because a loop that logs would otherwise fill the daemon's message queue. */
function log(message: unknown): void {
  const now = Math.floor(performance.now() / 1000);
  if (now !== second) [second, lines] = [now, 0];
  if (++lines <= LINES_PER_SECOND) reply({ kind: 'log', text: cleaned(message, spec.secrets) });
  else if (lines === LINES_PER_SECOND + 1) reply({ kind: 'log', text: 'logs too fast; lines are left out' });
}

for (const level of ['debug', 'log', 'info', 'warn', 'error'] as const)
  console[level] = (...values: unknown[]) => log(format(...values));

async function open(checkpoint: string | undefined): Promise<CdrSink> {
  const { url, name, node, options } = spec;
  const { default: factory } = (await import(url)) as { default?: unknown };
  if (typeof factory !== 'function') throw new Error('the default export of its module is not a function');
  const made = (await (factory as SinkFactory)({ name, node, options, checkpoint, log })) as
    Partial<CdrSink> | undefined;
  if (typeof made?.deliver !== 'function') throw new Error('its module gave no object with a deliver method');
  return made as CdrSink;
}

let sink: CdrSink | undefined;

function checkpointOf(from: CdrSink): string | undefined {
  const checkpoint: unknown = typeof from.checkpoint === 'function' ? from.checkpoint() : undefined;
  if (checkpoint === undefined || (typeof checkpoint === 'string' && checkpoint.length <= LONGEST_CHECKPOINT))
    return checkpoint;
  throw new Error(`its checkpoint is not a string of at most ${LONGEST_CHECKPOINT} characters`);
}

/** Resolves with the sink's checkpoint, if the request delivered CDRs. */
async function perform(request: Request): Promise<string | undefined> {
  sink ??= await open(request.call === 'open' ? request.checkpoint : undefined);
  if (request.call === 'deliver') await sink.deliver(request.records as Cdr[]);
  else if (request.call === 'deliverEvents') await sink.deliverEvents?.(request.records as SgsnEvent[]);
  else if (request.call === 'close') await sink.close?.();
  return request.call === 'deliver' ? checkpointOf(sink) : undefined;
}

port.on('message', (request: Request) => {
  perform(request).then(
    (checkpoint) => reply({ kind: 'done', takesEvents: sink?.deliverEvents !== undefined, checkpoint }),
    (error: unknown) => reply({ kind: 'failed', text: cleaned(error, spec.secrets) }),
  );
});
