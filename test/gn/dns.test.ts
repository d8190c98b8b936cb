import { expect } from 'chai';
import { ApnResolver } from '../../src/gn/apn-resolver.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { endpoint } from '../../src/platform/network.js';
import { systemPlatform } from '../../src/platform/platform.js';
import { scopeOf } from '../../src/platform/scope.js';
import { DnsServer, Ggsn, Zone } from '../../src/simulator/index.js';
import { FAR_HOST, scenario } from '../support/lab.js';
import { World } from '../support/world.js';

const IMSI = '001015000000001';
const TWO = 'internet.mnc001.mcc001.gprs';
const THREE = 'internet.mnc015.mcc001.gprs';
const FIRST = endpoint('127.0.0.51', 53);
const SECOND = endpoint('127.0.0.52', 5353);
const FOUND = { address: '127.0.0.3' };

function resolverOn(platform, dnsServers) {
  const resolver = new ApnResolver({ ...platform, log: new Log(), counters: new Counters() }, { dnsServers });
  return (apn = 'internet', imsi = IMSI) => new Promise((done) => resolver.resolve(imsi, apn, done));
}

describe('finding a GGSN through DNS', () => {
  let world, servers, first, second, ask;
  const resolve = (...args) => world.run(ask(...args));

  beforeEach(() => {
    world = new World();
    servers = [FIRST, SECOND];
    first = world.dns.add(FIRST.key, { [TWO]: FOUND.address });
    second = world.dns.add(SECOND.key, { [TWO]: '127.0.0.4' });
    ask = resolverOn(world, servers);
  });

  it('asks with a two-digit MNC first, in lower case', async () => {
    expect(await resolve('Internet')).to.deep.equal(FOUND);
    expect([first.asked, second.asked]).to.deep.equal([[TWO], []]);
  });

  it('then asks with a three-digit MNC', async () => {
    first.records.delete(TWO);
    first.records.set(THREE, FOUND.address);
    expect(await resolve()).to.deep.equal(FOUND);
    expect([first.asked, second.asked]).to.deep.equal([[TWO, THREE], []]);
  });

  it('takes the first address that can be sent to', async () => {
    first.records.set(TWO, ['0.0.0.0', FOUND.address, '127.0.0.9']);
    expect(await resolve()).to.deep.equal(FOUND);
  });

  for (const fault of ['silent', 'failing']) {
    it(`asks the second server when the first is ${fault}`, async () => {
      first[fault] = true;
      expect(await resolve()).to.deep.equal({ address: '127.0.0.4' });
    });
  }

  it('gives up before the phone repeats its request, and soon tries again', async () => {
    first.silent = second.silent = true;
    expect(await resolve()).to.equal('no-answer');
    expect(world.elapsed).to.be.below(30_000);
    first.silent = false;
    await world.advance(5000);
    expect(await resolve()).to.deep.equal(FOUND);
  });

  it('asks a lone server twice', async () => {
    servers.pop();
    first.silent = true;
    const result = ask();
    first.silent = false;
    expect(await world.run(result)).to.deep.equal(FOUND);
    expect(first.asked).to.deep.equal([TWO, TWO]);
  });

  it('keeps an address for its TTL', async () => {
    await resolve();
    first.records.set(TWO, '127.0.0.9');
    await world.advance(59_000);
    expect(await resolve()).to.deep.equal(FOUND);
    await world.advance(1000);
    expect(await resolve()).to.deep.equal({ address: '127.0.0.9' });
  });

  it('remembers an unknown name briefly', async () => {
    expect([await resolve('new'), await resolve('new')]).to.deep.equal(['unknown-apn', 'unknown-apn']);
    expect(first.asked).to.have.length(2);
    first.records.set('new.mnc001.mcc001.gprs', FOUND.address);
    await world.advance(10_000);
    expect(await resolve('new')).to.deep.equal(FOUND);
  });

  it("follows the list of servers, and asks the system's only when it is empty", async () => {
    const system = world.dns.add('127.0.0.53', { [TWO]: '127.0.0.5' });
    world.dns.system = ['127.0.0.53'];
    await resolve();
    servers.shift();
    expect(await resolve()).to.deep.equal({ address: '127.0.0.4' });
    second.silent = true;
    expect(await resolve('other')).to.equal('no-answer');
    expect(system.asked).to.deep.equal([]);
    servers.shift();
    expect(await resolve()).to.deep.equal({ address: '127.0.0.5' });
  });

  it('sends one query for concurrent askers', async () => {
    const results = await world.run(
      Promise.all([ask(), ask('INTERNET'), ask('internet', '001016000000001')]),
    );
    expect(results).to.deep.equal([FOUND, FOUND, FOUND]);
    expect(first.asked).to.deep.equal([TWO]);
  });

  it('bounds the queries under way, and recovers', async () => {
    first.silent = second.silent = true;
    const all = Promise.all(Array.from({ length: 200 }, (_, i) => ask(`apn${i}`)));
    expect(first.asked).to.have.length(128);
    expect(new Set(await world.run(all))).to.deep.equal(new Set(['no-answer']));
    first.silent = false;
    expect(await resolve()).to.deep.equal(FOUND);
  });

  it('bounds the cache', async () => {
    first.ttl = 3600;
    await resolve();
    for (let batch = 0; batch < 21; batch++)
      await world.run(Promise.all(Array.from({ length: 100 }, (_, i) => ask(`apn${batch}-${i}`))));
    await resolve();
    expect(first.asked.at(-1)).to.equal(TWO);
  });

  it('asks nothing for an APN that is no DNS name', async () => {
    const long = Array(4).fill('a'.repeat(60)).join('.');
    for (const apn of ['', '*', 'a..b', 'a.', '-a', 'a b', 'a\0', 'a\n', 'café', 'a'.repeat(64), long])
      expect(await resolve(apn), apn).to.equal('unknown-apn');
    expect(first.asked).to.deep.equal([]);
  });

  scenario(
    'routes a context to the address, in GTPv1 and with no echo',
    'ggsn dynamic\ngrx-dns-add 127.0.0.51\napn home ggsn 0\n',
    async (lab) => {
      lab.world.dns.add(FIRST.key, { [TWO]: FOUND.address });
      const ggsn = await Ggsn.start(lab.world, { ...FOUND, controlPort: 2123, userPort: 2152 });
      const { phone, session } = await lab.online();
      await lab.run(session.ping(FAR_HOST));
      await lab.advance(200_000);
      expect(ggsn.inbox.all.map(({ message }) => message.type)).to.deep.equal(['create-pdp-request']);
      expect(await lab.causeOf(phone.activate({ apn: 'unknown' }))).to.equal(27);
      await lab.run(phone.activate({ apn: 'internet.mnc070.mcc901.gprs' }));
      expect(ggsn.contexts.map(({ request }) => request.apn)).to.deep.equal(['internet', 'internet']);
    },
  );
});

describe('node:dns against a server on loopback', () => {
  let scope, zone, server;
  const query = (name) => new Promise((done) => scope.dns.query(name, server.local.key, done));

  beforeEach(async () => {
    scope = scopeOf(systemPlatform((error) => expect.fail(error)));
    zone = new Zone({ [THREE]: [FOUND.address, '127.0.0.4'] });
    server = await DnsServer.start(scope, zone);
  });
  afterEach(() => scope.close());

  it('gives the A records with their TTL', async () => {
    zone.ttl = 77;
    expect(await query(THREE)).to.deep.equal([
      { ...FOUND, ttl: 77 },
      { address: '127.0.0.4', ttl: 77 },
    ]);
  });

  it('tells an unknown name from a failure', async () => {
    expect(await query(TWO)).to.deep.equal([]);
    zone.failing = true;
    expect(await query(THREE)).to.equal('failure');
  });

  it('goes past a silent server and an unknown name', async () => {
    const mute = await scope.network.bindUdp(endpoint('127.0.0.1', 0), () => expire());
    let expire;
    // The patience runs out as soon as the silent server has the query.
    const after = (ms, action) =>
      ms === 0 ? scope.clock.after(0, action) : ((expire = action), () => undefined);
    const resolve = resolverOn({ ...scope, clock: { ...scope.clock, after } }, [mute.local, server.local]);
    expect(await resolve()).to.deep.equal(FOUND);
    expect(zone.asked.map((name) => name.toLowerCase())).to.deep.equal([TWO, THREE]);
  });
});
