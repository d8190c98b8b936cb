import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import type { SgsnEvent } from '../events/event.js';
import { type EventFilter, EventSelector } from '../events/event-filter.js';
import { UserError } from '../platform/user-error.js';
import { describeGap } from './damage.js';
import { openJournal } from './open.js';
import { JournalReader } from './reader.js';

const POLL_MS = 100;
/** The event loop gets a turn after this many chunks, so that a closed pipe is noticed. */
const CHUNKS_PER_TURN = 256;

/**
 * The events of a state folder, in batches, also while its daemon runs. With `follow` it waits for more. It passes
 * over events that are recorded as lost, and tells `warn`.
 */
export async function* journalEvents(
  stateDir: string,
  filter: EventFilter,
  follow = false,
  warn: (line: string) => void = (line) => process.emitWarning(line),
): AsyncGenerator<SgsnEvent[]> {
  const store = openJournal(stateDir, 'read');
  try {
    const reader = new JournalReader(store);
    const selector = new EventSelector(filter);
    let [seq, chunks] = [reader.firstSeq - 1, 0];
    for (;;) {
      for (const events of reader.chunks('events', seq)) {
        const previous = (events[0]?.seq ?? 0) - 1;
        if (previous !== seq) {
          if (!reader.isLost('events', seq + 1, previous))
            throw new UserError(`event ${seq + 1} is no longer in the journal`);
          for (const gap of reader.lost)
            if (gap.table === 'events' && gap.to > seq && gap.from <= previous)
              warn(`the journal has lost ${describeGap(gap)}`);
        }
        seq = previous + events.length;
        yield selector.pick(events);
        if (++chunks % CHUNKS_PER_TURN === 0) await turn();
      }
      if (!follow || Date.now() > (filter.until?.getTime() ?? Infinity) + 10 * POLL_MS) break;
      await sleep(POLL_MS);
    }
    yield selector.rest();
  } finally {
    await store.close();
  }
}
