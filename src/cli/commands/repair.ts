import { Replay } from '../../core/replay.js';
import { readRestartCounter, writeRestartCounter } from '../../daemon/restart-counter.js';
import { stateFailure } from '../../daemon/failures.js';
import { describeGap } from '../../journal/damage.js';
import { repairJournal, type RepairReport } from '../../journal/repair/repair.js';
import { UserError } from '../../platform/user-error.js';
import { print } from '../output.js';

const CURSORS = {
  kept: undefined,
  old: "The sinks' cursors are from an earlier commit, so a sink may repeat its last records.",
  lost: "The sinks' cursors are lost, so each sink will get all of the journal's records again.",
};

function* linesOf(report: RepairReport, destination: string): Generator<string> {
  const { fault, events, recoveredEvents, cdrs, rebuiltCdrs, lost, lostEarlier, sessionsEnd } = report;
  if (fault !== undefined) yield `The file is damaged: ${fault}.`;
  yield `Saved ${events} events, ${recoveredEvents} of them from damaged places.`;
  yield `Saved ${cdrs} CDRs, ${rebuiltCdrs} of them rebuilt from the events.`;
  for (const gap of lostEarlier) yield `Lost earlier: ${describeGap(gap)}.`;
  for (const gap of lost) yield `Lost: ${describeGap(gap)}.`;
  if (!lost.some(({ table }) => table === 'cdrs')) yield 'No CDR was lost to this damage.';
  const cursors = CURSORS[report.cursors];
  if (cursors !== undefined) yield cursors;
  yield sessionsEnd === undefined
    ? 'Phones and sessions go on.'
    : `The daemon will close and bill all sessions, because ${sessionsEnd}.`;
  yield `Start the daemon with 'gtp state-dir ${destination}'. That folder holds session keys; keep it private.`;
}

/** `sgsn repair` */
export async function repair(
  destination: string,
  { stateDir }: { readonly stateDir: string },
): Promise<void> {
  const report = await repairJournal(stateDir, destination, () => new Replay());
  const counter = await readRestartCounter(stateDir);
  if (counter !== undefined) await writeRestartCounter(destination, counter).catch(stateFailure(destination));
  await print(`${[...linesOf(report, destination)].join('\n')}\n`);
  if (report.lost.length > 0)
    throw new UserError(`${destination} is ready, but some records could not be saved`, 1);
}
