import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { totalsOf } from '../../src/billing/usage/usage.js';
import { csvLines } from '../../src/billing/verify/sources/csv-lines.js';
import { verify } from '../../src/billing/verify/verify.js';
import { JournalReader } from '../../src/journal/reader.js';
import { Probes } from '../simulation/probes.js';
import { scratch } from '../support/files.js';
import { CIPHERED, CSV_FILE, FAR_HOST } from '../support/lab.js';
import { PairLab } from '../support/pair.js';

export const LINES = `${CIPHERED}cdr filename ${CSV_FILE}\ncdr interval 5\n`;

/** A test with a fresh pair, in which `a` is active. Whatever it does, no keystream may be used twice. */
export function pairScenario(title: string, body: (lab: PairLab) => Promise<void>) {
  it(title, async () => {
    const lab = await PairLab.start(LINES);
    const probes = new Probes(lab);
    lab.world.link = (datagram) => (probes.see(datagram), [1]);
    try {
      await body(lab);
    } finally {
      probes.remove();
    }
    expect(probes.reusedKeystreams).to.deep.equal([]);
  });
}

export async function ping(lab, session, times = 1, length = 100) {
  for (let done = 0; done < times; done++) await lab.run(session.ping(FAR_HOST, length));
}

/** What `sgsn usage` makes of both machines' files. */
export async function usageOf({ a, b }: PairLab) {
  const folder = scratch();
  const paths = [a, b].map(({ files }, index) => {
    writeFileSync(join(folder, `${index}.csv`), files.content);
    return join(folder, `${index}.csv`);
  });
  const { totals } = await totalsOf(paths, { by: 'subscriber' }, { show() {}, clear() {} });
  return totals.all;
}

/** The classic rows and the increments must both give these bytes each way, and `verify` must find every record. */
export async function expectBilled(lab: PairLab, bytes: number) {
  await lab.advance(3000);
  const sum = (field) => lab.cdrs.reduce((total, { pdp }) => total + (pdp?.[field] ?? 0), 0);
  expect([sum('deltaIn'), sum('deltaOut')]).to.deep.equal([bytes, bytes]);
  expect(await usageOf(lab)).to.include({ bytesUp: bytes, bytesDown: bytes });
  const report = await verify(lab.store, [csvLines([...lab.a.csvRows, ...lab.b.csvRows])]);
  expect(report.differences).to.deep.equal([]);
  expect(report.matched.get('rows')).to.equal(lab.cdrs.length);
  await lab.expectReplayToAgree();
  return report;
}

export const failureOf = (promise) =>
  promise.then(
    () => expect.fail('it succeeded'),
    ({ message }) => message,
  );

export const tableOf = ({ store }, name) => store.entries().filter(({ table }) => table === name);
export const alarms = ({ logged }) => logged.filter((line) => line.startsWith('ALARM'));
export const readerOf = ({ store }) => new JournalReader(store);
export const cdrsOf = (machine) => [...readerOf(machine).chunks('cdrs')].flat();

export function damage(lab, { store }, { table, key, value }) {
  return lab.run(store.commit([{ table, key, value: `${value.slice(0, -20)}${'#'.repeat(20)}` }]));
}

/** The spool writes real files, so simulated time passes in small steps between their operations. */
export async function until(lab, isDone) {
  for (let step = 0; !isDone(); step++) {
    if (step > 200_000) throw new Error('it did not happen');
    await lab.advance(1);
  }
}
