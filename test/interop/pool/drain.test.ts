/** Two daemons in processes of their own, on real sockets and disks. `SESSIONS` and `RATE` change the load. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { poolDemoConfig, POOL_BITLEN } from '../../../src/cli/demo-config.js';
import { simulatorScope } from '../../../src/cli/simulation.js';
import { endpoint } from '../../../src/platform/network.js';
import { BssPool, Ggsn, Hlr, Phone } from '../../../src/simulator/index.js';
import { vtyClient } from '../../admin/support.js';
import { background } from '../../support/command.js';
import { scratch } from '../../support/files.js';
import { FAR_HOST, USIM } from '../../support/lab.js';

const SESSIONS = Number(process.env.SESSIONS ?? 10_000);
const RATE = Number(process.env.RATE ?? 200);
const NODES = [
  { name: 'north', nri: 1 },
  { name: 'south', nri: 2 },
];

/** Runs `action` on each item, 32 at a time. */
async function each(items, action) {
  const queue = items.values();
  await Promise.all(
    Array.from({ length: 32 }, async () => {
      for (const item of queue) await action(item);
    }),
  );
}

/** User and system time, from /proc. */
function cpuSeconds({ daemon }) {
  const fields = readFileSync(`/proc/${daemon.child.pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

describe('a pool of two daemons', () => {
  const daemons = [];
  const platform = simulatorScope();
  after(async () => {
    platform.close();
    for (const daemon of daemons) await daemon.stop('SIGKILL');
  });

  async function startNode(root, ggsn, hlr, node, other) {
    const folder = join(root, node.name);
    mkdirSync(folder);
    const config = poolDemoConfig(folder, ggsn, hlr, node, other).replace(
      'cdr interval 3',
      'cdr interval 3600',
    );
    writeFileSync(join(folder, 'osmo-sgsn.cfg'), config);
    const daemon = background(['-c', join(folder, 'osmo-sgsn.cfg')]);
    daemons.push(daemon);
    await daemon.until(/event-sgsn is ready/);
    const portOf = (name) =>
      Number(new RegExp(`${name} (?:listens )?on 127.0.0.1:(\\d+)`).exec(daemon.output)[1]);
    ggsn.sgsnUserPorts.set(portOf('GTP-C'), portOf('GTP-U'));
    const vty = await vtyClient(portOf('VTY'));
    await vty.ask('enable');
    while (!/: connected to/.test(await vty.ask('show sgsn'))) await sleep(20);
    const rows = () =>
      parse(readFileSync(join(folder, 'cdr.csv')), { columns: true, relax_column_count: true });
    return { ...node, daemon, portOf, vty, rows };
  }

  it(`drains ${SESSIONS} ciphered sessions to one, and loses none`, async () => {
    const root = scratch();
    const ggsn = await Ggsn.start(platform);
    const hlr = await Hlr.start(platform, { defaultSubscription: { sim: USIM } });
    hlr.vectorsPerAnswer = 1;
    const north = await startNode(root, ggsn, hlr, NODES[0], NODES[1]);
    const south = await startNode(root, ggsn, hlr, NODES[1], NODES[0]);
    for (const [{ vty }, { name, portOf }] of [
      [north, south],
      [south, north],
    ]) {
      const ports = [`gtp control-port ${portOf('GTP-C')}`, `gtp user-port ${portOf('GTP-U')}`];
      await vty.ask('configure terminal', 'sgsn', `neighbor ${name}`, ...ports, 'end');
    }
    const sgsns = [north, south].map(({ portOf, nri }) => ({
      sgsn: endpoint('127.0.0.1', portOf('Gb')),
      nris: [nri],
    }));
    const pool = await BssPool.start(platform, { bitlen: POOL_BITLEN, sgsns });
    const [toNorth, toSouth] = pool.members;

    toSouth.allowAttach = false;
    const phones = Array.from(
      { length: SESSIONS },
      (_, index) =>
        new Phone(pool.bss, { imsi: `00101${String(index).padStart(10, '0')}`, sim: USIM, gea: [3] }),
    );
    const sessions = [];
    await each(phones, async (phone) => {
      await phone.attach();
      const session = await phone.activate({ apn: 'internet' });
      await session.ping(FAR_HOST, 100);
      sessions.push(session);
    });

    [toNorth.allowAttach, toSouth.allowAttach] = [false, true];
    const [startedAt, cpuBefore] = [performance.now(), [north, south].map(cpuSeconds)];
    expect(await north.vty.ask(`offload ${RATE}`)).to.include(`Offloading ${RATE} phones a second`);
    let progress = '';
    while (!progress.includes('drained')) {
      await sleep(1000);
      progress = await north.vty.ask('show offload');
    }
    const seconds = (performance.now() - startedAt) / 1000;
    const cpu = [north, south].map((node, index) => (cpuSeconds(node) - cpuBefore[index]).toFixed(1));
    expect(progress).to.include(`Moved: ${SESSIONS}`);
    expect(await north.daemon.stop()).to.equal(0);
    toNorth.available = false;

    await each(sessions, (session) => session.ping(FAR_HOST, 200));
    const unsound = phones.filter(({ gea, violations }) => gea !== 3 || Object.keys(violations).length > 0);
    expect(unsound.map(({ imsi, violations }) => [imsi, violations])).to.deep.equal([]);
    await each(phones, (phone) => phone.detach());
    while (!(await south.vty.ask('show sgsn')).includes('PDP contexts: 0')) await sleep(100);
    expect(await south.daemon.stop()).to.equal(0);

    const [before, afterwards] = [north, south].map(({ rows }) =>
      rows().filter(({ event }) => event === 'pdp-free'),
    );
    const volumes = (rows) => [...new Set(rows.map((row) => `${row.vol_in} ${row.vol_out}`))];
    expect([volumes(before), volumes(afterwards)]).to.deep.equal([['100 100'], ['200 200']]);
    const identities = (rows) => rows.map((row) => `${row.imsi} ${row.charging_id} ${row.eua_addr}`).sort();
    expect(identities(afterwards)).to.deep.equal(identities(before)).and.have.length(SESSIONS);
    console.log(
      `      drained in ${seconds.toFixed(0)} s at \`offload ${RATE}\`; CPU ${cpu[0]} s on the old node, ${cpu[1]} s on the new`,
    );
  });
});
