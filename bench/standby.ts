/** A pair: what replication costs, and how much sooner a takeover serves than a restart in place. */
import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { BROKERS, startBroker } from './broker.js';
import { SIZE } from './growth.js';
import { figure, inTurn, median, type Options, ratios, table } from './report.js';
import { CIPHERED, cpuOf, packetCost, sinksCatchUp, type Stage, withStage } from './stage.js';
import { OURS, Subject, vty } from './subject.js';

const WARM_UP = 10_000;
const SESSIONS = 30_000;
const PROBE_EVERY_MS = 5;

let topics = 0;

/** The brokers also turn the Kafka sink on, so the node that a pair is compared with has that too. */
const ALONE = [...CIPHERED, 'node-name bench', `cdr kafka brokers ${BROKERS}`];
const paired = (): string[] => [
  ...ALONE,
  `replica kafka topic pair-${++topics}`,
  `replica key ${'5a'.repeat(32)}`,
];

function command({ folder }: Subject, name: 'takeover' | 'standby'): Promise<unknown> {
  return promisify(execFile)('taskset', ['--cpu-list', '0', ...OURS, name, '--state-dir', folder]);
}

/** The milliseconds from the call of `start` until a packet has reached a phone. */
async function untilPacketsFlow({ crowd }: Stage, start: () => Promise<unknown>): Promise<number> {
  const [arrived, began] = [crowd.arrived.down, performance.now()];
  const started = start();
  while (crowd.arrived.down === arrived) {
    if (performance.now() - began > 60_000) throw new Error('no packet gets through');
    crowd.grant();
    crowd.send('down', 1000);
    await sleep(PROBE_EVERY_MS);
  }
  const ms = performance.now() - began;
  await started;
  return ms;
}

/** Lets the node finish what follows a start, and take the snapshot that a quiet node would. */
async function settle(): Promise<void> {
  await sleep(5000);
  await vty('journal snapshot');
  await sinksCatchUp();
  await sleep(3000);
}

async function costs(lines: readonly string[]): Promise<number[]> {
  return withStage(OURS, lines, async (stage) => {
    const { sgsn, crowd } = stage;
    await crowd.grow(WARM_UP);
    await sinksCatchUp();
    const us = await cpuOf(sgsn, () => crowd.grow(SESSIONS).then(sinksCatchUp), 500);
    await settle();
    return [us / SESSIONS, await packetCost(stage, 'down', 16, 1000)];
  });
}

async function restarts(runs: number): Promise<number[]> {
  return withStage(OURS, ALONE, async (stage) => {
    const times: number[] = [];
    await stage.crowd.grow(SIZE);
    while (times.length < runs) {
      await settle();
      await stage.sgsn.stop('SIGKILL');
      times.push(await untilPacketsFlow(stage, () => stage.sgsn.start()));
    }
    return times;
  });
}

/** Each time, the dead node's disk is gone, and the next standby follows the topic from its start. */
async function takeovers(lines: readonly string[], runs: number): Promise<number[]> {
  return withStage(OURS, lines, async (stage) => {
    const times: number[] = [];
    const nodes = [stage.sgsn];
    try {
      await stage.crowd.grow(SIZE);
      while (times.length < runs) {
        const standby = await Subject.standby(lines);
        await settle();
        await nodes.at(-1)?.stop('SIGKILL');
        nodes.push(standby);
        times.push(await untilPacketsFlow(stage, () => command(standby, 'takeover')));
      }
      return times;
    } finally {
      for (const node of nodes.slice(1)) await node.remove();
    }
  });
}

export async function takeover({ runs }: Options): Promise<void> {
  const row = table(
    `From a kill until packets flow, at ${figure(SIZE)} ciphered sessions`,
    'measure',
    'runs',
    'ratio',
  );
  const broker = await startBroker();
  const [restarted, tookOver] = [await restarts(runs), await takeovers(paired(), runs)];
  await broker.remove();
  const list = (times: number[]): string => `${times.map((ms) => Math.round(ms)).join(', ')} ms`;
  row('restart in place', list(restarted), '');
  row('`sgsn takeover`', list(tookOver), ratios(tookOver, restarted));
}

export async function replication({ runs }: Options): Promise<void> {
  const row = table('CPU of the active node', 'work', 'alone', 'in a pair', 'ratio');
  const broker = await startBroker();
  const sides = await inTurn(
    runs,
    () => costs(ALONE),
    () => costs(paired()),
  );
  await broker.remove();
  for (const [at, work] of ['a ciphered session', 'a packet down, over 1,000 contexts'].entries()) {
    const [alone = [], inPair = []] = sides.map((side) => side.map((figures) => figures[at] ?? NaN));
    row(work, figure(median(alone), 'µs'), figure(median(inPair), 'µs'), ratios(inPair, alone));
  }
}
