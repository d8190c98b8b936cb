import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Phone } from '../../src/simulator/index.js';
import { vtyClient } from '../admin/support.js';
import { background, sgsn, startNetwork } from '../support/command.js';
import { ctrlClient } from '../support/ctrl-client.js';
import { projectPath, scratch } from '../support/files.js';

const imsi = (number) => `00101000000000${number}`;
const lines = (path) => readFileSync(path, 'utf8').split('\n').slice(0, -1);

describe('sinks in the daemon', function () {
  this.timeout(90_000);
  let network;
  afterEach(() => network.close());
  const attach = (number) => new Phone(network.bss, { imsi: imsi(number) }).attach();
  const command = (...args) => sgsn(['sinks', '--state-dir', network.folder, ...args]);

  it('serves the documented module beside ones that spin, exit and throw, and changes them live', async () => {
    const folder = scratch();
    const module = (name, source) => {
      writeFileSync(join(folder, `${name}.mjs`), `export default ({ options, log }) => (${source});`);
      return ` cdr sink ${name} module ${join(folder, `${name}.mjs`)}\n`;
    };
    const out = join(folder, 'out.ndjson');
    network = await startNetwork(
      module('spins', '{ deliver() { log("spinning"); for (;;); } }') +
        module('exits', '{ deliver: () => process.exit(1) }') +
        module(
          'throws',
          '{ deliver() { if (options.key !== "right") throw new Error(options.key); log("took"); } }',
        ) +
        module(
          'both',
          '{ deliver() {}, deliverEvents: (events) => events.forEach(({ type }) => log(type)) }',
        ) +
        ` cdr sink throws option key wrong-s3cret\n node-name north
 cdr sink json module ${projectPath('fixtures/sinks/ndjson.mjs')}\n cdr sink json option file ${out}\n`,
      folder,
    );
    const { daemon } = network;
    await attach(1);
    for (const line of [
      /spins: spinning/,
      /exits failed.*exited with code 1/,
      /throws failed.*\(hidden\)/,
      /both: gmm.attach-req/,
      /json: opened/,
    ])
      await daemon.until(line);
    await attach(2);

    const vty = await vtyClient(network.portOf('VTY'));
    expect(await vty.ask('show cdr sinks')).to.match(
      /Sink exits: 0 delivered, cursor \d+, lag \d+, oldest \d+ s, failing: it exited/,
    );
    await vty.ask(
      'enable',
      'configure terminal',
      'sgsn',
      'cdr sink throws option key right',
      'no cdr sink exits',
    );
    await daemon.until(/throws works again/);
    await daemon.until(/exits is no longer configured/);
    expect(await vty.ask('end', 'show history')).not.to.include('right');
    expect(await daemon.stop()).to.equal(0);

    expect(daemon.output).not.to.include('s3cret');
    expect(
      lines(out)
        .map((line) => JSON.parse(line))
        .map((cdr) => `${cdr.node} ${cdr.event} ${cdr.imsi}`),
    ).to.deep.equal([1, 2].map((number) => `north attach ${imsi(number)}`));
    expect(lines(join(folder, 'cdr.csv'))).to.have.length(3);
    const { stdout } = command();
    expect(stdout).to.match(/^exits: cursor \d+, lag \d+, waiting from \S+ of \S+, not configured$/m);
    expect(stdout).to.match(/^both\/events: cursor \d+, up to date$/m);
    expect(stdout).not.to.match(/(json|exits)\/events/);
    expect(command('--forget', 'json').stderr).to.include('remove it there first');
    expect(command('--forget', 'exits').stdout).to.equal(
      'exits: will be forgotten as soon as the daemon runs\n',
    );
  });

  it('stops although a module is blocked in a system call', async () => {
    const folder = scratch();
    const [fifo, path] = [join(folder, 'fifo'), join(folder, 'blocks.mjs')];
    execFileSync('mkfifo', [fifo]);
    const deliver = `log('blocking'); process.getBuiltinModule('fs').readFileSync(${JSON.stringify(fifo)})`;
    writeFileSync(path, `export default ({ log }) => ({ deliver() { ${deliver} } });`);
    network = await startNetwork(` cdr sink blocks module ${path}\n`, folder);
    await attach(1);
    await network.daemon.until(/blocking/);
    expect(await network.daemon.stop()).to.equal('SIGKILL');
    expect(network.daemon.output).to.include('blocked in a system call');
    expect(command().stdout).to.match(/^csv: cursor \d+, up to date\nblocks: cursor \d+, lag/m);
  });

  it('rewinds a sink to an id, a time or the start, whether or not the daemon runs', async () => {
    network = await startNetwork(' cdr trap\n');
    const ctrl = await ctrlClient(network.portOf('CTRL'));
    expect(await ctrl.ask('SET 1 cdr-resume-v1 start')).to.equal('SET_REPLY 1 cdr-resume-v1 start');
    const traps = [];
    for (const number of [1, 2, 3]) {
      await attach(number);
      traps.push((await ctrl.next()).split(' '));
    }
    const rows = traps.map((words) => words[4]);

    expect(command('--rewind', 'csv', '--to', traps[2][3]).stdout).to.match(/^csv: rewound to cursor \d+\n$/);
    expect(command('--rewind', 'csv', '--to', rows[1].slice(0, 17)).stdout).to.include('csv: rewound');
    await network.daemon.stop();
    const before = readFileSync(join(network.folder, 'journal/data.mdb'));
    expect(command('--rewind', 'csv', '--to', 'start').stdout).to.include('as soon as the daemon runs');
    expect(command().stdout).to.include('csv: is to be rewound to cursor 0');
    for (const [args, message] of [
      [['--rewind', 'nope', '--to', 'start'], 'the journal knows csv, trap'],
      [['--rewind', 'csv', '--to', '0123456789abcdef-2'], 'holds no record'],
      [['--rewind', 'csv', '--to', 'soon'], '--to takes'],
      [['--rewind', 'csv'], 'with --to'],
    ]) {
      const { status, stderr } = command(...args);
      expect([status, stderr.includes(message)], stderr).to.deep.equal([2, true]);
    }
    expect(readFileSync(join(network.folder, 'journal/data.mdb')).equals(before)).to.equal(true);

    writeFileSync(join(network.folder, 'journal/sink-request-1.json'), '{');
    for (let start = 0; start < 2; start++) {
      const daemon = background(['-c', network.configFile]);
      await daemon.until(/event-sgsn is ready/).finally(() => daemon.stop());
      expect(daemon.output.includes('that cannot be read')).to.equal(start === 0);
    }
    const written = lines(join(network.folder, 'cdr.csv')).slice(1);
    expect(written).to.deep.equal([...rows, ...rows.slice(2), ...rows.slice(1), ...rows]);
  });
});
