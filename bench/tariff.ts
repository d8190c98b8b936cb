/** A tariff time at 100,000 sessions, all of which have just carried data. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { quietDelay, SIZE } from './growth.js';
import { figure, ratio, table } from './report.js';
import { checkBilling, delayDuring, withStage } from './stage.js';
import { OURS, vty } from './subject.js';

const MINUTE_MS = 60_000;
/** The traffic that leaves usage unreported at the tariff time begins so long before it. */
const LEAD_MS = 1500;
const PROBE_MS = 12_000;

export async function tariff(): Promise<void> {
  const row = table(`A tariff time at ${figure(SIZE)} sessions`, 'measure', 'figure', 'ratio');
  await withStage(OURS, [], async (stage) => {
    const { crowd, sgsn } = stage;
    await crowd.grow(SIZE);
    await crowd.stream('down', SIZE);
    const quiet = await quietDelay(stage);
    const at = Math.ceil((Date.now() + 2 * LEAD_MS) / MINUTE_MS) * MINUTE_MS;
    await vty('configure terminal', 'sgsn', `cdr tariff-time ${new Date(at).toISOString().slice(11, 16)}`);
    await sleep(at - LEAD_MS - Date.now());
    while (Date.now() < at - 100) await crowd.stream('down', 1000);
    const us = await delayDuring(stage, () => sleep(PROBE_MS));
    row('p99 delay, quiet', figure(quiet, 'µs'), '');
    row(`p99 delay in the ${PROBE_MS / 1000} s from the tariff time on`, figure(us, 'µs'), ratio(us / quiet));
    const cut = (): number =>
      readFileSync(join(sgsn.folder, 'cdr.csv'), 'latin1').split(',pdp-periodic,').length - 1;
    row('rows written by then', figure(cut()), '');
    await checkBilling(stage);
    row('rows in all', figure(cut()), '');
  });
}
