import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import { Phone } from '../../src/simulator/index.js';
import { vtyClient } from '../admin/support.js';
import { background, sgsn, startNetwork, writeConfig } from '../support/command.js';
import { projectPath, scratch } from '../support/files.js';
import { IMSI } from '../support/lab.js';

const READY = /event-sgsn is ready/;
const read = (...path) => readFileSync(join(...path), 'utf8');
const vtyOf = (output) => vtyClient(Number(/VTY listens on 127.0.0.1:(\d+)/.exec(output)[1]));

function expectOneLine({ status, stderr }, exitCode, pattern) {
  expect(stderr)
    .to.match(/^sgsn: .*\n$/)
    .and.match(pattern);
  expect(status).to.equal(exitCode);
}

describe('check-config', () => {
  it('prints a config that checks to itself, with its warnings apart', () => {
    const first = sgsn(['check-config', projectPath('fixtures/configs/everything.cfg')]);
    expect([first.status, first.stderr]).to.match(/^0,sgsn: warning: .*everything.cfg:\d+: /);
    const path = join(scratch(), 'again.cfg');
    writeFileSync(path, first.stdout);
    expect(sgsn(['check-config', path]).stdout)
      .to.equal(first.stdout)
      .and.include('\nsgsn\n');
  });

  it('names the line that is wrong', () => {
    const path = join(scratch(), 'bad.cfg');
    writeFileSync(path, 'sgsn\n auth-polcy closed\n');
    expectOneLine(sgsn(['check-config', path]), 2, /bad.cfg:2: .*auth-policy/);
  });
});

describe('the process', () => {
  const started = [];
  const start = (args, options?) => {
    started.push(background(args, options));
    return started.at(-1);
  };
  afterEach(() => Promise.all(started.splice(0).map((daemon) => daemon.stop('SIGKILL'))));

  it('refuses a stray word, and a missing config', () => {
    expectOneLine(sgsn(['my.cfg'], { cwd: scratch() }), 2, /'my.cfg' is not a command/);
    expectOneLine(sgsn([], { cwd: scratch() }), 2, /osmo-sgsn.cfg: cannot read/);
  });

  it('prints its grammar as XML', () => {
    expect(sgsn(['--vty-ref-xml']).stdout)
      .to.include("<command id='show mm-context all [pdp]'>")
      .and.include("<command id='cdr interval &lt;1-2147483647&gt;'>");
  });

  it("takes OsmoSGSN's flags and old file name, and survives its signals", async () => {
    const cwd = scratch();
    renameSync(writeConfig(cwd), join(cwd, 'osmo_sgsn.cfg'));
    const daemon = start(['-sT', '-d', 'DMM:DLLC,3', '--frobnicate'], { cwd });
    await daemon.until(/unknown flag --frobnicate[^]*\d\d:\d\d:\d\d \d{4} DGPRS NOTICE event-sgsn is ready/);
    for (const signal of ['SIGHUP', 'SIGPIPE', 'SIGUSR1', 'SIGUSR2']) daemon.child.kill(signal);
    await daemon.until(/(Memory: .* resident[^]*){2}/);
    const client = await vtyOf(daemon.output);
    expect(await client.ask('enable', 'write terminal')).to.match(
      /level mm debug\n logging level llc info\n/,
    );
    client.socket.write('shutdown\n');
    expect(await daemon.exited).to.equal(0);
    expect(daemon.output).not.to.include('Debugger');
  });

  it('gives one line for a port that it cannot have, and leaves the state alone', async () => {
    const [tcp, udp] = [createServer().listen(0, '127.0.0.1'), createSocket('udp4').bind(0, '127.0.0.1')];
    await Promise.all([once(tcp, 'listening'), once(udp, 'listening')]);
    const cases = [
      [`line vty\n bind 127.0.0.1 ${tcp.address().port}`, 1, /the VTY .* in use/],
      [`ctrl\n bind 127.0.0.1 ${tcp.address().port}`, 2, /CTRL .* in use/],
      [`ns\n bind udp local\n  listen 127.0.0.1 ${udp.address().port}`, 2, /Gb .* in use/],
      [' gtp local-ip 192.0.2.1', 2, /GTP-C on 192.0.2.1 .* not one of this host/],
    ];
    try {
      for (const [lines, exitCode, pattern] of cases) {
        const folder = scratch();
        expectOneLine(sgsn(['-c', writeConfig(folder, `${lines}\nno log stderr`)]), exitCode, pattern);
        expect(readdirSync(folder, { recursive: true })).to.have.members(['journal', 'osmo-sgsn.cfg']);
      }
    } finally {
      tcp.close();
      udp.close();
    }
  });

  it('gives one line for a state folder that it cannot write', () => {
    const folder = scratch();
    const config = writeConfig(folder, ` gtp state-dir ${join(folder, 'osmo-sgsn.cfg', 'state')}`);
    expectOneLine(sgsn(['-c', config]), 2, /cannot write in the state folder .*: not a directory/);
  });

  it('gives one line for a folder that its file system will not make, also in a backup', async () => {
    const folder = scratch();
    const daemon = start(['-c', writeConfig(folder)]);
    await daemon.until(READY);
    expectOneLine(sgsn(['backup', '--state-dir', folder, '/proc/copy']), 2, /cannot back up to/);
    const config = writeConfig(scratch(), ' gtp state-dir /proc/state');
    expectOneLine(sgsn(['-c', config]), 2, /cannot write in the state folder/);
  });

  it('keeps a second daemon off its journal, also on a long path, until it is killed', async () => {
    const folder = join(scratch(), 'long'.repeat(50));
    mkdirSync(folder);
    const args = ['-c', writeConfig(folder)];
    const first = start(args);
    await first.until(READY);
    expectOneLine(sgsn(args), 2, /another daemon uses the journal/);
    expect(read(folder, 'gsn_restart')).to.equal('1\n');
    await first.stop('SIGKILL');
    const third = start(args);
    await third.until(READY);
    expect(await third.stop()).to.equal(0);
    expect(readdirSync(join(folder, 'journal')).join()).not.to.include('.sock');
  });

  it('detaches with -D, and reports a start that fails', async () => {
    const args = ['-Dc', writeConfig(scratch())];
    const { status, stderr, pid } = sgsn(args);
    const client = await vtyOf(stderr);
    const daemon = Number(await client.ask('show pid'));
    try {
      expect([status, daemon === pid]).to.deep.equal([0, false]);
      expectOneLine(sgsn(args), 2, /another daemon/);
    } finally {
      process.kill(daemon, 'SIGKILL');
    }
    await client.rest();
  });

  it('goes on when stderr breaks and a log file cannot be opened', async () => {
    const folder = scratch();
    const daemon = start(['-c', writeConfig(folder, `log file ${join(folder, 'no', 'log')}`)]);
    await daemon.until(/cannot write the log file[^]*is ready/);
    await once(daemon.child.stderr.destroy(), 'close');
    const client = await vtyOf(daemon.output);
    const counters = await client.ask('logp mm error one', 'logp mm error two', 'show rate-counters');
    expect(counters).to.match(/dropped:stderr: +2 /);
    expect(await daemon.stop()).to.equal(0);
  });

  it('follows a new CDR file and log file at once, reopens the log at SIGHUP, and saves', async () => {
    const { folder, configFile, daemon, bss, close } = await startNetwork('enable password tophat');
    try {
      const client = await vtyOf(daemon.output);
      const [log, csv] = [join(folder, 'log'), join(folder, 'new.csv')];
      await client.ask('enable', 'tophat', 'configure terminal');
      expect(await client.ask(`log file ${join(folder, 'no', 'log')}`)).to.match(/^Note: cannot write/);
      await client.ask(`log file ${log}`, 'logging level mm info', 'sgsn', `cdr filename ${csv}`);
      renameSync(log, `${log}.1`);
      daemon.child.kill('SIGHUP');
      while (!existsSync(log)) await client.ask('');
      await new Phone(bss, { imsi: IMSI }).attach();
      while (!existsSync(csv)) await client.ask('');

      expect(await client.ask('write')).to.equal(`Configuration saved to ${configFile}`);
      expect(await client.ask(`write file ${join(folder, 'no', 'cfg')}`)).to.match(
        /^Can't open configuration file .*\n% .*not saved/,
      );
      appendFileSync(configFile, '! password old-tophat\n');
      expect(await client.ask('end', 'show startup-config'))
        .to.include(csv)
        .and.not.include('tophat');
      expect(await daemon.stop()).to.equal(0);
      expect(read(log)).to.include(`DMM INFO IMSI ${IMSI}: GMM attach completed`);
      expect(read(csv)).to.include(`,${IMSI},`);
      expect(read(configFile)).to.include('enable password tophat\n');
    } finally {
      await close();
    }
  });
});
