/** The real daemon and commands, with a Kafka that is down: its port is one that nothing listens on. */
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import { parseConfig } from '../../src/config/index.js';
import { connectLocally } from '../../src/daemon/local-socket.js';
import { background, sgsn, writeConfig } from '../support/command.js';
import { projectPath, scratch } from '../support/files.js';

const KEY = 'c0ffee'.repeat(10) + 'beef';
const lines = (port) =>
  ` node-name north\n cdr kafka brokers 127.0.0.1:${port}\n replica kafka topic pair\n replica key ${KEY}\n`;

async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

describe('the replica commands', () => {
  const load = (text) => () => parseConfig(`sgsn\n${text}`, 'a.cfg');

  for (const [lacking, message] of [
    [/ node-name.*\n/, "needs a 'node-name'"],
    [/ cdr kafka.*\n/, "needs 'cdr kafka brokers'"],
    [/ replica key.*\n/, "needs 'replica key'"],
  ]) {
    it(`are refused if a pair ${message}`, () =>
      expect(load(lines(1).replace(lacking, ''))).to.throw(message));
  }

  it('refuse a key of another length without showing it, and the topic of the CDRs', () => {
    expect(load(` replica key ${KEY}0\n`)).to.throw(
      /^a.cfg:2: 'replica key' refused: a replica key is 64 hex digits; [^0]*$/,
    );
    expect(load(lines(1).replace('topic pair', 'topic sgsn-cdrs'))).to.throw('a pair needs one of its own');
  });

  it('say that a key alone has no effect', () => {
    expect(load(` replica key ${KEY}\n`)().warnings.join()).to.include("'replica key' has no effect without");
  });
});

describe('a node of a pair, as a process', function () {
  this.timeout(60_000);
  let daemon;
  afterEach(() => daemon?.stop('SIGKILL'));

  async function start(...flags) {
    const folder = scratch();
    const config = writeConfig(folder, `${lines(await closedPort())}http bind 127.0.0.1 0\n`);
    daemon = background(['-c', config, ...flags]);
    const [, url] = await daemon.until(/HTTP listens on (\S+)[^]*is ready/);
    const get = async (path) => {
      const response = await fetch(url + path);
      return `${response.status} ${await response.text()}`;
    };
    const command = async (name) => {
      const running = background([name, '--state-dir', folder]);
      return `${await running.exited} ${running.output}`;
    };
    return { folder, get, command };
  }

  it('serves without Kafka, stands by, and serves again', async () => {
    const { get, command } = await start();
    expect([await get('healthz/failover'), await get('readyz')]).to.deep.equal(['200 active\n', '200 ok\n']);
    await daemon.until(/ALARM: the journal cannot be replicated/);
    expect(await get('metrics')).to.match(/^sgsn_replica_active 1$[^]*^sgsn_replica_failing 1$/m);
    const named = (path) => new Set(readFileSync(projectPath(path), 'utf8').match(/sgsn_replica_\w+/g));
    const served = new Set((await get('metrics')).match(/^sgsn_replica_\w+/gm));
    expect([...served]).to.include.members([...named('packaging/alerts.yml')]);
    expect(named('docs/monitoring.md')).to.deep.equal(served);

    expect(await command('standby')).to.match(
      /^1 sgsn: the node has stopped serving, but its last commits are not/,
    );
    expect([await get('healthz/failover'), await get('readyz')].join()).to.match(
      /^503 standby: .*\n,503 standby\n$/,
    );
    expect(await command('standby')).to.equal('0 This node is the standby.\n');

    await daemon.until(
      /node is the standby[^]*ALARM: cannot read the topic|ALARM: cannot read[^]*ALARM: cannot read/,
    );
    expect(await command('takeover')).to.equal('0 This node is the active one.\n');
    expect(await get('healthz/failover')).to.equal('200 active\n');
    expect(await daemon.stop()).to.equal(0);
    expect(daemon.output).not.to.match(/Internal error|c0ffee/);
  });

  it('has only the console and the metrics as a standby, and outlives bad requests', async () => {
    const { folder, get } = await start('--standby');
    const ask = async (request) => {
      const socket = (await connectLocally(folder, 'role')).on('error', () => {});
      let answer = '';
      socket.on('data', (data) => (answer += data)).write(request);
      await new Promise((resolve) => socket.on('close', resolve));
      return answer && JSON.parse(answer);
    };
    for (const request of [
      'null\n',
      '{\n',
      '{"command":"reboot","startedAt":1}\n',
      '{"command":"standby"}\n',
    ])
      expect(await ask(request)).to.include({ ok: false });
    expect(await ask('x'.repeat(100_000))).to.equal('');
    expect(await ask('{"command":"standby","startedAt":2}\n')).to.include({ ok: true });
    expect((await ask('{"command":"takeover","startedAt":1}\n')).text).to.include(
      'a later command has overtaken',
    );

    expect(daemon.output).not.to.match(/(Gb|GTP-C|VTY|CTRL) listens/);
    for (const path of ['', 'metrics', 'api/subscribers', 'api/subscribers/001010000000001', 'api/cdrs'])
      expect(await get(path)).to.match(/^200 /);
    expect(JSON.parse((await get('api/overview')).slice(4)).replica).to.include({ role: 'standby', term: 0 });
    expect(await daemon.stop()).to.equal(0);
  });

  it('is not what a config without a topic gives, and nothing of it is loaded then', async () => {
    const folder = scratch();
    const config = writeConfig(folder);
    expect(sgsn(['-c', config, '--standby']).stderr).to.include("--standby needs 'replica kafka topic'");
    const hooks = `export const load = (url, context, next) => {
      if (/journal.replica.|daemon.pair.|kafka/.test(url)) throw new Error(url);
      return next(url, context);
    };`;
    writeFileSync(join(folder, 'hooks.mjs'), hooks);
    writeFileSync(
      join(folder, 'register.mjs'),
      "(await import('node:module')).register('./hooks.mjs', import.meta.url);",
    );
    daemon = background(['-c', config], {
      env: { ...process.env, NODE_OPTIONS: `--import ${join(folder, 'register.mjs')}` },
    });
    await daemon.until(/is ready/);
    const { status, stderr } = sgsn(['takeover', '--state-dir', folder]);
    expect([status, stderr]).to.match(/^2,sgsn: no daemon with 'replica kafka topic' is running/);
  });
});
