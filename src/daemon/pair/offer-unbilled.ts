import type { Projections } from '../../core/state/projections.js';
import type { JournalReader } from '../../journal/reader.js';
import type { Recovered } from '../../journal/replica/message.js';
import type { Position } from '../../journal/replica/position.js';
import { unbilledParts } from '../../journal/replica/unbilled.js';
import { type Clock, delay } from '../../platform/clock.js';

const ROUND_MS = 1000;
const PARTS_PER_ROUND = 16;

/** Offers this machine's unreplicated records again and again, until the projections show that they are recorded. */
export async function offerUnbilled(
  clock: Clock,
  journal: JournalReader,
  current: () => readonly [Position | undefined, Projections],
  offer: (part: Recovered) => void | Promise<void>,
): Promise<never> {
  for (;;) {
    const [position, state] = current();
    for (const unbilled of position?.unbilled ?? []) {
      let left = PARTS_PER_ROUND;
      for (const part of unbilledParts(journal, unbilled, state.recoveredFrom(unbilled.source))) {
        await offer(part);
        await delay(clock, clock.restMs());
        if (--left === 0) break;
      }
    }
    await delay(clock, ROUND_MS);
  }
}
