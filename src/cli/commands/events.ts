import { Anonymizer } from '../../events/anonymize/anonymizer.js';
import type { SgsnEvent } from '../../events/event.js';
import { type EventFilter, EventSelector } from '../../events/event-filter.js';
import { EventLogWriter } from '../../events/event-log.js';
import { journalEvents } from '../../journal/read-events.js';
import { UserError } from '../../platform/user-error.js';
import { logEvents } from '../log-files.js';
import { print, warn } from '../output.js';

export interface EventsOptions extends EventFilter {
  readonly stateDir?: string;
  readonly follow?: boolean;
  readonly anonymize?: boolean;
}

async function* source(files: readonly string[], options: EventsOptions): AsyncGenerator<SgsnEvent[]> {
  const { stateDir, follow } = options;
  if (files.length === 0) {
    yield* journalEvents(stateDir ?? '.', options, follow, warn);
    return;
  }
  if (stateDir !== undefined || follow === true)
    throw new UserError('--state-dir and --follow are for a journal, and do not go with a FILE');
  const selector = new EventSelector(options);
  for await (const batch of logEvents(files)) yield selector.pick(batch);
  yield selector.rest();
}

/** `sgsn events` */
export async function events(files: readonly string[], options: EventsOptions): Promise<void> {
  const writer = new EventLogWriter();
  const anonymizer = options.anonymize === true ? new Anonymizer() : undefined;
  for await (const batch of source(files, options)) {
    await print(batch.map((event) => writer.line(anonymizer?.anonymize(event) ?? event)).join(''));
  }
}
