/**
 * A pair with real Kafka, keepalived and osmo-ggsn, under ciphered traffic. The tests build on each other, and
 * the same sessions last through all of them. TAKEOVERS=20 kills more machines.
 */
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { SEED } from '../support/bytes.js';
import { textOf } from '../support/files.js';
import { USIM } from '../support/lab.js';
import { seededRandom } from '../support/world.js';
import { HTTP, NODE_NAME, REPLICA_KEY, REPLICA_TOPIC, sgsnConfig } from './pair/config.js';
import { Machine } from './pair/machine.js';
import { SHARED } from './pair/network.js';
import { FENCED, Pair } from './pair/pair.js';
import { PHONES, PING_EVERY_MS } from './pair/phones.js';
import { consume } from './pair/topic.js';
import { command } from './support/command.js';
import { withLab } from './support/lab.js';
import { CTRL_PORT } from './support/nodes.js';
import { eventually, until } from './support/until.js';

const TAKEOVERS = Number(process.env.TAKEOVERS ?? 2);
const PINGS_PER_SECOND = 1000 / PING_EVERY_MS;

/** It gives the time of the kill, if there was one. */
type Failure = (active: Machine, standby: Machine) => Promise<number | undefined>;

describe('a pair with Kafka and keepalived', () => {
  const random = seededRandom(SEED);
  let lab, pair: Pair, restartCounter;

  // This comes before the lab's own hook, which would end keepalived in an orderly way.
  after(() => pair?.stop());
  withLab(async (made) => {
    pair = new Pair((lab = made));
    await pair.start();
    restartCounter = await pair.restartCounter();
  });
  afterEach(() => pair.phones.stopPinging());

  const recordsWhere = (test) => [...pair.bill.records.values()].filter(test);
  const recovered = () => recordsWhere(({ pdp }) => pdp?.cause === 'takeover');
  const becomesActive = (machine) =>
    eventually(`${machine.name} to serve`, async () => (await machine.get('/readyz')).status === 200);

  /** Gives the time at which the machine stopped. */
  async function kill(machine) {
    const killedAt = performance.now();
    await machine.kill();
    return killedAt;
  }

  /**
   * Lets `failure` happen while the phones ping, and checks the phones and the bill. With `mayOverlap`, the old
   * node may forward packets until it sees that it is fenced, which the phones can no longer decipher.
   */
  async function underTraffic(title, failure: Failure, { mayOverlap = false } = {}) {
    const { phones, bill } = pair;
    phones.startPinging();
    // Usage is recorded once a second, and the failure may come at any point of that second.
    await phones.answered(2 * PINGS_PER_SECOND + (random() % PINGS_PER_SECOND));
    const [startedAt, term] = [performance.now(), pair.term];
    const killedAt = await failure(pair.active, pair.standby);
    await pair.settled();
    await phones.answered(5);
    await phones.stopPinging();
    await pair.settled();
    await bill.untilUpToDate();
    const lost = bill.check(killedAt);

    expect(await pair.restartCounter()).to.equal(restartCounter);
    if (!mayOverlap) expect(lost.garbled, 'frames that the phones could not decipher').to.equal(0);
    for (const { phone, session, gea } of phones.users) {
      expect([phone.attached, session.active, phone.gea]).to.deep.equal([true, true, gea]);
      expect(Object.keys(phone.violations).filter((kind) => kind !== 'badFcs')).to.deep.equal([]);
    }
    expect(recordsWhere(({ event }) => event === 'attach')).to.have.length(PHONES);
    expect(recordsWhere(({ event, pdp }) => event === 'pdp-act' && !pdp.cause)).to.have.length(PHONES);
    const seconds = (ms) => `${(ms / 1000).toFixed(2)} s`;
    const silences = phones.silences(startedAt).map(seconds).join(' and ') || 'none';
    console.log(
      `      ${title}: pause ${silences}, ` +
        `${lost.bytes} bytes lost (${seconds(lost.ms)}), ${lost.garbled} frames garbled, term ${term} to ${pair.term}`,
    );
  }

  /** The files must hold every record of the active node's journal, and bill what the topic bills. */
  async function expectFilesToAgree(files = pair.csvFiles) {
    const { stateDir, configFile } = pair.active;
    const [verified, usage] = await Promise.all([
      command('verify', '--state-dir', stateDir, '-c', configFile, ...files),
      command('usage', '--by', 'subscriber', '--format', 'json', ...files),
    ]);
    expect([verified.status, verified.stderr], verified.stdout).to.deep.equal([0, '']);
    expect(verified.stdout).to.match(/\nNo difference.\n$/);
    expect(usage.status, usage.stderr).to.equal(0);
    expect(
      JSON.parse(usage.stdout).groups.map(({ imsi, bytesUp, bytesDown }) => ({ imsi, bytesUp, bytesDown })),
    ).to.deep.equal(
      pair.phones.users.map(({ phone: { imsi } }) => ({ imsi, ...pair.bill.incrementsOf(imsi) })),
    );
  }

  async function loseMachine(active, standby) {
    const killedAt = await kill(active);
    active.loseDisk();
    await becomesActive(standby);
    await pair.phones.answered(1);
    await active.boot();
    return killedAt;
  }

  it('serves the console and metrics on the standby, and nothing else', async () => {
    const { active, standby } = pair;
    await pair.standbyIsReady();
    expect(standby.listeners()).to.deep.equal([`tcp ${HTTP}`]);
    expect(active.listeners()).to.include.members([
      `udp ${SHARED}:23000`,
      `udp ${SHARED}:2123`,
      'tcp 127.0.0.1:4245',
      `tcp 127.0.0.1:${CTRL_PORT}`,
    ]);
    expect((await standby.get('/metrics')).body).to.match(/^sgsn_replica_active 0$/m);
    expect((await active.get('/metrics')).body).to.match(/^sgsn_replica_active 1$/m);
    expect((await standby.get('/')).body).to.match(/^<!doctype html>/i);
    expect(await standby.get('/readyz')).to.deep.equal({ status: 503, body: 'standby\n' });
    await eventually('the standby to show every phone', async () => {
      const { body } = await standby.get('/api/subscribers');
      return pair.phones.users.every(({ phone }) => body.includes(phone.imsi));
    });
    expect(standby.csvFiles).to.deep.equal([]);
  });

  it(`keeps phones and bills when the machine and its disk are lost, ${TAKEOVERS} times`, async function () {
    this.timeout(60_000 + TAKEOVERS * 30_000);
    for (let round = 1; round <= TAKEOVERS; round++) {
      const { standby, term } = pair;
      await pair.standbyIsReady();
      await underTraffic(`kill ${round}`, loseMachine);
      expect([pair.active.name, pair.term]).to.deep.equal([standby.name, term + 1]);
    }
    await expectFilesToAgree();
  });

  it('loses no byte in a planned switch, by `sgsn standby` or by SIGTERM', async () => {
    const before = recovered().length;
    await pair.standbyIsReady();
    await underTraffic('sgsn standby', async (active, standby) => {
      expect(await active.command('standby')).to.include({
        status: 0,
        stdout: 'This node is the standby.\n',
      });
      await becomesActive(standby);
    });
    await pair.standbyIsReady();
    await underTraffic('SIGTERM', async (active, standby) => {
      expect(await active.daemon.stop()).to.equal(0);
      await becomesActive(standby);
      await active.startDaemon();
    });
    expect(recovered()).to.have.length(before);
    await expectFilesToAgree();
  });

  it('bills once what a machine that was cut off from Kafka brings back on its disk', async () => {
    const before = recovered().length;
    await pair.standbyIsReady();
    await underTraffic('cut off, then killed', async (active, standby) => {
      active.cutOffFromKafka();
      // This is more usage than a kill may lose.
      await pair.phones.answered(4 * PINGS_PER_SECOND);
      expect((await active.replica()).lagMs).to.be.above(2000);
      const killedAt = await kill(active);
      await becomesActive(standby);
      await pair.phones.answered(1);
      await active.boot();
      return killedAt;
    });
    expect(recovered()).to.have.length(before + 2 * PHONES);
    await expectFilesToAgree();
  });

  it('serves while the broker is down, refuses a takeover, and takes one after it is back', async () => {
    await pair.standbyIsReady();
    await pair.bill.stopReading();
    await underTraffic('broker down', async (active, standby) => {
      await pair.broker.stop('SIGKILL');
      await eventually('replication to fail', async () => (await active.replica()).failure);
      await pair.phones.answered(PINGS_PER_SECOND);
      const rows = textOf(active.csvFile);
      // Otherwise it would refuse for lack of the address, before it asks Kafka.
      standby.allowNonlocalBind();
      const { status, stderr } = await standby.command('takeover');
      expect(status).to.equal(1);
      expect(stderr).to.match(/^sgsn: the node stays the standby: cannot read the topic north-replica: /);
      expect((await standby.get('/healthz/failover')).status).to.equal(503);
      await pair.phones.answered(1);
      expect(textOf(active.csvFile)).to.equal(rows);
      await pair.broker.start();
      await pair.bill.startReading();
      await pair.settled();
      expect(pair.active.name).to.equal(active.name);
    });
    await pair.standbyIsReady();
    await underTraffic('kill after that', loseMachine);
    await expectFilesToAgree();
  });

  it('loses no byte in a partition between the machines, and takes over again after it', async () => {
    await pair.standbyIsReady();
    const partitionAndHeal = async (active, standby) => {
      pair.partition(true);
      await becomesActive(standby);
      await pair.settled();
      expect(active.daemon.log).to.include('the other node has taken over, so this one stops serving');
      // Once it has stopped yielding, only what it hears in the topic keeps it from taking the address back.
      await eventually('the fenced node to stay out', async () =>
        (await active.get('/healthz/failover')).body.includes(FENCED),
      );
      pair.partition(false);
      await pair.phones.answered(PINGS_PER_SECOND);
      await pair.settled();
      expect(pair.active.name).to.equal(standby.name);
    };
    await underTraffic('partition', partitionAndHeal, { mayOverlap: true });
    await underTraffic('kill after that', loseMachine);
    await expectFilesToAgree();
  });

  // Between two masters VRRP prefers the higher address, so each machine has its turn.
  it('loses no byte when a frozen machine thaws, whichever it is', async () => {
    for (let round = 0; round < 2; round++) {
      await pair.standbyIsReady();
      const { active, standby } = pair;
      const freezeAndThaw = async () => {
        active.freeze();
        await becomesActive(standby);
        await pair.phones.answered(PINGS_PER_SECOND);
        active.thaw();
      };
      await underTraffic(`${active.name} frozen and thawed`, freezeAndThaw, { mayOverlap: true });
      expect(pair.active.name).to.equal(standby.name);
    }
    await expectFilesToAgree();
  });

  it('refuses to follow with a wrong key, or the topic of another node', async () => {
    const third = new Machine(lab, 'c', 13);
    const errorWith = async (settings) => {
      writeFileSync(third.configFile, sgsnConfig(settings));
      const daemon = third.spawnDaemon();
      await until('the daemon to end', () => daemon.outcome !== undefined);
      return [daemon.outcome, daemon.log.trimEnd().split('\n').at(-1)];
    };
    try {
      await third.connect();
      expect(await errorWith({ key: '77'.repeat(32) })).to.deep.equal([
        2,
        "sgsn: the topic north-replica was written under another key; give both machines the same 'replica key'",
      ]);
      expect(await errorWith({ nodeName: 'south' })).to.deep.equal([
        2,
        'sgsn: the topic north-replica is that of the node north, and this is south',
      ]);
    } finally {
      await third.kill();
    }
  });

  it('has no IMSI or key in clear in the topic', async () => {
    const [now, parts] = [Date.now(), []];
    let latest = 0;
    const stop = await consume(REPLICA_TOPIC, ({ key, value, headers, timestamp }) => {
      parts.push(key ?? Buffer.alloc(0), value, Buffer.from(JSON.stringify(headers)));
      latest = Number(timestamp);
    });
    await until('the whole topic', () => latest >= now).finally(stop);
    const bytes = Buffer.concat(parts);
    expect(bytes.length).to.be.above(100_000);
    const sessionKeys = pair.phones.users.flatMap(({ phone }) => Object.values(phone.authentication.keys));
    expect(sessionKeys.length).to.be.at.least(2 * PHONES);
    const keys = [...sessionKeys, USIM.k, Buffer.from(REPLICA_KEY, 'hex')] as Buffer[];
    const secrets = [
      ...keys.flatMap((key) => [key, key.toString('hex'), key.toString('base64')]),
      ...pair.phones.users.map(({ phone }) => phone.imsi),
      `"${NODE_NAME}"`,
    ];
    expect(secrets.filter((secret) => bytes.includes(secret))).to.deep.equal([]);
  });

  it('closes the sessions, and writes the rows of the lost disks again with `verify --mend`', async () => {
    for (const { phone } of pair.phones.users) await phone.detach();
    const closing = () => recordsWhere(({ event, pdp }) => event === 'pdp-free' && pdp.cause !== 'takeover');
    await until('the closing records', () => closing().length === PHONES);
    const closingRows = () => /,detach\n.*/s.exec(textOf(pair.active.csvFile))?.[0].match(/,pdp-free,.*\n/g);
    await until('the closing rows', () => closingRows()?.length === PHONES);
    await expectFilesToAgree();

    const survivor = join(lab.dir, 'survivor.csv');
    copyFileSync(pair.active.csvFile, survivor);
    const verify = (...flags) => command('verify', '--state-dir', pair.active.stateDir, ...flags, survivor);
    expect((await verify()).stdout).to.match(/DIFFERENCE: .*CDRs missing/);
    const { status, stdout } = await verify('--mend');
    expect(status, stdout).to.equal(0);
    const [, mended] = /^Wrote [\d,]+ rows to (.*); bill it/m.exec(stdout);
    await expectFilesToAgree([survivor, mended]);
  });
});
