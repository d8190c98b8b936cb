/** Each released version is built from the history, serves phones, is stopped, and this one takes over its folder. */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Phone } from '../../src/simulator/index.js';
import { projectPath } from '../support/files.js';
import { USIM } from '../support/lab.js';
import { Postgres } from './postgres/server.js';
import { sgsnCommand } from './support/command.js';
import { withLab } from './support/lab.js';
import { APN, CELLS, GATEWAY, sgsnConfig, startBss, startOsmoGgsn, startSgsn } from './support/nodes.js';
import { HLR_LINES, startOsmoHlr } from './support/osmo-hlr.js';
import { sinksDrained } from './support/sink-node.js';

const RELEASES = ['007c7fa'];
const LINES = [...HLR_LINES, 'encryption gea 3 4'];
const IMSIS = ['001010000000001', '001010000000002', '001010000000003'];

/** Gives the command that runs it. */
function build(commit, folder) {
  mkdirSync(folder);
  const archive = execFileSync('git', ['archive', commit], { cwd: projectPath('.'), maxBuffer: 1e8 });
  execFileSync('tar', ['-x'], { cwd: folder, input: archive });
  symlinkSync(projectPath('node_modules'), join(folder, 'node_modules'));
  for (const project of ['.', 'src/admin/console'])
    execFileSync(projectPath('node_modules/.bin/tsc'), ['--noCheck', '-p', project], { cwd: folder });
  return [process.execPath, join(folder, 'dist/src/cli/main.js')];
}

for (const release of RELEASES) {
  describe(`an upgrade from ${release} with live sessions and waiting records`, () => {
    let sgsn, users, command, postgres;

    after(() => postgres?.stop());
    withLab(async (lab) => {
      command = build(release, join(lab.dir, 'release'));
      await startOsmoGgsn(lab);
      const hlr = await startOsmoHlr(
        lab,
        IMSIS.map((imsi) => ({ imsi, sim: USIM })),
      );
      // A folder in the CDR file's place keeps every row waiting in the journal.
      const blocker = join(lab.dir, 'event-sgsn', 'cdr.csv');
      mkdirSync(blocker, { recursive: true });
      const old = lab.start('event-sgsn', [...command, '-c', 'sgsn.cfg'], {
        // The operator's own module fails too, and the built-in sink takes over its name and its records.
        'sgsn.cfg': sgsnConfig([...LINES, 'cdr sink postgres module ./own.mjs']),
        'own.mjs': "export default () => ({ deliver() { throw new Error('down'); } });",
      });
      await old.until('it is ready', () => old.log.includes('event-sgsn is ready'));
      await hlr.untilClient();
      const bss = await startBss(lab);
      users = [];
      for (const imsi of IMSIS) {
        const phone = new Phone(bss, { imsi, sim: USIM });
        await phone.attach();
        const session = await phone.activate({ apn: APN });
        await session.ping(GATEWAY, 100);
        users.push({ phone, session });
      }
      const { phone, session } = users.pop();
      await phone.deactivate(session);
      await old.stop();
      rmSync(blocker, { recursive: true });
      postgres = await Postgres.start(lab, '127.0.9.1');
      await postgres.createDatabase('billing');
      sgsn = await startSgsn(lab, 'event-sgsn', [...LINES, `cdr postgres ${postgres.url('billing')}`]);
      await sgsn.peer.until('it reaches the HLR', () => /GSUP link to \S+ is up/.test(sgsn.peer.log));
    });

    it('delivers the rows that were waiting, once each', async () => {
      await sgsn.untilCdr('pdp-free');
      expect(sgsn.cdrs().map(({ event }) => event)).to.deep.equal([
        ...IMSIS.flatMap(() => ['attach', 'pdp-act']),
        'pdp-deact',
        'pdp-free',
      ]);
    });

    it('carries each session on, through an update, and bills both halves of it', async () => {
      for (const { phone, session } of users) {
        await session.ping(GATEWAY, 100);
        await phone.moveTo(CELLS[2]);
        await session.ping(GATEWAY, 100);
        await phone.deactivate(session);
        expect(await sgsn.closingCdr(phone)).to.include({ vol_in: '300', vol_out: '300' });
      }
    });

    it('has each byte once in the SQL view, also of the session that had ended', async () => {
      await sinksDrained(sgsn.stateDir);
      const query = 'SELECT sum(bytes_up) AS bytes FROM sgsn_daily_usage GROUP BY imsi ORDER BY imsi';
      expect((await postgres.query('billing', query)).map(({ bytes }) => bytes)).to.deep.equal([
        300, 300, 100,
      ]);
      const old = "SELECT FROM sgsn_cdrs WHERE event = 'pdp-free' AND delta_in IS NULL";
      expect(await postgres.query('billing', old)).to.have.length(1);
    });

    it('replays the whole journal to the CDR file', () => {
      expect(sgsnCommand('replay', '--state-dir', sgsn.stateDir)).to.equal(sgsn.csv());
    });

    it('leaves a journal that the release refuses clearly', () => {
      const [node, main] = command;
      const { status, stderr } = spawnSync(node, [main, 'events', '--state-dir', sgsn.stateDir]);
      expect([status, stderr]).to.match(/^2,.*format version 3.*upgrade event-sgsn/);
    });
  });
}
