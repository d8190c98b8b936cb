/** One story with every trigger, a GGSN restart and ten kills. Each way to bill it must give what the GGSN carried. */
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { encodeEcho, Phone } from '../../src/simulator/index.js';
import { SEED } from '../support/bytes.js';
import { projectPath } from '../support/files.js';
import { seededRandom } from '../support/world.js';
import { Postgres } from './postgres/server.js';
import { command, SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { APN, CELLS, GATEWAY, sgsnConfig, startBss, startOsmoGgsn } from './support/nodes.js';
import { sinksDrained } from './support/sink-node.js';
import { until } from './support/until.js';

const KILLS = 10;
const PHONES = 4;
const MIDNIGHT = Date.parse('2026-03-02T00:00Z');
/** docs/restart.md allows a kill to lose the usage of this much time. */
const LOSS_MS = 1000;
/** With IPv6 the kernel would send packets of its own into the tunnel device. */
const NO_IPV6 = '/proc/sys/net/ipv6/conf/default/disable_ipv6';

/** The bytes that the kernel has counted on osmo-ggsn's tunnel device. They go with the device. */
function tunnelBytes() {
  const fields = /tun-interop:(.*)/.exec(readFileSync('/proc/net/dev', 'utf8'))[1].trim().split(/\s+/);
  return { up: Number(fields[0]), down: Number(fields[8]) };
}

/** Nothing answers this packet, so that the two directions differ. */
function unanswered({ address }) {
  const data = Buffer.alloc(72);
  return encodeEcho({
    type: 'reply',
    source: address,
    destination: GATEWAY,
    identifier: 1,
    sequence: 1,
    data,
  });
}

function add(sum, { up, down }, sign = 1) {
  sum.up += sign * up;
  sum.down += sign * down;
  return sum;
}

const total = (items) => items.reduce((sum, item) => add(sum, item), { up: 0, down: 0 });

/** pycrate is slow to load, so it gets the records of all files behind one header with the fields that it reads. */
function joinedBer(files) {
  const header = Buffer.alloc(22);
  const bodies = files.map((file) => file.subarray(file.readUInt32BE(4)));
  header.writeUInt32BE(header.length + Buffer.concat(bodies).length, 0);
  header.writeUInt32BE(header.length, 4);
  header.writeUInt32BE(
    files.reduce((count, file) => count + file.readUInt32BE(18), 0),
    18,
  );
  return Buffer.concat([header, ...bodies]);
}

/** The subscriber and the increments of each record in the spool's files, read without any code of ours. */
const READERS = {
  ber(files) {
    const input = joinedBer(files);
    const env = { ...process.env, PYTHONPATH: process.env.INTEROP_PYCRATE };
    const script = projectPath('test/interop/support/s-cdr.py');
    const records = JSON.parse(execFileSync('python3', [script], { input, env, encoding: 'utf8' }));
    return records.flatMap(({ fields, same }) => {
      expect(same, 'pycrate re-encodes it identically').to.equal(true);
      const imsi = fields.servedIMSI.replace(/(.)(.)/g, '$2$1').replace('f', '');
      return fields.listOfTrafficVolumes.map((volumes) => ({
        imsi,
        up: volumes.dataVolumeGPRSUplink,
        down: volumes.dataVolumeGPRSDownlink,
      }));
    });
  },
  csv: (files) =>
    files
      .flatMap((file) => parse(file, { columns: true }))
      .map((row) => ({ imsi: row.imsi, up: Number(row.delta_in), down: Number(row.delta_out) })),
  json: (files) =>
    files
      .join('')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .map(({ imsi, pdp }) => ({ imsi, up: pdp?.deltaIn ?? 0, down: pdp?.deltaOut ?? 0 })),
};

describe(`the bill for a story with ${KILLS} times kill -9`, function () {
  this.timeout(240_000);
  let lab, postgres, sgsn, stateDir, ipv6Before;
  const carried = { up: 0, down: 0 };
  /** What the device carried in the last second before each kill. */
  const atRisk = { up: 0, down: 0 };
  let clockOffset = MIDNIGHT - 3_600_000 - Date.now();
  const sql = (text) => postgres.query('billing', text);

  async function startSgsn(format = 'ber') {
    const config = sgsnConfig([
      'cdr interval 2',
      'cdr volume-limit 200000',
      'cdr tariff-time 00:00',
      'cdr on-change',
      `cdr spool format ${format}`,
      'cdr spool close-after 3 100',
      'cdr spool spool',
      `cdr postgres ${postgres.url('billing')}`,
    ]);
    const clock = `const { now } = Date; Date.now = () => now() + ${clockOffset};`;
    const files = { 'sgsn.cfg': config, 'clock.mjs': clock };
    sgsn = lab.start('sgsn', [SGSN[0], '--import', './clock.mjs', SGSN[1], '-c', 'sgsn.cfg'], files);
    await sgsn.until('it is ready', () => sgsn.log.includes('event-sgsn is ready'));
  }

  async function usage(by, ...files) {
    const { status, stdout, stderr } = await command('usage', '--by', by, '--format', 'json', ...files);
    expect([status, stderr]).to.deep.equal([0, '']);
    return JSON.parse(stdout).groups.map((group) => ({
      key: group.imsi ?? group.day,
      up: group.bytesUp,
      down: group.bytesDown,
    }));
  }

  const view = (key) =>
    sql(
      `SELECT ${key} AS key, sum(bytes_up) AS up, sum(bytes_down) AS down FROM sgsn_daily_usage GROUP BY 1 ORDER BY 1`,
    );

  after(() => {
    if (ipv6Before !== undefined) writeFileSync(NO_IPV6, ipv6Before);
    return postgres?.stop();
  });
  withLab(async (given) => {
    lab = given;
    stateDir = join(lab.dir, 'sgsn');
    const random = seededRandom(SEED);
    if (existsSync(NO_IPV6)) {
      ipv6Before = readFileSync(NO_IPV6);
      writeFileSync(NO_IPV6, '1');
    }
    postgres = await Postgres.start(lab, '127.0.9.1');
    await postgres.createDatabase('billing');
    let ggsn = await startOsmoGgsn(lab);
    await startSgsn();
    const bss = await startBss(lab);
    const phones = Array.from({ length: PHONES }, (_, at) => new Phone(bss, { imsi: `00101000000000${at}` }));
    const activate = (phone) => phone.activate({ apn: APN });
    for (const phone of phones) await phone.attach();
    let sessions = await Promise.all(phones.map(activate));

    /** Each session gets so many answers. A ping can be lost while its link is reset after a start. */
    const exchange = (count, size) =>
      Promise.all(
        sessions.map(async (session, at) => {
          const deadline = performance.now() + 30_000;
          for (let left = count; left > 0;) {
            if (performance.now() > deadline) throw new Error('a session gets no answers');
            if (left % 10 === 0) session.send(unanswered(session));
            await session.ping(GATEWAY, size - at, 300).then(
              () => left--,
              () => undefined,
            );
          }
        }),
      );

    /** Most bytes are older than a second at the kill, so that the allowance is small. Packets flow through the kill. */
    async function killUnderTraffic() {
      const samples = [{ at: performance.now(), ...tunnelBytes() }];
      let running = true;
      const trickle = (async () => {
        while (running) {
          samples.push({ at: performance.now(), ...tunnelBytes() });
          for (const session of sessions) session.ping(GATEWAY, 60, 100).catch(() => undefined);
          await pause(50);
        }
      })();
      await pause(LOSS_MS + 100 + (random() % 500));
      const killedAt = performance.now();
      await sgsn.stop('SIGKILL');
      running = false;
      await trickle;
      await pause(100);
      add(
        add(atRisk, tunnelBytes()),
        samples.findLast(({ at }) => at <= killedAt - LOSS_MS),
        -1,
      );
    }

    const ACTS = {
      2: () => phones[0].moveTo(CELLS[2]),
      3: async () => {
        await phones[1].deactivate(sessions[1]);
        sessions[1] = await activate(phones[1]);
      },
      // No packet is sent meanwhile: one that went to a GGSN without its context would be billed, but not carried.
      4: async () => {
        await exchange(2, 100);
        add(carried, tunnelBytes());
        await ggsn.stop('SIGKILL');
        ggsn = await startOsmoGgsn(lab);
        const newcomer = new Phone(bss, { imsi: `00101000000000${PHONES}` });
        await newcomer.attach();
        const first = await activate(newcomer);
        await until('the old sessions to end', () => sessions.every(({ active }) => !active));
        sessions = [...(await Promise.all(phones.map(activate))), first];
        phones.push(newcomer);
      },
      7: async () => {
        while (Date.now() + clockOffset < MIDNIGHT + 300) await exchange(2, 500).then(() => pause(20));
      },
    };
    for (let round = 0; round < KILLS; round++) {
      await exchange(40 + (random() % 80), 1400);
      await ACTS[round]?.();
      await killUnderTraffic();
      // The SGSN's clock is set so that its midnight falls into the next round.
      if (round === 6) clockOffset = MIDNIGHT - 3000 - Date.now();
      await startSgsn();
    }
    await exchange(2, 100);
    for (const phone of phones) await phone.detach();
    add(carried, tunnelBytes());
    const closed = () => readFileSync(join(stateDir, 'cdr.csv'), 'utf8').match(/,pdp-free,/g).length;
    await sgsn.until('every session is closed', () => closed() === 2 * PHONES + 2);
    await sinksDrained(stateDir);
  });

  it('has met every trigger, and the restart of the GGSN', async () => {
    const causes = await sql('SELECT DISTINCT cause FROM sgsn_cdrs');
    expect(causes.map(({ cause }) => cause)).to.include.members([
      'interval',
      'volume-limit',
      'tariff-time',
      'area-change',
      'ggsn-restarted',
      'phone-deactivated',
      'detached',
    ]);
  });

  it("gives the tunnel device's bytes in the SQL view, less at most the last second before each kill", async () => {
    const billed = total(await view('imsi'));
    for (const way of ['up', 'down']) {
      console.log(
        `      ${way}: ${carried[way]} bytes carried, ${billed[way]} billed, ${atRisk[way]} at risk`,
      );
      expect(billed[way], way).to.be.within(carried[way] - atRisk[way], carried[way]);
      expect(atRisk[way], 'the allowance').to.be.below(carried[way] / 20);
    }
  });

  it('gives the same from `usage` on the classic CSV, for each subscriber and each day', async () => {
    const csv = join(stateDir, 'cdr.csv');
    expect(await usage('subscriber', csv))
      .to.deep.equal(await view('imsi'))
      .and.have.length(PHONES + 1);
    expect(await usage('day', csv))
      .to.deep.equal(await view('day'))
      .and.have.length(2);
  });

  for (const [format, read] of Object.entries(READERS)) {
    it(`gives the same as the sum of the increments in the spool's ${format} files`, async () => {
      // The story filled the spool with BER. A rewind writes the same records in each other format.
      if (format !== 'ber') {
        await sgsn.stop();
        await command('sinks', '--state-dir', stateDir, '--rewind', 'spool', '--to', 'start');
        await startSgsn(format);
        await sinksDrained(stateDir);
      }
      const folder = join(stateDir, 'spool');
      const files = readdirSync(folder)
        .filter((name) => name.endsWith(`.${format}`))
        .map((name) => join(folder, name));
      const records = read(files.map((file) => readFileSync(file)));
      const billed = await view('imsi');
      expect(
        billed.map(({ key }) => ({ key, ...total(records.filter(({ imsi }) => imsi === key)) })),
      ).to.deep.equal(billed);
      expect(total(records)).to.deep.equal(total(billed));
      expect(await usage('day', ...files)).to.deep.equal(await view('day'));
    });
  }
});
