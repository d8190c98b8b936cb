import type { Core } from '../core.js';

const SLICE = 16;
/** The share of a visit that a context costs when there is nothing to do for it. */
const PASSED_OVER = 1 / 16;
/** Above this journal backlog, the next slice waits for a commit. */
const MAX_BACKLOG = 512;

/**
 * Visits the contexts that exist now, a few in each turn, so that a million of them neither hold
 * up packets nor pile up events. `contexts` must give new ones last; `visit` gives false for one that it passes over.
 */
export function sweep<Context extends { readonly id: number }>(
  core: Core,
  contexts: Iterator<Context>,
  visit: (context: Context) => unknown,
): Promise<void> {
  const { clock } = core.env;
  const end = core.recorder.nextSeq;
  return new Promise((resolve) => {
    const slice = (): void => {
      for (let work = 0; work < SLICE;) {
        const next = contexts.next();
        if (next.done === true || next.value.id >= end) return resolve();
        work += visit(next.value) === false ? PASSED_OVER : 1;
      }
      if (core.journal.backlog < MAX_BACKLOG) rest();
      else core.journal.afterCommit(rest);
    };
    const rest = (): void => void clock.after(clock.restMs(), slice);
    slice();
  });
}
