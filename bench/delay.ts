/** How much long work delays a lone packet. */
import { setTimeout as sleep } from 'node:timers/promises';
import { quietDelay, SIZE } from './growth.js';
import { establish, storm } from './overload.js';
import { figure, inTurn, median, type Options, ratios, table } from './report.js';
import { delayDuring, withStage } from './stage.js';
import { OURS } from './subject.js';

const INTERVAL_S = 90;

type Delays = readonly [quiet: number, during: number];

/** The sessions were created within seconds, so their periodic CDRs come in a burst too. */
function duringPeriodicCdrs(): Promise<Delays> {
  return withStage(OURS, [`cdr interval ${INTERVAL_S}`], async (stage) => {
    const start = performance.now();
    await stage.crowd.grow(SIZE);
    const span = performance.now() - start;
    await stage.crowd.stream('down', 50_000, 1000);
    const quiet = await quietDelay(stage);
    const left = 1000 * INTERVAL_S - (performance.now() - start);
    if (left < 0) throw new Error('the periodic CDRs began before the quiet delay was measured');
    await sleep(left);
    return [quiet, await delayDuring(stage, () => sleep(span))];
  });
}

function duringStorm(): Promise<Delays> {
  return withStage(OURS, [], async (stage) => {
    const sustainable = await establish(stage);
    await stage.crowd.stream('down', 50_000, 1000);
    return [await quietDelay(stage), await delayDuring(stage, () => storm(stage, 2 * sustainable))];
  });
}

export async function delay({ runs }: Options): Promise<void> {
  const row = table("The 99th percentile of a packet's delay", 'during', 'quiet', 'then', 'ratio');
  const results = await inTurn(runs, duringPeriodicCdrs, duringStorm);
  for (const [at, what] of [
    `${figure(SIZE)} periodic CDRs`,
    'attaches at twice the sustainable rate',
  ].entries()) {
    const [quiet = [], during = []] = [0, 1].map((side) =>
      (results[at] ?? []).map((delays) => (delays[side] ?? NaN) / 1000),
    );
    row(what, figure(median(quiet), 'ms'), figure(median(during), 'ms'), ratios(during, quiet));
  }
}
