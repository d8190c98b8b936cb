/** New sessions, each an attach and an activation, with the journal and the CDR file on. */
import { setTimeout as sleep } from 'node:timers/promises';
import { figure, inTurn, median, type Options, ratios, table } from './report.js';
import { cpuOf, withStage } from './stage.js';
import { OURS } from './subject.js';

/** OsmoSGSN holds no more than 1,024. */
const [FIRST, WARM, HELD] = [1000, 10_000, 50_000];

interface Costs {
  /** CPU microseconds for each of the first sessions, and for each of the later ones. */
  readonly first: number;
  readonly later: number;
  /** Resident KiB for each, and the part of that which is not the journal's mapped file. */
  readonly kib: number;
  readonly anonymousKib: number;
}

function costsOf(command: readonly string[]): Promise<Costs> {
  return withStage(command, [], async ({ sgsn, crowd }) => {
    await sleep(1000);
    const [empty, emptyAnonymous] = [sgsn.memory('VmRSS'), sgsn.memory()];
    const growTo = async (size: number): Promise<number> => {
      const more = size - crowd.online.length;
      return (await cpuOf(sgsn, () => crowd.grow(more), 300)) / more;
    };
    const first = await growTo(FIRST);
    const later = command === OURS ? await growTo(WARM).then(() => growTo(HELD)) : first;
    const kib = (sgsn.memory('VmRSS') - empty) / crowd.online.length;
    return { first, later, kib, anonymousKib: (sgsn.memory() - emptyAnonymous) / crowd.online.length };
  });
}

export async function signalling({ rival, runs }: Options): Promise<void> {
  const row = table(
    'A new session',
    'measure',
    `${rival.join(' ')}, first ${figure(FIRST)}`,
    'event-sgsn',
    'ratio',
  );
  const sides = await inTurn(runs, ...[rival, OURS].map((command) => () => costsOf(command)));
  for (const [measure, key, unit] of [
    [`CPU, the first ${figure(FIRST)} after a start`, 'first', 'µs'],
    [`CPU, from ${figure(WARM)} to ${figure(HELD)}`, 'later', 'µs'],
    [`resident memory, at ${figure(HELD)}`, 'kib', 'KiB'],
    ['of that, anonymous', 'anonymousKib', 'KiB'],
  ] as const) {
    const [theirs = [], ours = []] = sides.map((side) => side.map((costs) => costs[key]));
    row(measure, figure(median(theirs), unit), figure(median(ours), unit), ratios(theirs, ours));
  }
}
