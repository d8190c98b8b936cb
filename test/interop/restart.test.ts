/** Real processes, killed at random moments. KILLS=100 runs more. */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'chai';
import { Hlr, Phone } from '../../src/simulator/index.js';
import { SEED } from '../support/bytes.js';
import { USIM } from '../support/lab.js';
import { seededRandom } from '../support/world.js';
import { SGSN, sgsnCommand } from './support/command.js';
import { withLab } from './support/lab.js';
import { APN, GATEWAY, startBss, startOsmoGgsn, startSgsn } from './support/nodes.js';
import { until } from './support/until.js';

const KILLS = Number(process.env.KILLS ?? 10);
const PHONES = 8;
const LINES = ['gsup remote-ip 127.0.0.1', 'auth-policy remote', 'encryption gea 3 4', 'cdr interval 1'];

async function goOnline(bss, index) {
  const phone = new Phone(bss, { imsi: `00101000000000${index}`, sim: USIM, gea: index % 2 ? [3] : [3, 4] });
  await phone.attach();
  return { phone, session: await phone.activate({ apn: APN }), answered: 0 };
}

async function startNetwork(lab) {
  await startOsmoGgsn(lab);
  const hlr = await Hlr.start(lab.platform, { port: 4222, defaultSubscription: { sim: USIM } });
  const sgsn = await startSgsn(lab, 'event-sgsn', LINES);
  await until('the SGSN reaches the HLR', () => [...hlr.clients].some(({ identity }) => identity));
  return { sgsn, bss: await startBss(lab) };
}

describe(`${KILLS} times kill -9 under ciphered traffic`, function () {
  this.timeout(60_000 + KILLS * 10_000);
  let sgsn, users;
  /** For each user, the bytes that came back in the last second before some kill. */
  const atRisk = Array(PHONES).fill(0);

  withLab(async (lab) => {
    const random = seededRandom(SEED);
    let bss;
    ({ sgsn, bss } = await startNetwork(lab));
    users = await Promise.all(Array.from({ length: PHONES }, (_, index) => goOnline(bss, index)));
    const replies = users.map(() => []);
    let running = true;
    const traffic = users.map(async (user, index) => {
      while (running) {
        await user.session.ping(GATEWAY, 600, 200).then(
          () => {
            user.answered++;
            return replies[index].push(performance.now());
          },
          () => {},
        );
        await pause(10);
      }
    });
    for (let kill = 0; kill < KILLS; kill++) {
      await pause(random() % 1500);
      const at = performance.now();
      await sgsn.peer.stop('SIGKILL');
      replies.forEach(
        (times, index) => (atRisk[index] += 600 * times.splice(0).filter((time) => time > at - 1000).length),
      );
      sgsn = await startSgsn(lab, 'event-sgsn', LINES);
      // Two times in three, every phone must be through again before the next kill; else that may hit the recovery.
      const before = users.map(({ answered }) => answered);
      if (kill % 3 !== 1)
        await until('every phone is answered', () =>
          users.every(({ answered }, index) => answered > before[index]),
        );
    }
    running = false;
    await Promise.all(traffic);
    for (const { phone, session } of users) await phone.deactivate(session);
    await sgsn.untilCdr('pdp-free', PHONES);
    expect(await sgsn.peer.stop()).to.equal(0);
  });

  it('loses, doubles and tears no row: the file is what the journal replays to', () => {
    expect(sgsn.csv()).to.equal(sgsnCommand('replay', '--state-dir', sgsn.stateDir));
    expect(sgsn.cdrs().filter(({ event }) => event === 'pdp-periodic').length).to.be.above(KILLS);
  });

  it('makes no phone attach or activate again', () => {
    const count = (name) => sgsn.cdrs().filter(({ event }) => event === name).length;
    expect([count('attach'), count('pdp-act'), count('free')]).to.deep.equal([PHONES, PHONES, 0]);
    for (const { phone } of users) expect(phone.violations).to.deep.equal({});
    expect(readFileSync(join(sgsn.stateDir, 'gsn_restart'), 'utf8')).to.equal('1\n');
  });

  it('bills all but the last second before each kill', () => {
    for (const [index, { phone, session }] of users.entries()) {
      const row = sgsn.cdrs().find(({ event, imsi }) => event === 'pdp-free' && imsi === phone.imsi);
      expect(Number(row.vol_out)).to.be.within(session.bytesReceived - atRisk[index], session.bytesSent);
    }
  });
});

describe('a disk that fills up under the journal', () => {
  let sgsn, bss, folder;

  withLab(async (lab) => {
    folder = join(lab.dir, 'event-sgsn/journal');
    mkdirSync(folder, { recursive: true });
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', folder]);
    ({ sgsn, bss } = await startNetwork(lab));
  });

  it('raises an alarm, keeps sessions, refuses new ones, and recovers by itself', async () => {
    try {
      const { phone, session } = await goOnline(bss, 0);
      expect(() => writeFileSync(join(folder, 'filler'), Buffer.alloc(2 << 20))).to.throw(/ENOSPC/);
      // The file has some free pages of its own, which the updates use up.
      for (let i = 0; i < 2000 && !sgsn.peer.log.includes('ALARM'); i++) await phone.updateRoutingArea();
      expect(sgsn.peer.log).to.match(/ALARM: the journal cannot be written/);
      await session.ping(GATEWAY, 100);
      expect(await goOnline(bss, 1).catch(({ cause }) => cause)).to.equal(22);
      rmSync(join(folder, 'filler'));
      await sgsn.peer.until('it recovers', () => sgsn.peer.log.includes('being written again'));
      await goOnline(bss, 1);
      await phone.deactivate(session);
      await sgsn.untilCdr('pdp-free');
      expect(await sgsn.peer.stop()).to.equal(0);
      expect(sgsn.csv())
        .to.equal(sgsnCommand('replay', '--state-dir', sgsn.stateDir))
        .and.match(/,pdp-free,.*,100,100,/);
    } finally {
      execFileSync('umount', ['--lazy', folder]);
    }
  });
});

describe("the journal's lock", () => {
  let sgsn;
  withLab(async (lab) => (sgsn = await startSgsn(lab, 'event-sgsn')));

  it('keeps off a daemon in another network namespace', () => {
    const options = { cwd: sgsn.stateDir, encoding: 'utf8', timeout: 20_000 };
    const { status, stderr } = spawnSync('unshare', ['--net', ...SGSN, '-c', 'sgsn.cfg'], options);
    expect([status, stderr]).to.match(/^2,sgsn: another daemon uses the journal/);
  });
});

describe('decommissioning', () => {
  let lab;
  withLab(async (made) => (lab = made));

  it('keeps every byte at SIGTERM, and --close-sessions then deletes and bills what is left', async () => {
    const { sgsn, bss } = await startNetwork(lab);
    const { session } = await goOnline(bss, 0);
    await session.ping(GATEWAY, 1400);
    await sgsn.peer.stop();
    const again = await startSgsn(lab, 'event-sgsn', LINES, ['--close-sessions']);
    expect(await again.peer.stop()).to.equal(0);
    expect(
      again
        .cdrs()
        .slice(-2)
        .map(({ event, vol_in }) => `${event} ${vol_in}`),
    ).to.deep.equal(['pdp-deact 1400', 'pdp-free 1400']);
  });
});
