/** Our daemon as it grows: sessions, memory, packets, delay and restart. */
import { setTimeout as sleep } from 'node:timers/promises';
import { figure, ratio, table } from './report.js';
import { checkBilling, cpuOf, delayDuring, packetCost, type Stage, withStage } from './stage.js';
import { OURS, vty } from './subject.js';

export const SIZE = 100_000;
const [PROBES, PROBE_MS] = [4, 2000];

async function idleShare({ sgsn }: Stage): Promise<string> {
  return figure((await cpuOf(sgsn, () => sleep(10_000), 0)) / 1e5, '% of a core');
}

/** The CPU microseconds from the start until the daemon serves. */
async function restart({ sgsn, crowd }: Stage, signal: NodeJS.Signals): Promise<number> {
  await sgsn.stop(signal);
  await sgsn.start();
  const us = sgsn.cpu();
  // An NS test that the BSS began meanwhile must get its answer, or the BSS resets the link under load.
  await sleep(3500);
  crowd.grant();
  return us;
}

/** A node that has just been busy takes a snapshot of its own accord, which would spoil the next figure. */
async function settle(): Promise<void> {
  await vty('journal snapshot');
  await sleep(3000);
}

/** The lowest of several, as V8 collects once more after a busy time, and a high baseline would flatter the ratios. */
export async function quietDelay(stage: Stage): Promise<number> {
  await settle();
  const delays: number[] = [];
  while (delays.length < PROBES) delays.push(await delayDuring(stage, () => sleep(PROBE_MS)));
  return Math.min(...delays);
}

export async function sessions(): Promise<void> {
  const row = table(`Holding and restoring ${figure(SIZE)} sessions`, 'measure', 'figure', 'ratio');
  await withStage(OURS, [], async (stage) => {
    const { sgsn, crowd } = stage;
    const [emptyStart, emptyMemory] = [sgsn.cpu(), sgsn.memory()];
    await sleep(2000);
    row('idle, empty', await idleShare(stage), '');
    const creating = await cpuOf(sgsn, () => crowd.grow(SIZE), 500);
    await crowd.stream('down', SIZE);
    await sleep(20_000);
    row('anonymous memory a session', figure((sgsn.memory() - emptyMemory) / SIZE, 'KiB'), '');
    row('the same, with the empty process counted in', figure(sgsn.memory() / SIZE, 'KiB'), '');
    row(`idle, at ${figure(SIZE)}`, await idleShare(stage), '');
    for (const [name, signal] of [
      ['kill -9', 'SIGKILL'],
      ['SIGTERM', 'SIGTERM'],
    ] as const) {
      const us = (await restart(stage, signal)) - emptyStart;
      row(`restoring after ${name}, against creating`, figure(us / 1e6, 'CPU-seconds'), ratio(creating / us));
    }
    await crowd.stream('down', SIZE);
    await checkBilling(stage);
  });
}

export async function growth(): Promise<void> {
  const row = table(`At ${figure(SIZE)} sessions`, 'measure', 'figure', 'ratio');
  await withStage(OURS, [], async (stage) => {
    await stage.crowd.grow(SIZE);
    await settle();
    for (const direction of ['up', 'down'] as const) {
      const [few, all] = [
        await packetCost(stage, direction, 24, 1000),
        await packetCost(stage, direction, 32),
      ];
      row(
        `CPU per packet ${direction}: 1,000 active, then all`,
        `${figure(few)}, ${figure(all, 'µs')}`,
        ratio(all / few),
      );
    }
    const quiet = await quietDelay(stage);
    const during = async (what: string, work: () => Promise<unknown>): Promise<void> => {
      const us = await delayDuring(stage, work);
      row(`p99 delay during ${what}`, figure(us, 'µs'), ratio(us / quiet));
    };
    row('p99 delay, quiet', figure(quiet, 'µs'), '');
    await during('`show mm-context all pdp`', () => vty('show mm-context all pdp'));
    await during('a snapshot', () => vty('journal snapshot'));
    await checkBilling(stage);
  });
}

export async function million(): Promise<void> {
  const row = table('A million sessions', 'measure', 'figure');
  await withStage(OURS, [], async (stage) => {
    const { sgsn, crowd } = stage;
    while (crowd.online.length < 1_000_000) await crowd.grow(1_000_000 - crowd.online.length);
    row('sessions held', figure(crowd.online.length));
    row('memory', figure(sgsn.memory() / 1024, 'MiB'));
    for (const direction of ['up', 'down'] as const) await crowd.stream(direction, 1_000_000);
    row('memory, after a packet each way for each', figure(sgsn.memory() / 1024, 'MiB'));
    await sleep(2000);
    row('restoring after SIGTERM', figure((await restart(stage, 'SIGTERM')) / 1e6, 'CPU-seconds'));
  });
}
