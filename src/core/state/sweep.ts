import type { Recorder } from '../../events/recorder.js';
import type { Environment } from '../../platform/environment.js';
import type { JournalAccess } from '../ports.js';

export interface SweepParts {
  readonly env: Pick<Environment, 'clock'>;
  readonly recorder: Pick<Recorder, 'nextSeq'>;
  readonly journal: Pick<JournalAccess, 'backlog' | 'afterCommit'>;
}

const SLICE = 16;
/** A context with nothing to do counts as this fraction of one towards the slice. */
const PASSED_OVER = 1 / 16;
/** Above this journal backlog, the next slice waits for a commit. */
const MAX_BACKLOG = 512;

/**
 * Visits the contexts that exist now, a few in each turn, so that a million of them neither hold
 * up packets nor pile up events. `contexts` must give new ones last; `visit` gives false for one that it passes over.
 */
export function sweep<Context extends { readonly id: number }>(
  { env: { clock }, recorder, journal }: SweepParts,
  contexts: Iterator<Context>,
  visit: (context: Context) => unknown,
): Promise<void> {
  const end = recorder.nextSeq;
  return new Promise((resolve) => {
    const slice = (): void => {
      for (let work = 0; work < SLICE;) {
        const next = contexts.next();
        if (next.done === true || next.value.id >= end) return resolve();
        work += visit(next.value) === false ? PASSED_OVER : 1;
      }
      if (journal.backlog < MAX_BACKLOG) rest();
      else journal.afterCommit(rest);
    };
    const rest = (): void => {
      clock.after(clock.restMs(), slice);
    };
    slice();
  });
}
