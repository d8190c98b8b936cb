/** `sgsn replay --deliver` against the live run that made its log, and our CTRL client against both SGSNs. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { followCdrs } from '../../src/index.js';
import { Phone } from '../../src/simulator/index.js';
import { projectPath, textOf } from '../support/files.js';
import { command, SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { APN, GATEWAY, startBss, startOsmoGgsn, startSgsn } from './support/nodes.js';
import { startNode } from './support/sink-node.js';

const MODULE = projectPath('fixtures/sinks/ndjson.mjs');
const SINKS = ['cdr trap', `cdr sink own module ${MODULE}`, 'cdr sink own option file own.ndjson'];

describe('a replay as a test double', () => {
  let lab;
  withLab(async (given) => (lab = given));
  afterEach(() => lab.stop());
  const python = (name) =>
    lab.start(name, ['python3', projectPath('test/interop/support/traps.py'), '127.0.1.1']);

  it("gives a Python client, a module and the CSV file what the live run gave, and opens only CTRL's port", async () => {
    const node = await startNode(lab, 'live', 1, SINKS);
    const live = python('live-client');
    await live.until('it is served', () => live.log.includes('pong'));
    await node.serve(30);
    await node.peer.stop();
    await live.until('it has ended', () => live.outcome === 0);
    const log = join(lab.dir, 'log.ndjson');
    writeFileSync(log, (await command('events', '--state-dir', node.folder)).stdout);

    const trace = ['strace', '-f', '--seccomp-bpf', '-e', 'trace=bind,connect', '-o', '../sockets'];
    const flags = ['--deliver', 'sgsn.cfg', '--wait-clients', '1'];
    const double = lab.start('double', [...trace, ...SGSN, 'replay', log, ...flags], {
      'sgsn.cfg': textOf(join(node.folder, 'sgsn.cfg')),
    });
    await double.until('it listens', () => double.log.includes('CTRL listens'));
    const replayed = python('replay-client');
    await double.until('it has ended', () => double.outcome === 0);
    await replayed.until('it has ended', () => replayed.outcome === 0);

    expect(live.log.match(/^TRAP 0 cdr-v1 /gm))
      .to.have.length(node.rows().length)
      .and.length.above(100);
    expect(replayed.log).to.equal(live.log);
    for (const file of ['own.ndjson', 'cdr.csv'])
      expect(textOf(join(lab.dir, 'double', file)))
        .to.equal(textOf(join(node.folder, file)))
        .and.not.equal('');
    expect(textOf(join(lab.dir, 'sockets')).match(/(bind|connect)\(.*?htons\(\d+/g)).to.match(
      /^bind[^,]*,[^,]*,[^,]*4251$/,
    );
  });

  it('lets `sgsn cdrs --follow` print each row once, across kill -9 of the daemon', async () => {
    const node = await startNode(lab, 'followed', 2, ['cdr trap']);
    const client = lab.start('follow', [
      ...SGSN,
      'cdrs',
      '--follow',
      '--host',
      '127.0.2.1',
      '--from',
      'start',
    ]);
    await node.serve(10);
    await client.until('it prints', () => client.log.includes(',attach'));
    await node.peer.stop('SIGKILL');
    await node.start();
    await node.serve(10);
    await node.drained();
    await client.until('it has all', () => client.log.includes(node.rows().at(-1)));
    expect(await client.stop()).to.equal(0);
    expect(client.log.match(/^\d{17},.*/gm)).to.deep.equal(node.rows());
  });

  it('lets the client follow OsmoSGSN, across a restart', async () => {
    await startOsmoGgsn(lab);
    const [got, notices, stop] = [[], [], new AbortController()];
    const following = (async () => {
      for await (const cdr of followCdrs({ signal: stop.signal, onNotice: (line) => notices.push(line) }))
        got.push(cdr);
    })();
    const connections = () => notices.filter((line) => line.includes('cannot resume')).length;
    const first = await startSgsn(lab, 'osmo-sgsn', ['cdr trap']);
    await first.peer.until('the client is there', () => connections() === 1);
    await first.peer.stop();
    const sgsn = await startSgsn(lab, 'osmo-sgsn', ['cdr trap']);
    await sgsn.peer.until('the client is back', () => connections() === 2);
    const phone = new Phone(await startBss(lab), { imsi: '001010000000001' });
    await phone.attach();
    await sgsn.untilCdr('attach');
    await (await phone.activate({ apn: APN })).ping(GATEWAY, 84);
    await phone.detach();
    await sgsn.untilCdr('pdp-free');
    await sgsn.peer.until('the client has all', () => got.length >= sgsn.cdrs().length);
    stop.abort();
    await following;

    expect(got.map(({ row }) => row)).to.deep.equal(sgsn.csv().split('\n').slice(1, -1));
    expect(got[0]).to.include({ event: 'attach', imsi: phone.imsi, cellId: 101, lac: 23 });
    expect(got.at(-1)).to.include({ event: 'pdp-free', imsi: '' }).and.not.have.property('lac');
    expect(got.at(-1).pdp).to.include({ apn: APN, address: '10.45.0.2', volIn: 84, volOut: 84 });
    const stored = await command('cdrs');
    expect([stored.status, stored.stdout]).to.deep.equal([1, '']);
    expect(stored.stderr).to.include('keeps no records');
  });
});
