/** Ties the spool to the journal, which keeps its file numbers and its write intent. */
import { SYSTEM_FILES, type Files } from '../../sinks/spool/files.js';
import type { SpoolSurroundings } from '../../sinks/spool/sink.js';
import { newSeries, restored, type SpoolState, spoolStateSchema } from '../../sinks/spool/state.js';
import type { Recorder } from '../events/recorder.js';
import type { Journal } from '../journal/journal.js';
import { delay } from '../platform/clock.js';
import type { Environment } from '../platform/environment.js';

const ENTRY = 'spool';

/** To be called at every start, also without a spool, because only the first start knows a journal to be a copy. */
export function spoolSurroundings(
  { clock, log }: Environment,
  journal: Journal,
  recorder: Pick<Recorder, 'run' | 'nextSeq'>,
  journalId: string | undefined,
  files: Files = SYSTEM_FILES,
): SpoolSurroundings {
  const isCopy = journal.copy !== undefined;
  let state = spoolStateSchema.safeParse(journal.soundMeta(ENTRY)).data;
  const report: SpoolSurroundings['log'] = (level, message) =>
    log.category('gprs')[level]?.(`CDR sink spool: ${message}`);
  const save = (next: SpoolState): void => {
    state = next;
    journal.setMeta(ENTRY, next);
  };
  if (state !== undefined && isCopy) save(restored(state, recorder.run, recorder.nextSeq - 1));
  if (state === undefined && journal.hasMeta(ENTRY)) {
    report('error', `its entry in the journal is damaged, so it begins the series ${recorder.run}`);
    save(newSeries(recorder.run));
  }
  return {
    files,
    now: () => clock.now(),
    monotonic: () => clock.monotonic(),
    pause: () => delay(clock, 0),
    // A journal that has no id yet, or is about to lose it, takes the name of this run.
    load: () => state ?? newSeries(isCopy ? recorder.run : (journalId ?? recorder.run)),
    save,
    flushed: () => journal.secured(),
    log: report,
  };
}
