import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Crowd } from './crowd.js';
import type { Direction } from './packets.js';
import { ONE_BSS } from './radio.js';
import { Subject, vty } from './subject.js';

export const CIPHERED = [
  'gsup remote-ip 127.0.0.1',
  'gsup remote-port 4222',
  'auth-policy remote',
  'encryption gea 3',
];
/** The packets of one round. That many fit the bucket of one cell at OsmoSGSN. */
const ROUND = 40_000;
const PROBE_EVERY_MS = 1;

export interface Stage {
  readonly sgsn: Subject;
  readonly crowd: Crowd;
}

/** Starts an SGSN and its load, and removes both afterwards. */
export async function withStage<Result>(
  command: readonly string[],
  lines: readonly string[],
  play: (stage: Stage) => Promise<Result>,
  layout = ONE_BSS,
): Promise<Result> {
  const crowd = await Crowd.make();
  const sgsn = await Subject.sgsn(command, lines);
  try {
    await crowd.connect(layout);
    if (CIPHERED.every((line) => lines.includes(line))) await sleep(1200);
    return await play({ sgsn, crowd });
  } finally {
    crowd.close();
    await sgsn.remove();
  }
}

/** The SGSN's CPU microseconds for some work, with what it finishes in the moment after. */
export async function cpuOf(sgsn: Subject, work: () => Promise<unknown>, settleMs = 100): Promise<number> {
  const before = sgsn.cpu();
  await work();
  await sleep(settleMs);
  return sgsn.cpu() - before;
}

/** CPU microseconds per packet, after a warm-up, with the usage reports that the packets cause. */
export async function packetCost(
  { sgsn, crowd }: Stage,
  direction: Direction,
  rounds: number,
  contexts?: number,
): Promise<number> {
  const play = async (count: number): Promise<void> => {
    for (let round = 0; round < count; round++) {
      if (crowd.online.length === 1) await crowd.hop();
      await crowd.stream(direction, ROUND, contexts);
    }
  };
  await cpuOf(sgsn, () => play(Math.ceil(rounds / 4)), 1000);
  return (await cpuOf(sgsn, () => play(rounds), 1000)) / (rounds * ROUND);
}

/** The 99th percentile of the delay of lone packets, in microseconds, while `work` runs. */
export async function delayDuring({ crowd }: Stage, work: () => Promise<unknown>): Promise<number> {
  const delays: number[] = [];
  crowd.onDelay = (us) => delays.push(us);
  const probes = setInterval(() => crowd.send('down', 1000), PROBE_EVERY_MS);
  await work();
  clearInterval(probes);
  await sleep(200);
  crowd.onDelay = undefined;
  return delays.sort((a, b) => a - b)[Math.floor(delays.length * 0.99)] ?? NaN;
}

export async function sinksCatchUp(): Promise<void> {
  for (let waited = 0; (await vty('show cdr sinks')).tail.includes(' lag '); await sleep(500))
    if (++waited > 120) throw new Error('a sink does not catch up');
}

/** Detaches everyone, and fails unless the CDRs add up to what arrived. */
export async function checkBilling({ sgsn, crowd }: Stage): Promise<void> {
  await crowd.shrink(crowd.online.length);
  await sinksCatchUp();
  await sgsn.stop();
  const rows = readFileSync(join(sgsn.folder, 'cdr.csv'), 'latin1')
    .split('\n')
    .filter((row) => row.includes(',pdp-terminate,'));
  const total = (column: number): number =>
    rows.reduce((sum, row) => sum + Number(row.split(',')[column]), 0);
  const [billed, arrived] = [
    [total(13), total(14)],
    [crowd.bytes.up, crowd.bytes.down],
  ];
  if (billed.join() !== arrived.join())
    throw new Error(`the CDRs say ${billed.join()}, but ${arrived.join()} bytes arrived`);
}
