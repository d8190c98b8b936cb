import { expect } from 'chai';
import { parseConfig } from '../../src/config/index.js';
import { hex } from '../support/bytes.js';
import { IMSI, KEY, startBench } from './support.js';

const KEYS = { oapK: KEY.k.toString('hex'), oapOpc: KEY.opc.toString('hex') };
const CLIENT = { oapId: 7, ...KEYS };
const SERVER = { id: 7, ...KEY };
const typesOf = (bench) => bench.arrived('oap').map(({ message }) => message.type);

describe('OAP client', () => {
  it('registers on every connection, and logs no key', async () => {
    const bench = await startBench(CLIENT, { oap: SERVER });
    expect(typesOf(bench)).to.deep.equal(['register-request', 'challenge-result']);
    bench.hlr.dropLink();
    await bench.world.advance(500);
    expect(bench.client.status.oap).to.equal('idle');
    await bench.world.advance(600);
    expect(bench.client.status.oap).to.equal('registered');
    expect([...bench.hlr.clients][0].oap.registered).to.equal(true);
    expect(bench.counts['oap:registered']).to.equal(2);
    expect(JSON.stringify(bench.logged))
      .to.contain('client 7')
      .and.not.match(/[0-9a-f]{8}/);
  });

  it('OAP challenge: any SQN whose MAC verifies', async () => {
    const bench = await startBench(CLIENT);
    // TS 35.208 §4.3.1: SQN ff9bb4d0b607, AMF b9b9.
    bench.inject('08 2010 23553cbe9637a89d218ae64dae47bf35 2310 55f328b43577 b9b9 4a9ffac354dfafb3', 'oap');
    await bench.world.advance(10);
    expect(bench.arrived('oap').map(({ bytes }) => bytes)).to.deep.equal([
      hex('04 3002 0007'),
      hex('0a 2408 a54211d5e3ba50bf'),
    ]);
    expect(bench.client.status.oap).to.equal('challenged');
  });

  it('OAP challenge: no answer to one that fails, and no result mends that', async () => {
    const bench = await startBench(CLIENT, { oap: { ...SERVER, k: Buffer.alloc(16) } });
    bench.inject('06', 'oap');
    await bench.world.advance(60_000);
    expect(typesOf(bench)).to.deep.equal(['register-request']);
    expect(bench.client.status.oap).to.equal('untrusted');
    expect(bench.shown().at(-1)).to.contain("does not match 'gsup oap-k'");
    bench.client.updateLocation(IMSI, 'gb');
    expect((await bench.settle()).calls).to.deep.equal([['onLocationUpdated', IMSI, 17]]);
  });

  it('OAP keys without gsup oap-id: off, with a warning', async () => {
    const text = `sgsn\n gsup remote-ip 127.0.0.1\n gsup oap-k ${KEYS.oapK}\n gsup oap-opc ${KEYS.oapOpc}\n`;
    const { config, warnings } = parseConfig(text, 'oap.cfg');
    expect(JSON.stringify(warnings)).to.contain('OAP is off').and.not.contain(KEYS.oapK);
    const bench = await startBench(config.sgsn.gsup, { oap: SERVER });
    expect(bench.client.status).to.include({ connected: true, oap: 'off' });
    expect(typesOf(bench)).to.deep.equal([]);
  });

  it('tries three more times after a Register Error', async () => {
    const bench = await startBench({ ...CLIENT, oapId: 8 }, { oap: SERVER });
    expect(typesOf(bench)).to.deep.equal(Array(4).fill('register-request'));
    expect(bench.client.status.oap).to.equal('refused');
    bench.settings.oapId = 7;
    bench.client.applySettings();
    await bench.world.advance(50);
    expect(bench.client.status.oap).to.equal('registered');
  });

  it('GSUP does not wait for it', async () => {
    const bench = await startBench(CLIENT, { defaultSubscription: {} });
    bench.client.updateLocation(IMSI, 'gb');
    expect((await bench.settle()).calls.map(([name]) => name)).to.deep.equal([
      'onInsertData',
      'onLocationUpdated',
    ]);
    expect(bench.client.status.oap).to.equal('registering');
  });

  it('takes a result with no challenge, and says that nothing was proved', async () => {
    const bench = await startBench(CLIENT);
    bench.inject('06', 'oap');
    await bench.world.advance(10);
    expect(bench.client.status.oap).to.equal('registered');
    expect(bench.shown().at(-1)).to.contain('proved no key');
  });
});

describe("the simulated HLR's OAP", () => {
  it('refuses a wrong XRES, and one that nobody asked for', async () => {
    const { hlr } = await startBench({}, { oap: SERVER });
    const [{ oap }] = hlr.clients;
    const wrong = { type: 'challenge-result', xres: Buffer.alloc(8) };
    expect(oap.receive(wrong).type).to.equal('register-error');
    expect(oap.receive({ type: 'register-request', clientId: 7 }).type).to.equal('challenge-request');
    expect(oap.receive(wrong).type).to.equal('register-error');
    expect(oap.registered).to.equal(false);
  });
});
