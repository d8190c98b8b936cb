/** More attaches than the daemon can take, and sessions that come and go. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { figure, ratio, table } from './report.js';
import { checkBilling, delayDuring, type Stage, withStage } from './stage.js';
import { OURS } from './subject.js';

export const ESTABLISHED = 20_000;
const STORM_MS = 10_000;
const CHURN_MS = 600_000;
const CHURN_STEP = 1000;

/** Our daemon, which on SIGWINCH collects its garbage and writes down what is left. */
const PROBED = OURS.toSpliced(
  1,
  0,
  '--expose-gc',
  `--import=data:text/javascript,import { writeFileSync } from 'node:fs';
  process.on('SIGWINCH', () => { gc(); gc(); const { heapUsed, arrayBuffers } = process.memoryUsage();
  writeFileSync('heap', String(heapUsed + arrayBuffers)); });`,
);

/** Returns the heap that is left after a garbage collection, in MiB. */
async function liveHeap({ sgsn }: Stage): Promise<number> {
  sgsn.signal('SIGWINCH');
  await sleep(2000);
  return Number(readFileSync(join(sgsn.folder, 'heap'), 'latin1')) / 2 ** 20;
}

/** Starts attaches at a fixed rate, whatever comes back. Gives how many. */
export async function storm({ crowd }: Stage, perSecond: number): Promise<number> {
  const start = performance.now();
  let offered = 0;
  for (let elapsed = 0; elapsed < STORM_MS; elapsed = performance.now() - start) {
    // A burst larger than this would overflow the load's own socket.
    const due = Math.min((elapsed * perSecond) / 1000, offered + 256);
    for (; offered < due; offered++) crowd.attach();
    await sleep(1);
  }
  return offered;
}

/** Makes the established sessions, and gives the attaches a second that the daemon can sustain. */
export async function establish(stage: Stage): Promise<number> {
  const { crowd } = stage;
  const start = performance.now();
  await crowd.grow(ESTABLISHED);
  // The rate at which the daemon admits a flood of attaches is taken as the rate that it can sustain.
  await storm(stage, (4000 * ESTABLISHED) / (performance.now() - start));
  const sustainable = (1000 * (crowd.online.length - ESTABLISHED)) / STORM_MS;
  await sleep(2000);
  await crowd.shrink(Infinity, ESTABLISHED);
  return sustainable;
}

export async function overload(): Promise<void> {
  await withStage(PROBED, [], async (stage) => {
    const { crowd, sgsn } = stage;
    const sustainable = await establish(stage);
    const row = table(
      `Storms of ${STORM_MS / 1000} s at twice the sustainable ${figure(sustainable, 'attaches a second')}`,
      'storm',
      'offered',
      'online',
      'refused (cause)',
      'packets lost',
      'their p99 delay',
      'live heap after',
      'memory after',
    );
    for (const round of [1, 2, 3]) {
      const [before, sent, arrived] = [crowd.online.length, crowd.sent, crowd.arrived.down];
      let offered = 0;
      crowd.refusals.clear();
      const us = await delayDuring(stage, async () => {
        offered = await storm(stage, 2 * sustainable);
        await sleep(2000);
      });
      const online = crowd.online.length - before;
      await crowd.shrink(online, before);
      row(
        String(round),
        figure(offered),
        figure(online),
        [...crowd.refusals].map(([cause, count]) => `${figure(count)} (${cause})`).join(', '),
        `${crowd.sent - sent - (crowd.arrived.down - arrived)} of ${figure(crowd.sent - sent)}`,
        figure(us / 1000, 'ms'),
        figure(await liveHeap(stage), 'MiB'),
        figure(sgsn.memory() / 1024, 'MiB'),
      );
    }
  });
}

export async function churn(): Promise<void> {
  const row = table(
    `Churn among ${figure(ESTABLISHED)} sessions`,
    'minutes',
    'sessions ended',
    'live heap',
    'ratio',
  );
  await withStage(PROBED, [], async (stage) => {
    const { crowd } = stage;
    let ended = 0;
    const step = async (): Promise<void> => {
      await crowd.grow(CHURN_STEP);
      for (const direction of ['up', 'down'] as const) await crowd.stream(direction, CHURN_STEP);
      await crowd.shrink(CHURN_STEP);
      ended += CHURN_STEP;
    };
    await crowd.grow(ESTABLISHED);
    // Until every session has been replaced twice, the compiler and the tables are still settling.
    while (ended < 2 * ESTABLISHED) await step();
    const [first, start] = [await liveHeap(stage), performance.now()];
    row('0', figure((ended = 0)), figure(first, 'MiB'), '');
    for (const until of [CHURN_MS / 2, CHURN_MS]) {
      while (performance.now() - start < until) await Promise.all([step(), sleep(1000)]);
      const heap = await liveHeap(stage);
      row(figure(until / 60_000), figure(ended), figure(heap, 'MiB'), ratio(heap / first));
    }
    await checkBilling(stage);
  });
}
