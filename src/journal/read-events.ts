import { setTimeout as sleep } from 'node:timers/promises';
import type { SgsnEvent } from '../events/event.js';
import { type EventFilter, EventSelector } from '../events/event-filter.js';
import { UserError } from '../platform/user-error.js';
import { openJournal } from './open.js';
import { JournalReader } from './reader.js';

const POLL_MS = 100;

/** The events of a state folder, in batches, also while its daemon runs. With `follow` it waits for more. */
export async function* journalEvents(
  stateDir: string,
  filter: EventFilter,
  follow = false,
): AsyncGenerator<SgsnEvent[]> {
  const store = openJournal(stateDir, 'read');
  try {
    const reader = new JournalReader(store);
    const selector = new EventSelector(filter);
    let seq = reader.firstSeq - 1;
    for (;;) {
      for (const events of reader.chunks('events', seq)) {
        if (events[0]?.seq !== seq + 1) throw new UserError(`event ${seq + 1} is no longer in the journal`);
        seq += events.length;
        yield selector.pick(events);
      }
      if (!follow || Date.now() > (filter.until?.getTime() ?? Infinity) + 10 * POLL_MS) break;
      await sleep(POLL_MS);
    }
    yield selector.rest();
  } finally {
    await store.close();
  }
}
