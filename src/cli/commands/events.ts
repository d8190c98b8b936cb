import type { EventFilter } from '../../events/event-filter.js';
import { EventLogWriter } from '../../events/event-log.js';
import { journalEvents } from '../../journal/read-events.js';
import { print, warn } from '../output.js';

export interface EventsOptions extends EventFilter {
  readonly stateDir: string;
  readonly follow?: boolean;
}

/** `sgsn events` */
export async function events(options: EventsOptions): Promise<void> {
  const writer = new EventLogWriter();
  for await (const batch of journalEvents(options.stateDir, options, options.follow, warn)) {
    await print(batch.map((event) => writer.line(event)).join(''));
  }
}
