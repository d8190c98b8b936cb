import { expect } from 'chai';
import { selectGgsn } from '../../../src/core/session/ggsn-selection.js';
import { hex } from '../../support/bytes.js';
import { FAR_HOST, IMSI, OTHER_IMSI, received, REMOTE, scenario, USIM } from '../../support/lab.js';

const purges = (lab) => lab.hlr.inbox.all.filter(({ message }) => message.type === 'purge-ms-request').length;

describe('the HLR', () => {
  for (const [procedure, cause] of [
    ['send-auth-info', 2],
    ['update-location', 7],
  ]) {
    scenario(`rejects at once with the cause of its ${procedure} error`, REMOTE, async (lab) => {
      lab.hlr.refuseWith = { [procedure]: cause };
      const start = lab.world.elapsed;
      expect(await lab.causeOf(lab.phone().attach())).to.equal(cause);
      expect(lab.world.elapsed - start).to.be.below(1000);
    });
  }

  scenario('rejects with cause 17 after one T3350 of silence', REMOTE, async (lab) => {
    lab.hlr.silent = true;
    const start = lab.world.elapsed;
    expect(await lab.causeOf(lab.phone().attach())).to.equal(17);
    expect(lab.world.elapsed - start).to.be.within(6000, 6100);
  });

  scenario('being down stops new attaches only', REMOTE, async (lab) => {
    const { phone, session } = await lab.online();
    lab.hlr.close();
    await lab.advance();
    expect(await lab.causeOf(lab.phone({ imsi: OTHER_IMSI }).attach())).to.equal(17);
    await lab.run(phone.updateRoutingArea());
    await lab.run(session.ping(FAR_HOST));
  });

  scenario(
    'is told of a detach by a purge, but not of an unknown TLLI or a new attach',
    REMOTE,
    async (lab) => {
      lab.hlr.hlrNumber = '4910';
      const phone = await lab.attached();
      await lab.run(phone.attach());
      await lab.run(lab.phone({ imsi: OTHER_IMSI }).detach());
      expect(purges(lab)).to.equal(0);
      await lab.run(phone.detach());
      await lab.advance();
      expect(purges(lab)).to.equal(1);
      expect(lab.hlr.inbox.all.at(-1).message.hlrNumber.digits).to.equal('4910');
    },
  );

  scenario('Cancel Location "update" frees silently', REMOTE, async (lab) => {
    const { phone } = await lab.online();
    await lab.run(lab.hlr.cancelLocation(IMSI, 'update'));
    await lab.advance();
    expect(received(phone).at(-1)).to.equal('activate-pdp-accept');
    expect(lab.cdrEvents.slice(2)).to.deep.equal(['pdp-terminate', 'free', 'pdp-deact', 'pdp-free']);
    expect(purges(lab)).to.equal(0);
  });

  scenario('Cancel Location "withdraw" sends a Detach Request with a cause', REMOTE, async (lab) => {
    const { phone } = await lab.online();
    await lab.run(lab.hlr.cancelLocation(IMSI, 'withdraw'));
    await lab.advance();
    expect(phone.inbox.all.at(-1).message).to.include({ type: 'detach-request', cause: 14 });
    expect(lab.cdrEvents.slice(2)).to.have.members(['pdp-terminate', 'free', 'pdp-deact', 'pdp-free']);
  });

  scenario('Cancel Location for an unknown IMSI gets error 2', REMOTE, async (lab) => {
    expect(await lab.run(lab.hlr.cancelLocation(IMSI))).to.include({
      type: 'cancel-location-error',
      cause: 2,
    });
  });
});

describe('the subscription', () => {
  scenario(
    'fills the CDRs, and gives the GGSN its QoS, address and charging characteristics',
    REMOTE,
    async (lab) => {
      const address = { type: 'ipv4', ipv4: '10.45.9.9' };
      lab.hlr.hlrNumber = '4910';
      const m2m = { apn: 'm2m', address, qos: hex('01 0b921f'), chargingCharacteristics: 0x0400 };
      lab.hlr.add(IMSI, {
        sim: USIM,
        msisdn: '+49123',
        chargingCharacteristics: 0x0800,
        apns: [m2m, 'internet'],
      });
      const { phone, context } = await lab.online({}, { apn: undefined });
      expect(context.request).to.deep.include({
        apn: 'm2m',
        msisdn: '49123',
        endUserAddress: address,
        qos: { allocationRetention: 1, profile: hex('0b921f 73 96 97 97 74 49 ffff') },
        chargingCharacteristics: 0x0400,
      });
      expect(lab.rows[1]).to.contain(',+49123,11,1,4910,pdp-act,').and.contain(',m2m,');
      await lab.run(phone.activate({ apn: 'INTERNET' }));
      expect(lab.ggsn.contextOf(IMSI, 6).request).to.include({
        apn: 'INTERNET',
        chargingCharacteristics: 0x0800,
      });
      expect(await lab.causeOf(phone.activate({ apn: 'other' }))).to.equal(33);
    },
  );

  scenario(
    'ends the sessions of an APN that is deleted, and allows one that is inserted',
    REMOTE,
    async (lab) => {
      lab.hlr.add(IMSI, { sim: USIM, apns: ['internet'] });
      const { phone, session } = await lab.online();
      await lab.run(lab.hlr.insertData(IMSI, { pdps: [{ contextId: 2, apn: 'm2m' }] }));
      const other = await lab.run(phone.activate({ apn: 'm2m' }));
      await lab.run(lab.hlr.deleteData(IMSI, [1]));
      expect(await lab.run(session.ended)).to.deep.equal({ by: 'network', cause: 33 });
      await lab.run(other.ping(FAR_HOST));
      await lab.advance(100);
      expect(lab.cdrEvents).to.include.members(['pdp-deact', 'pdp-free']);
    },
  );
});

describe('GGSN selection', () => {
  const rules = [
    ['*', '', 1],
    ['*.m2m', '', 2],
    ['Meter.m2m', '', 3],
    ['*', '00101', 4],
    ['*', '00101', 5],
    ['only', '001010', 6],
  ].map(([name, imsiPrefix, ggsn]) => ({ name, imsiPrefix, ggsn }));

  it('takes the longest IMSI prefix, then the longest name, then the later rule', () => {
    const choose = (imsi, apn) => selectGgsn({ apnRules: rules }, imsi, apn);
    expect(['a', 'a.M2M', 'meter.m2m'].map((apn) => choose('26242', apn))).to.deep.equal([1, 2, 3]);
    expect(['meter.m2m', 'only'].map((apn) => choose(IMSI, apn))).to.deep.equal([5, 6]);
  });

  it('falls back on GGSN 0 only with no rules, or no name', () => {
    const choose = (apnRules, apn) => selectGgsn({ apnRules }, IMSI, apn);
    expect([choose([], 'a'), choose([rules[1]], ''), choose([rules[1]], 'a')]).to.deep.equal([
      0,
      0,
      undefined,
    ]);
  });
});
