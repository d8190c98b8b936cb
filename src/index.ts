/** The package's exports. Every one of them is kept in later releases; see docs/events.md. */
import { createReadStream } from 'node:fs';
import { CDR_CSV_HEADER, formatCdrs } from '../sinks/cdr-csv.js';
import { Replay, type ReplayState } from './core/replay.js';
import type { Cdr } from './events/cdr.js';
import type { SgsnEvent } from './events/event.js';
import type { EventFilter } from './events/event-filter.js';
import { parseEventLog } from './events/event-log.js';
import { LogOrder } from './events/log-order.js';
import { journalEvents } from './journal/read-events.js';
import type { ByteSource } from './platform/lines.js';

export type { CdrSink, SinkContext, SinkFactory } from '../sinks/contract.js';
export type { CtrlCdr } from './admin/ctrl/cdr-row.js';
export { followCdrs, type FollowOptions } from './admin/ctrl/client.js';
export { deliver, type DeliverOptions } from './daemon/replay/deliver.js';
export { EventLogError } from './events/event-log.js';
export { CDR_CSV_HEADER, formatCdrs, Replay };
export type { Cdr, EventFilter, ReplayState, SgsnEvent };

type LogSource = string | URL | Uint8Array | AsyncIterable<Uint8Array | string>;

function bytesOf(source: LogSource): ByteSource {
  // `import.meta.resolve` gives a URL as a string.
  if (typeof source === 'string')
    return createReadStream(source.startsWith('file://') ? new URL(source) : source);
  if (source instanceof URL) return createReadStream(source);
  return source instanceof Uint8Array ? [source] : source;
}

/** The checked events of a log, or of several in a row: a path, or its bytes. Throws an `EventLogError` at a bad line. */
export async function* readEventLog(
  source: LogSource | readonly (string | URL)[],
): AsyncGenerator<SgsnEvent> {
  const order = new LogOrder();
  for (const each of [source].flat()) {
    for await (const events of parseEventLog(bytesOf(each), order)) yield* events;
  }
}

/** The events in a daemon's `gtp state-dir`, also while it runs. */
export async function* readJournal(stateDir: string, filter: EventFilter = {}): AsyncGenerator<SgsnEvent> {
  for await (const events of journalEvents(stateDir, filter)) yield* events;
}

export interface ReplayResult {
  readonly cdrs: Cdr[];
  /** As the daemon writes it, with the header. */
  readonly csv: string;
  readonly state: ReplayState;
}

/** Replays events, and keeps all of their CDRs. For a long log, use `Replay`, which keeps none. */
export async function replay(
  events: Iterable<SgsnEvent> | AsyncIterable<SgsnEvent>,
  { until }: { readonly until?: Date } = {},
): Promise<ReplayResult> {
  const rebuilt = new Replay();
  const cdrs: Cdr[] = [];
  for await (const event of events) {
    if (until !== undefined && Date.parse(event.time) > until.getTime()) break;
    const cdr = rebuilt.apply(event);
    if (cdr !== undefined) cdrs.push(cdr);
  }
  return { cdrs, csv: CDR_CSV_HEADER + formatCdrs(cdrs), state: rebuilt.state() };
}
