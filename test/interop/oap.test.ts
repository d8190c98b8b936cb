/** OAP and GSUP: both SGSNs against our simulated HLR, our client against osmo-hlr, and tshark on all of it. */
import { expect } from 'chai';
import { buildAuts, checkAutn, milenage } from '../../src/crypto/milenage.js';
import { HlrClient } from '../../src/hlr/hlr-client.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { Hlr, Phone } from '../../src/simulator/index.js';
import { GSUP_SAMPLES } from '../codec/gsup-samples.js';
import { IMSI, KEY, notingUser, UNKNOWN_IMSI, USIM } from '../hlr/support.js';
import { startCapture } from './support/capture.js';
import { withLab } from './support/lab.js';
import { startBss, startSgsn } from './support/nodes.js';
import { GSUP, HLR_LINES, startOsmoHlr } from './support/osmo-hlr.js';
import { until } from './support/until.js';

const OAP = { id: 7, ...KEY };
const WRONG_K = Buffer.alloc(16, 0x55);
const ON_THE_LINK = `tcp.port == ${GSUP.port}`;
/** PDP Info Complete and Freeze P-TMSI have no value, but tshark 4.0 reads one and gives up. Only an HLR sends them. */
const HAS_FLAG = `tcp.srcport == ${GSUP.port} && gsup.ie.iei in {4, 7}`;

const startHlr = (lab, options = {}) => Hlr.start(lab.platform, { ...GSUP, ...options });
const oapAt = (hlr) =>
  hlr.inbox.all.filter(({ protocol }) => protocol === 'oap').map(({ message }) => message.type);

function oapLines({ id, k, opc }) {
  return [
    ...HLR_LINES,
    `gsup oap-id ${id}`,
    `gsup oap-k ${k.toString('hex')}`,
    `gsup oap-opc ${opc.toString('hex')}`,
  ];
}

/** Once the answer to a ping is back, the SGSN has dealt with all that came before. */
async function roundTrip(hlr) {
  const pong = hlr.inbox.next(({ message }) => message.type === 'pong');
  [...hlr.clients].at(-1).sendCcm({ type: 'ping' });
  await pong;
}

for (const name of ['osmo-sgsn', 'event-sgsn'] as const) {
  describe(`${name} with the simulated HLR`, () => {
    let lab;
    withLab(async (made) => (lab = made));
    afterEach(() => lab.stop());

    it('registers by OAP, and attaches a USIM that is out of step', async () => {
      const capture = await startCapture(lab);
      const hlr = await startHlr(lab, { oap: OAP, hlrNumber: '4912' });
      hlr.add(IMSI, { sim: USIM, msisdn: '+4915112345', apns: ['internet'] });
      const sgsn = await startSgsn(lab, name, oapLines(OAP));
      await sgsn.peer.until('it registers', () => [...hlr.clients][0]?.oap.registered);
      expect(oapAt(hlr)).to.deep.equal(['register-request', 'challenge-result']);

      const phone = new Phone(await startBss(lab), { imsi: IMSI, sim: { ...USIM, sqn: 6400 } });
      await phone.attach();
      await sgsn.peer.until('its location is updated', () => hlr.located.has(IMSI));
      expect(hlr.subscribers.get(IMSI).sqn).to.be.above(6400);
      // osmo-sgsn accepts before it has the subscriber's numbers, and picks them up at the next attach.
      await phone.attach();
      await phone.detach();
      await sgsn.untilCdr('detach');
      expect(sgsn.cdrs().find(({ event }) => event === 'detach')).to.include({
        msisdn: '+4915112345',
        hlr: '4912',
      });
      await sgsn.peer.until('it purges', () => !hlr.located.has(IMSI));
      expect(await hlr.cancelLocation(UNKNOWN_IMSI)).to.include({ type: 'cancel-location-error', cause: 2 });

      const dissection = await capture.stop();
      const codes = dissection.fields('gsup', 'gsup.msg_type').flatMap(([types]) => types.split(','));
      expect(codes.map(Number)).to.include.members([4, 6, 8, 10, 12, 14, 16, 18, 28, 29]);
      expect(dissection.complaints(`${ON_THE_LINK} && !(${HAS_FLAG})`)).to.deep.equal([]);
      expect(dissection.text(`gsup && !(${HAS_FLAG})`))
        .to.contain('AUTS')
        .and.not.contain('Malformed');
      expect(hlr.malformed).to.equal(0);
    });

    for (const [side, ours, theirs] of [
      ['the SGSN', { ...OAP, k: WRONG_K }, OAP],
      ['the HLR', OAP, { ...OAP, opc: WRONG_K }],
    ]) {
      it(`does not register when ${side} has a wrong key`, async () => {
        const hlr = await startHlr(lab, { oap: theirs });
        const sgsn = await startSgsn(lab, name, oapLines(ours));
        await sgsn.peer.until('it asks to register', () => oapAt(hlr).length > 0);
        await roundTrip(hlr);
        expect(oapAt(hlr)).not.to.include('challenge-result');
        expect([...hlr.clients].map(({ admitted }) => admitted)).to.deep.equal([false]);
      });
    }
  });
}

describe('our GSUP', () => {
  let lab;
  withLab(async (made) => (lab = made));
  afterEach(() => lab.stop());

  async function connectClient(settings = {}) {
    const calls = [];
    const env = { ...lab.platform, log: new Log(), counters: new Counters() };
    const live = { remoteIp: GSUP.address, remotePort: GSUP.port, oapId: 0, ...settings };
    const client = new HlrClient(env, live, notingUser(calls));
    client.applySettings();
    await until('the link', () => client.status.connected);
    const next = async () => {
      await until('the HLR', () => calls.length > 0);
      return calls.shift()[2];
    };
    return { client, next, counts: env.counters.find('gsup', 0).counts };
  }

  it('is read by tshark as we mean it', async () => {
    const capture = await startCapture(lab);
    const hlr = await startHlr(lab);
    await connectClient();
    for (const { message } of GSUP_SAMPLES) {
      hlr.send({ ...message, pdpInfoComplete: undefined, freezePtmsi: undefined });
      await roundTrip(hlr);
    }
    const dissection = await capture.stop();
    const fromHlr = `gsup && tcp.srcport == ${GSUP.port}`;
    expect(dissection.fields(fromHlr, 'gsup.msg_type', 'e212.imsi')).to.deep.equal(
      GSUP_SAMPLES.map(({ bytes, message }) => [String(bytes[0]), message.imsi]),
    );
    expect(
      dissection.fields('gsup.msg_type == 16', 'e164.msisdn', 'gsup.pdp_context_id', 'gsup.apn'),
    ).to.deep.equal([['1234', '1,2', '*,web.a']]);
    expect(dissection.complaints(ON_THE_LINK)).to.deep.equal([]);
    expect(dissection.text('gsup')).to.contain('AUTN').and.not.contain('Malformed');
  });

  it('is served by osmo-hlr, which ignores OAP, also after a restart', async () => {
    const hlr = await startOsmoHlr(lab, [{ imsi: IMSI, sim: KEY, msisdn: '4915112345' }]);
    const keys = { oapId: 7, oapK: KEY.k.toString('hex'), oapOpc: KEY.opc.toString('hex') };
    const { client, next, counts } = await connectClient({ ipaName: 'east', ...keys });
    const rand = Buffer.alloc(16, 9);
    client.sendAuthInfo(IMSI, { rand, auts: buildAuts(milenage(KEY.k, KEY.opc, rand), 6400) });
    const [vector] = await next();
    const functions = milenage(KEY.k, KEY.opc, vector.rand);
    expect(checkAutn(functions, vector.umts.autn).sqn).to.be.above(6400);
    expect(vector.umts).to.deep.include({ xres: functions.res, ck: functions.ck, ik: functions.ik });
    client.updateLocation(IMSI, 'gb');
    expect(await next()).to.deep.include({ msisdn: '4915112345', pdps: [{ contextId: 1, apn: '*' }] });
    expect(await next()).to.be.an('object');
    expect((await hlr.vty(`subscriber imsi ${IMSI} show`))[0]).to.contain('SGSN number: east');
    client.purge(IMSI);
    client.sendAuthInfo(UNKNOWN_IMSI);
    expect(await next()).to.equal(2);
    expect((await hlr.vty(`subscriber imsi ${IMSI} show`))[0]).to.contain('PS purged');
    expect(counts).to.include({ 'link:lost': 0, 'msg:invalid': 0, 'err:hlr': 1 });

    await hlr.peer.stop();
    await until('the link to go', () => !client.status.connected);
    await startOsmoHlr(lab);
    await until('the link to return', () => client.sendAuthInfo(IMSI));
    expect(await next()).to.have.length(5);
  });
});
