import type { Projections } from '../../core/state/projections.js';
import { DamagedJournalError } from '../../journal/damage.js';
import type { JournalReader } from '../../journal/reader.js';
import type { Recovered } from '../../journal/replica/message.js';
import type { Position } from '../../journal/replica/position.js';
import { unbilledParts } from '../../journal/replica/unbilled.js';
import { delay } from '../../platform/clock.js';
import type { Environment } from '../../platform/environment.js';

const ROUND_MS = 1000;
const PARTS_PER_ROUND = 16;

/** Offers this machine's unreplicated records again and again, until the projections show that they are recorded. */
export async function offerUnbilled(
  { clock, log }: Pick<Environment, 'clock' | 'log'>,
  journal: JournalReader,
  current: () => readonly [Position | undefined, Projections],
  offer: (part: Recovered) => void | Promise<void>,
): Promise<never> {
  const damaged = new Set<string>();
  for (;;) {
    const [position, state] = current();
    for (const unbilled of position?.unbilled.filter(({ source }) => !damaged.has(source)) ?? []) {
      try {
        let left = PARTS_PER_ROUND;
        for (const part of unbilledParts(journal, unbilled, state.recoveredFrom(unbilled.source))) {
          await offer(part);
          await delay(clock, clock.restMs());
          if (--left === 0) break;
        }
      } catch (error) {
        if (!(error instanceof DamagedJournalError)) throw error;
        log.category('gprs').error?.(`ALARM: the journal is damaged; ${error.detail}`);
        damaged.add(unbilled.source);
      }
    }
    await delay(clock, ROUND_MS);
  }
}
