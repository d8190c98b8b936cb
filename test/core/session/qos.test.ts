import { expect } from 'chai';
import { decodeQos } from '../../../src/codec/nas/index.js';
import { evolvePdp, grantedQosOf } from '../../../src/core/session/pdp-context.js';
import { got } from '../../gn/support.js';
import { hex } from '../../support/bytes.js';
import { AREA_3G, FAR_HOST, HOME, IMSI, IU, received, REMOTE, scenario, USIM } from '../../support/lab.js';

/** The bit rates are codes: 40 is 64 kbit/s, 48 is 128, 58 is 256, 68 is 384 and fe is 8,640. */
const profile = (up, down) => hex(`23 92 1f 73 96 ${up} ${down} 74 4b ffff`);
const subscribed = (up, down) => ({ apn: 'internet', qos: Buffer.concat([hex('01'), profile(up, down)]) });
const rates = (qos) => [decodeQos(qos).uplink, decodeQos(qos).downlink];
const rab = (lab) => [...lab.rnc.connections.values()].at(-1).rabs.get(5)?.setup;
const rabRates = (lab) => [rab(lab).maxBitrates.uplink / 1000, rab(lab).maxBitrates.downlink / 1000];
const updates = (lab) => got(lab.ggsn, 'update-pdp-request').map(({ message }) => message);
const lastMessage = (phone) => phone.inbox.all.at(-1).message;

async function online(lab, up, down, activation = {}) {
  lab.hlr.add(IMSI, { sim: USIM, apns: [subscribed(up, down)] });
  return lab.online({ on: lab.rnc }, activation);
}

async function subscribe(lab, up, down) {
  await lab.run(lab.hlr.insertData(IMSI, { pdps: [{ contextId: 1, ...subscribed(up, down) }] }));
  await lab.advance();
}

async function ggsnUpdate(lab, context, up, down) {
  const qos = { allocationRetention: 2, profile: profile(up, down) };
  const { message } = await lab.run(lab.ggsn.updateContext(context, { qos }));
  await lab.advance();
  return rates(message.qos.profile);
}

describe('QoS at activation', () => {
  scenario(
    'a 64 kbit/s subscriber gets that from the GGSN, the RNC and the accept',
    REMOTE + IU,
    async (lab) => {
      const { session, context } = await online(lab, '40', '40');
      const granted = hex('23 42 1f 73 96 40 40 74 4b ffff');
      expect(session.qos).to.deep.equal(granted);
      expect(context.request.qos).to.deep.equal({ allocationRetention: 1, profile: granted });
      expect(rabRates(lab)).to.deep.equal([64, 64]);
    },
  );

  scenario(
    'each attribute is the least of the requested, subscribed and agreed',
    REMOTE + IU,
    async (lab) => {
      lab.ggsn.amendResponse = (response) => ({
        ...response,
        qos: { allocationRetention: 1, profile: hex('0b 91 1f 93 96 fe 58 74 49 ffff') },
      });
      const { session } = await online(lab, '48', '68', { qos: hex('00 00 00 20 64 40 fe 00 00 4040') });
      expect(session.qos).to.deep.equal(hex('23 62 1f 93 64 40 58 74 4b ffff'));
      expect(rab(lab)).to.include({ background: true, maxSduSize: 1000 });
      expect(rabRates(lab)).to.deep.equal([64, 256]);
    },
  );

  scenario('"subscribed" becomes 8,640 kbit/s before it goes to the GGSN', async (lab) => {
    const { context } = await lab.online();
    expect(context.request.qos.profile).to.deep.equal(profile('fe', 'fe'));
  });

  scenario('`qos max-bitrate` stands in for the HLR', `qos max-bitrate 5760 21000\n${IU}`, async (lab) => {
    const { session } = await lab.online({ on: lab.rnc });
    expect(session.qos).to.deep.equal(hex('23 92 1f 73 96 d1 fe 74 4b ffff 00 4f 00'));
    expect(rabRates(lab)).to.deep.equal([5760, 16_000]);
  });

  for (const [release, capability, length] of [
    [99, 'e5e0', 11],
    [97, 'e4', 3],
  ]) {
    scenario(`a Release ${release} phone gets ${length} octets for its three`, async (lab) => {
      const phone = await lab.attached({ networkCapability: hex(capability) });
      phone.send(hex('0a 41 05 03 03 00 00 1f 02 01 21'));
      await lab.advance();
      expect(lastMessage(phone).qos).to.deep.equal(profile('fe', 'fe').subarray(0, length));
    });
  }

  scenario('a subscription that is lowered during the Create holds', REMOTE + IU, async (lab) => {
    lab.hlr.add(IMSI, { sim: USIM, apns: [subscribed('68', '68')] });
    const phone = await lab.attached({ on: lab.rnc });
    lab.ggsn.silent = true;
    const activation = phone.activate({ apn: 'internet' });
    await lab.advance();
    await subscribe(lab, '40', '40');
    lab.ggsn.silent = false;
    expect(rates((await lab.run(activation)).qos)).to.deep.equal([64, 64]);
    await lab.advance();
    expect(updates(lab).map(({ qos }) => rates(qos.profile))).to.deep.equal([[64, 64]]);
  });

  scenario('a context whose events name no grant keeps the QoS that its phone was given', async (lab) => {
    await lab.online({}, { qos: profile('40', '40') });
    const events = lab.events.filter((event) => 'pdpId' in event);
    const old = events.map((event) => ({ ...event, grantedQos: undefined }));
    expect(grantedQosOf(old.reduce(evolvePdp, undefined))).to.equal('23921f7396fefe744bffff');
    expect(grantedQosOf(events.reduce(evolvePdp, undefined))).to.equal('23421f73964040744bffff');
  });
});

describe('QoS modification', () => {
  scenario(
    "a GGSN's Update reaches the phone and the RNC, within the subscription",
    REMOTE + IU,
    async (lab) => {
      const { session, context } = await online(lab, '68', '68');
      expect(await ggsnUpdate(lab, context, '40', '48')).to.deep.equal([64, 128]);
      expect([rates(session.qos), rabRates(lab)].flat()).to.deep.equal([64, 128, 64, 128]);
      expect(await ggsnUpdate(lab, context, 'fe', 'fe')).to.deep.equal([384, 384]);
      expect([rates(session.qos), rabRates(lab)].flat()).to.deep.equal([384, 384, 384, 384]);
      await lab.run(session.ping(FAR_HOST));
      expect(lab.count('iu', 'rab:modified')).to.equal(2);
    },
  );

  scenario('a changed subscription reaches the GGSN, the phone and the RNC', REMOTE + IU, async (lab) => {
    const { session } = await online(lab, '48', '48');
    for (const [code, kbits] of [
      ['40', 64],
      ['68', 384],
    ]) {
      await subscribe(lab, code, code);
      const all = [rates(updates(lab).at(-1).qos.profile), rates(session.qos), rabRates(lab)];
      expect(all.flat()).to.deep.equal(Array(6).fill(kbits));
    }
    await lab.run(session.ping(FAR_HOST));
  });

  scenario(
    'with a silent GGSN a lower subscription holds, and a higher does not',
    REMOTE + IU,
    async (lab) => {
      const { session } = await online(lab, '48', '48');
      lab.ggsn.silent = true;
      await subscribe(lab, '40', '68');
      await lab.advance(20_000);
      expect([session.active, ...rates(session.qos)]).to.deep.equal([true, 64, 128]);
      expect(lab.count('sgsn', 'pdp:update_failed')).to.equal(1);
    },
  );

  scenario('the grant outlives a crash, and the next RAB has it', REMOTE + IU, async (lab) => {
    const { session, context } = await online(lab, '68', '68');
    await ggsnUpdate(lab, context, '40', '48');
    await lab.crash();
    await lab.boot();
    await lab.advance(20_000);
    await lab.run(session.ping(FAR_HOST));
    expect(rabRates(lab)).to.deep.equal([64, 128]);
  });

  scenario('a RAB that the RNC will not modify is set up anew', REMOTE + IU, async (lab) => {
    const { session, context } = await online(lab, '68', '68');
    lab.rnc.answers.rabAssignment = 'refuse';
    await ggsnUpdate(lab, context, '40', '40');
    expect(rab(lab)).to.equal(undefined);
    lab.rnc.answers.rabAssignment = 'accept';
    await lab.run(session.ping(FAR_HOST));
    expect(rabRates(lab)).to.deep.equal([64, 64]);
  });

  scenario("the phone's request is negotiated with the GGSN", REMOTE + IU, async (lab) => {
    const { phone } = await online(lab, '68', '68', { qos: profile('40', '40') });
    const request = { type: 'modify-pdp-request', ti: 0, tiFlag: false, qos: profile('48', 'fe') };
    phone.send(request);
    await lab.advance();
    expect(lastMessage(phone).type).to.equal('modify-pdp-accept');
    const all = [rates(updates(lab)[0].qos.profile), rates(lastMessage(phone).qos), rabRates(lab)];
    expect(all.flat()).to.deep.equal([128, 384, 128, 384, 128, 384]);
    lab.ggsn.silent = true;
    phone.send({ ...request, qos: profile('40', '40') });
    await lab.advance(20_000);
    expect(lastMessage(phone)).to.include({ type: 'modify-pdp-reject', cause: 38 });
    expect(rabRates(lab)).to.deep.equal([128, 384]);
  });

  scenario('a phone that ignores a new QoS keeps its session', 'timer T3314 120', async (lab) => {
    const { phone, session, context } = await lab.online();
    phone.manual = true;
    await ggsnUpdate(lab, context, '40', '40');
    await lab.advance(60_000);
    expect(received(phone).slice(-6)).to.deep.equal([
      'activate-pdp-accept',
      ...Array(5).fill('modify-pdp-request'),
    ]);
    await lab.run(session.ping(FAR_HOST));
  });

  scenario('a phone that cannot be paged hears of a new QoS when it is back', async (lab) => {
    const { phone, session, context } = await lab.online();
    await lab.advance(60_000);
    phone.manual = true;
    phone.link.answersPaging = false;
    await ggsnUpdate(lab, context, '40', '40');
    await lab.advance(120_000);
    expect(received(phone)).not.to.include('modify-pdp-request');
    phone.manual = false;
    await lab.run(phone.updateRoutingArea());
    await lab.advance();
    expect(rates(session.qos)).to.deep.equal([64, 64]);
  });
});

describe('a move between 2G and 3G', () => {
  const move = async (lab, phone, cell, node) => {
    await lab.run(phone.moveTo(cell, node));
    await lab.advance();
  };

  scenario('is told to the GGSN, and no other update is', IU, async (lab) => {
    const { phone, session } = await lab.online();
    await lab.run(phone.updateRoutingArea());
    await move(lab, phone, AREA_3G, lab.rnc);
    await move(lab, phone, HOME, lab.bss);
    const plmn = { mcc: '001', mnc: '01' };
    expect(updates(lab).map(({ ratType, userLocation }) => [ratType, userLocation])).to.deep.equal([
      [1, { kind: 'sai', ...plmn, lac: 3, sac: 31 }],
      [2, { kind: 'cgi', ...plmn, lac: 1, ci: 11 }],
    ]);
    await lab.run(session.ping(FAR_HOST));
  });

  scenario('keeps the session if the GGSN is silent, and is told at the next update', IU, async (lab) => {
    const { phone, session } = await lab.online();
    lab.ggsn.silent = true;
    await move(lab, phone, AREA_3G, lab.rnc);
    await lab.advance(20_000);
    lab.ggsn.silent = false;
    await lab.run(phone.updateRoutingArea());
    await lab.run(session.ping(FAR_HOST));
    expect(updates(lab).map(({ ratType }) => ratType)).to.deep.equal([1, 1, 1, 1]);
  });

  scenario('ends a session that the GGSN no longer has', IU, async (lab) => {
    const { phone, session, context } = await lab.online();
    lab.ggsn.table.remove(context);
    await move(lab, phone, AREA_3G, lab.rnc);
    expect(await lab.run(session.ended)).to.deep.equal({ by: 'network', cause: 39 });
  });
});
