import { expect } from 'chai';
import { Ggsn } from '../../src/simulator/index.js';
import { hex } from '../support/bytes.js';
import { FAR_HOST, GTP_C, GTP_U, IMSI, scenario } from '../support/lab.js';
import { closingCdr, got, VERSIONS } from './support.js';

const FAR_HOST_6 = '2001:db8:ffff::1';

for (const [version, lines] of VERSIONS) {
  describe(`${version} contexts`, () => {
    scenario('carry data, and are deleted', lines, async (lab) => {
      const { phone, session, context } = await lab.online();
      await lab.run(session.ping(FAR_HOST, 1400));
      await lab.run(phone.deactivate(session));
      await lab.advance();
      expect(context).to.include({ uplinkBytes: 1400, downlinkBytes: 1400 });
      expect(lab.ggsn.contexts).to.deep.equal([]);
      expect(closingCdr(lab)).to.match(/,1400,1400,1$/);
      expect(lab.count('gsn', 'req:retransmitted')).to.equal(0);
    });

    scenario('a Delete with the tear-down flag ends only the context that it names', lines, async (lab) => {
      const { phone, session, context } = await lab.online();
      const second = await lab.run(phone.activate({ apn: 'other' }));
      await lab.run(session.ping(FAR_HOST));
      const { header, message } = await lab.run(lab.ggsn.deleteContext(context));
      expect([header.teid, message.cause]).to.deep.equal([context.teid, 128]);
      expect(await lab.run(session.ended)).to.deep.equal({ by: 'network', cause: 36 });
      await lab.run(second.ping(FAR_HOST, 100));
      await lab.advance();
      expect(closingCdr(lab)).to.match(/,84,84,1$/);
      expect(got(lab.ggsn, 'delete-pdp-request')).to.deep.equal([]);
    });

    scenario('an Update is answered with the QoS', lines, async (lab) => {
      const { session, context } = await lab.online();
      const qos = { allocationRetention: 3, profile: hex('23431f') };
      const { header, message } = await lab.run(lab.ggsn.updateContext(context, { qos }));
      expect(header.teid).to.equal(context.teid);
      const profile = hex(lines === '' ? '23431f 73 96 40 40 74 4b ffff' : '23431f');
      expect(message).to.deep.include({ type: 'update-pdp-response', cause: 128, qos: { ...qos, profile } });
      await lab.run(session.ping(FAR_HOST));
    });

    scenario('an Update moves the user plane, and the volumes run on', lines, async (lab) => {
      const other = await Ggsn.start(lab.world, { address: '127.0.0.3', userPort: 2152, v0Port: 3386 });
      other.silent = true;
      const { phone, session, context } = await lab.online();
      await lab.run(session.ping(FAR_HOST));
      const changes = {
        teidData: 77,
        teidControl: context.teid,
        controlAddress: '127.0.0.2',
        userAddress: '127.0.0.3',
      };
      await lab.run(lab.ggsn.updateContext(context, changes));
      await lab.advance();
      session.send(Buffer.alloc(100, 0x45));
      expect((await lab.run(other.next('g-pdu'))).header.teid).to.equal(77);
      await lab.run(phone.deactivate(session));
      await lab.advance();
      expect(closingCdr(lab)).to.match(/,184,84,1$/);
    });

    scenario('an Update to an IPv6 GSN address is refused, and changes nothing', lines, async (lab) => {
      const { session, context } = await lab.online();
      const changes = { controlAddress: '127.0.0.2', userAddress: '2001:db8::2' };
      expect((await lab.run(lab.ggsn.updateContext(context, changes))).message.cause).to.equal(203);
      await lab.run(session.ping(FAR_HOST));
    });

    scenario('an Update for an unknown context gets cause 192 with TEID 0', lines, async (lab) => {
      const { phone, session, context } = await lab.online();
      await lab.run(phone.deactivate(session));
      const { header, message } = await lab.run(lab.ggsn.updateContext(context));
      expect([header.teid, message.cause]).to.deep.equal([0, 192]);
    });

    for (const fault of [
      { userAddress: '2001:db8::2' },
      { controlAddress: '2001:db8::2' },
      { userAddress: '0.0.0.0' },
    ]) {
      scenario(
        `one that is created with ${Object.entries(fault)[0].join(' ')} is deleted and refused`,
        lines,
        async (lab) => {
          lab.ggsn.amendResponse = (response) => ({ ...response, ...fault });
          const phone = await lab.attached();
          expect(await lab.causeOf(phone.activate({ apn: 'internet' }))).to.equal(38);
          expect(lab.ggsn.contexts).to.deep.equal([]);
          expect(lab.count('gsn', 'err:address')).to.equal(1);
        },
      );
    }

    scenario('a dual-stack one carries both families', lines, async (lab) => {
      const { phone, session } = await lab.online({}, { pdpType: 'ipv4v6' });
      await lab.run(session.ping(FAR_HOST, 100));
      await lab.run(session.ping(FAR_HOST_6, 1000));
      expect(session.ipv6Address).to.equal('2001:db8:0:1::1');
      await lab.run(phone.deactivate(session));
      await lab.advance();
      // With a solicitation of 48 octets, and an advertisement of 88.
      expect(closingCdr(lab)).to.match(/,10.45.0.2,1148,1188,1$/);
    });
  });
}

describe('a GGSN with separate control and user addresses', () => {
  const SPLIT = 'ggsn 0 remote-ip 127.0.0.3\n';

  async function split(lab) {
    const options = { address: '127.0.0.3', userAddress: '127.0.0.4', controlPort: 2123, userPort: 2152 };
    const ggsn = await Ggsn.start(lab.world, options);
    const { phone, session } = await lab.online();
    await lab.run(session.ping(FAR_HOST));
    return { ggsn, phone, session, teidData: ggsn.contextOf(IMSI).teid };
  }

  scenario('gets data at one and signalling at the other', SPLIT, async (lab) => {
    const { ggsn, phone, session } = await split(lab);
    await lab.run(phone.deactivate(session));
    expect(
      got(ggsn, 'delete-pdp-request').map(({ plane, message }) => [plane, message.tearDown]),
    ).to.deep.equal([['control', true]]);
  });

  for (const [plane, to] of Object.entries({ control: GTP_C, user: GTP_U })) {
    for (const userAddress of ['127.0.0.3', '127.0.0.4', undefined]) {
      scenario(
        `may name ${userAddress ?? 'no address'} in an Error Indication on the ${plane} plane`,
        SPLIT,
        async (lab) => {
          const { ggsn, session, teidData } = await split(lab);
          ggsn.send(
            plane,
            { header: { teid: 0 }, message: { type: 'error-indication', teidData, userAddress } },
            to,
          );
          expect(await lab.run(session.ended)).to.include({ cause: 38 });
        },
      );
    }
  }

  scenario("keeps its context at another GGSN's Error Indication", SPLIT, async (lab) => {
    const { session, teidData } = await split(lab);
    const message = { type: 'error-indication', teidData, userAddress: '127.0.0.4' };
    lab.ggsn.send('user', { header: { teid: 0 }, message }, GTP_U);
    await lab.run(session.ping(FAR_HOST));
    expect(lab.count('gsn', 'err:unknown_pdp')).to.equal(1);
  });
});
