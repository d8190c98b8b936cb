import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect } from 'chai';
import { refusalOf } from '../../src/admin/http/guard.js';
import { Scans } from '../../src/admin/http/scans.js';
import { formatConfig, parseConfig } from '../../src/config/index.js';
import { systemClock } from '../../src/platform/clock.js';
import { projectPath } from '../support/files.js';
import { FAR_HOST, IMSI, REMOTE } from '../support/lab.js';
import { onHttp } from './http-support.js';

const TOKEN = 'sixteen-or:more-letters';
const dial = ({ url }) => connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});

describe('the HTTP port', () => {
  it('is off by default, and needs a long token beyond loopback', () => {
    const parse = (text) => parseConfig(text, 'test.cfg').config;
    expect(parse('').http).to.deep.equal({});
    expect(parse('http bind ::1 80').http.bind).to.deep.equal({ address: '::1', port: 80 });
    for (const address of ['0.0.0.0', '::', '192.0.2.1'])
      expect(() => parse(`http bind ${address} 80`)).to.throw("set 'http token'");
    expect(() => parse('http token hunter2'))
      .to.throw('16 to 256')
      .that.satisfies(({ message }) => !message.includes('hunter2'));
    const config = parse(`http bind 0.0.0.0 80\nhttp token ${TOKEN}`);
    expect(parse(formatConfig(config)).http).to.deep.equal(config.http);
  });

  it('stays shut beyond loopback if its token is removed', () => {
    const status = (url) =>
      refusalOf({ method: 'GET', url, headers: { host: '127.0.0.1' } }, undefined, true)?.status;
    expect(['/', '/metrics', '/healthz'].map(status)).to.deep.equal([401, 401, undefined]);
  });

  onHttp('takes a token at once, and shows it nowhere', async ({ lab, ask, vty }) => {
    const client = await vty();
    await client.ask('enable', 'configure terminal', `http token ${TOKEN}`, `http tokn ${TOKEN}`, 'end');
    const status = async (options, path = 'metrics') => (await ask(path, options)).status;
    for (const path of ['', 'metrics', 'api/cdrs.csv', 'assets/main.js'])
      expect(await status({}, path)).to.equal(401);
    expect(await status({ auth: `me:${TOKEN}x` })).to.equal(401);
    expect(await status({ auth: `me:${TOKEN}` })).to.equal(200);
    expect(await status({ headers: { authorization: `Bearer ${TOKEN}`, host: 'sgsn.example' } })).to.equal(
      200,
    );
    expect(await status({}, 'readyz')).to.equal(200);
    expect(lab.count('http', 'refused:token')).to.equal(5);
    const shown = [await client.ask('show history'), await client.ask('show running-config'), ...lab.logged];
    expect(shown.join()).to.include('http token').and.not.include(TOKEN);
  });

  onHttp('refuses strange hosts, other sites, other methods and bad input', async ({ lab, ask, port }) => {
    const status = async (path, options?) => (await ask(path, options)).status;
    for (const host of ['sgsn.example', '127.0.0.1.example:80', 'localhost.example', 'a@localhost'])
      expect(await status('', { headers: { host } }), host).to.equal(421);
    for (const host of ['localhost:1', '[::1]:80'])
      expect(await status('', { headers: { host } })).to.equal(200);
    expect(await status('api/cdrs', { headers: { 'sec-fetch-site': 'cross-site' } })).to.equal(403);
    expect(await status('metrics', { method: 'POST' })).to.equal(405);
    for (const path of [
      'subscribers/x',
      'subscribers/%ff',
      'subscribers?after=-1',
      `subscribers?q=${'1'.repeat(65)}`,
    ])
      expect(await status(`api/${path}`), path).to.equal(400);
    for (const query of ['%', ':', '::', '::ffff:1.2.3.4', 'fe80::1%25x', '(', '%00'])
      expect(await status(`api/subscribers?q=${query}`), query).to.equal(200);
    expect(await status('assets/..%2fpackage.json')).to.equal(404);
    expect(String(await dial(port).end('nonsense\r\n\r\n').toArray())).to.match(/^HTTP\/1.1 400/);
    expect(lab.count('http', 'errors')).to.equal(6);
    expect((await ask('')).headers['content-security-policy'])
      .to.include("default-src 'none'")
      .and.not.include('unsafe');
  });

  onHttp('bounds clients, and the requests of each', async ({ lab, port }) => {
    const eager = dial(port).resume();
    eager.write('GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(50));
    await new Promise((resolve) => eager.on('close', resolve));
    expect([lab.count('http', 'requests'), lab.count('http', 'refused')]).to.deep.equal([5, 1]);
    const clients = Array.from({ length: 65 }, () => dial(port).resume());
    await Promise.any(clients.map((client) => once(client, 'close')));
    expect(lab.count('http', 'refused')).to.be.above(1);
    for (const client of clients) client.destroy();
  });

  it('runs four scans at most, and drops those whose clients have gone', async () => {
    const scans = new Scans(systemClock(expect.fail));
    const abort = new AbortController();
    function* endless() {
      for (;;) yield;
    }
    const outcomes = Array.from({ length: 5 }, () =>
      scans.run(endless(), abort.signal).catch(({ status }) => status),
    );
    abort.abort();
    expect(await Promise.all(outcomes)).to.deep.equal([408, 408, 408, 408, 429]);
    expect(await scans.run([].values(), abort.signal)).to.equal(undefined);
  });
});

describe('monitoring', () => {
  onHttp(
    'counts bytes and rejects, names no subscriber, and has what the alerts use',
    async ({ lab, ask }) => {
      const { phone, session } = await lab.online();
      for (const size of [100, 400]) {
        await lab.run(session.ping(FAR_HOST, size));
        await lab.advance(1000);
      }
      await lab.run(phone.deactivate(session));
      lab.hlr.refuseWith = 7;
      await lab.causeOf(lab.phone({ imsi: '001010000000009' }).attach());
      const { text } = await ask('metrics');
      expect(text.split('\n')).to.include.members([
        'sgsn_user_bytes_total{direction="up"} 500',
        'sgsn_user_bytes_total{direction="down"} 500',
        'sgsn_rejects_total{procedure="attach",cause="7"} 1',
        'sgsn_mm_contexts{state="attached"} 1',
        'sgsn_peer_up{kind="hlr",peer="127.0.0.1:4222"} 1',
        'sgsn_peer_up{kind="ggsn",peer="127.0.0.2:2123"} 1',
        'sgsn_stats_total{group="sgsn",name="gprs:attach_requested"} 2',
      ]);
      expect(text).not.to.include(IMSI.slice(0, 10));
      // Only a node of a pair has the `sgsn_replica_` metrics, so the tests of a pair check those.
      const named = (path) =>
        readFileSync(projectPath(path), 'utf8').match(/\b(sgsn(?!_replica_)|process)_\w+/g);
      const served = new Set(text.match(/^\w+/gm));
      expect([...served]).to.include.members(named('packaging/alerts.yml'));
      expect(new Set(named('docs/monitoring.md'))).to.deep.equal(served);
    },
    REMOTE,
  );

  onHttp('is not ready while the journal fails or the node closes', async ({ lab, ask, api, vty, port }) => {
    const probes = async () => [(await ask('healthz')).text, (await ask('readyz')).status];
    const client = await vty();
    expect(await probes()).to.deep.equal(['ok\n', 200]);
    expect(await client.ask('show sgsn')).to.include('Journal: 0.0 of 4096 MiB, writing');
    lab.store.failure = new Error('disk full');
    lab.sgsn.journal.setMeta('probe', 1);
    await lab.advance();
    expect(await probes()).to.deep.equal(['ok\n', 503]);
    expect((await ask('metrics')).text).to.include('sgsn_journal_failing 1');
    expect((await api('overview')).journal.failure).to.include('disk full');
    expect(await client.ask('show sgsn')).to.match(/FAILING: .*disk full/);
    lab.store.failure = undefined;
    await lab.advance(2000);
    expect(await probes()).to.deep.equal(['ok\n', 200]);

    await lab.online();
    const closed = lab.sgsn.closeSessions();
    expect(await probes()).to.deep.equal(['ok\n', 503]);
    await lab.run(closed);
    port.stopping();
    expect(await probes()).to.deep.equal(['ok\n', 503]);
  });
});
