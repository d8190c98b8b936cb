import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import type { SgsnEvent } from '../events/event.js';
import { type EventFilter, EventSelector } from '../events/event-filter.js';
import { runOf } from '../events/log-order.js';
import { UserError } from '../platform/user-error.js';
import { describeGap } from './damage.js';
import { openJournal } from './open.js';
import { JournalReader } from './reader.js';

const POLL_MS = 100;
/** The event loop gets a turn after this many chunks, so that a closed pipe is noticed. */
const CHUNKS_PER_TURN = 256;

/** A node of a pair drops the events that it never replicated, and the other node's run then has their `seq`. */
function checkStillHas(
  reader: JournalReader,
  last: SgsnEvent | undefined,
  [next]: readonly SgsnEvent[],
): void {
  if (last === undefined || next === undefined || runOf(next) === runOf(last) || last.seq < reader.firstSeq)
    return;
  const stored = reader.next('events', last.seq - 1)?.records?.[0];
  if (stored?.seq === last.seq && stored.id !== last.id)
    throw new UserError(
      `event ${last.id} was never replicated, and the pair's other node has gone on without it`,
    );
}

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
    let last: SgsnEvent | undefined;
    for (;;) {
      for (const events of reader.chunks('events', seq)) {
        checkStillHas(reader, last, events);
        const previous = (events[0]?.seq ?? 0) - 1;
        if (previous !== seq) {
          if (!reader.isLost('events', seq + 1, previous))
            throw new UserError(`event ${seq + 1} is no longer in the journal`);
          for (const gap of reader.lost)
            if (gap.table === 'events' && gap.to > seq && gap.from <= previous)
              warn(`the journal has lost ${describeGap(gap)}`);
        }
        [seq, last] = [previous + events.length, events.at(-1)];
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
