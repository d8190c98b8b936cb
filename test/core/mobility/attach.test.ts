import { expect } from 'chai';
import { hex } from '../../support/bytes.js';
import { FAR_HOST, HOME, IMSI, OTHER_IMSI, received, scenario } from '../../support/lab.js';
import { activateRequest, attachRequest, imeiResponse } from '../../support/messages.js';

const ELSEWHERE = { ptmsi: 0xc1234567, rai: { ...HOME, lac: 99 } };

/** Takes a manual phone as far as the Attach Accept. */
async function untilAccept(lab, phone) {
  phone.send(attachRequest());
  await lab.run(phone.next('identity-request'));
  phone.send(imeiResponse);
  return (await lab.run(phone.next('attach-accept'))).message;
}

describe('attach', () => {
  scenario('is refused for congestion while the sockets are behind, and only then', async (lab) => {
    const phone = lab.phone({ manual: true });
    lab.world.network.behind = () => true;
    phone.send(attachRequest());
    expect((await lab.run(phone.next('attach-reject'))).message.cause).to.equal(22);
    expect(lab.events.map(({ type }) => type)).to.deep.equal(['node.started']);
    lab.world.network.behind = () => false;
    expect((await untilAccept(lab, phone)).type).to.equal('attach-accept');
  });

  scenario('asks for the IMEI, accepts, and sends nothing that is not needed', async (lab) => {
    const phone = await lab.attached();
    expect(received(phone)).to.deep.equal(['identity-request', 'attach-accept']);
    expect(phone.link.llc.resets).to.equal(0);
    expect(lab.events.map(({ type }) => type)).to.deep.equal([
      'node.started',
      'gmm.attach-requested',
      'gmm.identity-requested',
      'gmm.identified',
      'gmm.attach-accepted',
      'gmm.attach-completed',
    ]);
    expect(lab.rows).to.have.length(1);
    expect(lab.rows[0]).to.match(/^20260102030405\d{3},001010000000001,001001000000010,,11,1,,attach$/);
  });

  scenario('asks for the IMSI too when the P-TMSI is unknown', async (lab) => {
    const phone = await lab.attached({ registration: ELSEWHERE });
    expect(phone.inbox.all.map(({ message }) => message.identityType)).to.deep.equal([
      'imei',
      'imsi',
      undefined,
    ]);
    expect(lab.cdrs[0]).to.include({ event: 'attach', imsi: IMSI });
  });

  for (const tlli of ['random', 'foreign', 'local']) {
    scenario(`takes a first TLLI that is ${tlli}`, async (lab) => {
      const phone = lab.phone({ registration: ELSEWHERE });
      await lab.run(phone.attach({ tlli }));
      await lab.run((await lab.run(phone.activate())).ping(FAR_HOST));
      expect(lab.cdrEvents).to.deep.equal(['attach', 'pdp-act']);
    });
  }

  scenario('gives the result "GPRS only" to a combined attach', async (lab) => {
    expect((await lab.run(lab.phone().attach({ attachType: 'combined' }))).result).to.equal('gprs');
  });

  scenario('promises nothing before it is on disk', async (lab) => {
    const phone = lab.phone({ manual: true });
    phone.send(attachRequest());
    await lab.run(phone.next('identity-request'));
    lab.store.latency = 2000;
    phone.send(imeiResponse);
    await lab.advance(1900);
    expect(received(phone)).to.not.include('attach-accept');
    await lab.run(phone.next('attach-accept'));
    expect(lab.events.at(-1).type).to.equal('gmm.attach-accepted');
  });

  scenario(
    'does not restart for an identical repeated request, and does for a different one',
    async (lab) => {
      const phone = lab.phone({ manual: true });
      const starts = () => lab.events.filter(({ type }) => type === 'gmm.attach-requested').length;
      for (const [request, expected] of [
        [attachRequest(), 1],
        [attachRequest(), 1],
        [attachRequest({ drx: hex('0b00') }), 2],
      ]) {
        phone.send(request);
        await lab.run(phone.next('identity-request'));
        await lab.advance(50);
        expect(starts()).to.equal(expected);
      }
      expect(lab.sgsn.state.mm.size).to.equal(1);
    },
  );

  scenario('offers the same P-TMSI again if the Accept was lost', async (lab) => {
    const phone = lab.phone({ manual: true });
    const { ptmsi } = await untilAccept(lab, phone);
    phone.send(attachRequest());
    await lab.advance();
    expect(phone.inbox.unread.map(({ message }) => message.ptmsi)).to.deep.equal([ptmsi]);
  });

  scenario('takes the use of the new P-TMSI for a lost Attach Complete', async (lab) => {
    const phone = lab.phone({ manual: true });
    phone.link.identify('local', (await untilAccept(lab, phone)).ptmsi);
    phone.send(activateRequest());
    await lab.run(phone.next('activate-pdp-accept'));
    expect(lab.cdrEvents).to.deep.equal(['attach', 'pdp-act']);
  });

  scenario('keeps one context for a known IMSI under a new P-TMSI', async (lab) => {
    await lab.attached();
    await lab.attached({ registration: ELSEWHERE });
    expect(lab.sgsn.state.mm.size).to.equal(1);
    expect(lab.cdrEvents).to.deep.equal(['attach', 'free', 'attach']);
  });

  for (const options of [{ identity: 'imsi' }, { tlli: 'local' }, { tlli: 'foreign' }]) {
    scenario(
      `closes and bills the sessions of a phone that attaches anew: ${JSON.stringify(options)}`,
      async (lab) => {
        const { phone, session } = await lab.online();
        await lab.run(session.ping(FAR_HOST, 100));
        await lab.run(phone.attach(options));
        await lab.run((await lab.run(phone.activate())).ping(FAR_HOST));
        expect(lab.cdrEvents).to.have.members([
          'attach',
          'pdp-act',
          'pdp-terminate',
          'pdp-deact',
          'pdp-free',
          'attach',
          'pdp-act',
        ]);
        expect(lab.cdrs.find(({ event }) => event === 'pdp-free').pdp).to.include({
          volIn: 100,
          volOut: 100,
        });
        expect(lab.ggsn.contexts).to.have.length(1);
      },
    );
  }

  scenario("leaves a subscriber's data alone when another phone attaches on its TLLI", async (lab) => {
    const { phone, session } = await lab.online();
    phone.manual = true;
    phone.send(attachRequest({ identity: { kind: 'imsi', digits: OTHER_IMSI } }));
    await lab.advance();
    await lab.run(session.ping(FAR_HOST));
    await lab.advance(40_000);
    phone.manual = false;
    await lab.run(phone.updateRoutingArea());
    await lab.run(session.ping(FAR_HOST));
    expect(session.bytesReceived).to.equal(168);
  });

  scenario('sends the Identity Request 5 times, then rejects with cause 9', async (lab) => {
    const phone = lab.phone({ manual: true });
    phone.send(attachRequest());
    expect((await lab.run(phone.next('attach-reject'))).message.cause).to.equal(9);
    expect(received(phone)).to.deep.equal([...Array(5).fill('identity-request'), 'attach-reject']);
    expect(lab.cdrEvents).to.deep.equal(['free']);
  });

  scenario('sends the Attach Accept 5 times, then forgets the phone', async (lab) => {
    const phone = lab.phone({ manual: true });
    await untilAccept(lab, phone);
    await lab.advance(31_000);
    expect(received(phone).filter((type) => type === 'attach-accept')).to.have.length(5);
    expect(lab.sgsn.state.mm.size).to.equal(0);
  });

  scenario('accepts a very long radio capability and unknown optional elements', async (lab) => {
    const phone = lab.phone({ manual: true });
    const capability = 'ff' + '14'.repeat(255);
    phone.send(hex(`0801 02e5e0 71 0a00 080910100000000010 00f110000101 ${capability} 7f02abcd e1`));
    await lab.run(phone.next('identity-request'));
    phone.send(imeiResponse);
    expect((await lab.run(phone.next())).message.type).to.equal('attach-accept');
  });

  scenario('refuses a subscriber beyond max-subscribers with cause 22', 'max-subscribers 1', async (lab) => {
    const first = await lab.attached();
    expect(await lab.causeOf(lab.phone({ imsi: OTHER_IMSI }).attach())).to.equal(22);
    await lab.run(first.attach());
  });

  scenario(
    'rejects a malformed request with cause 96, and answers an unknown message with a STATUS',
    async (lab) => {
      const phone = lab.phone({ manual: true });
      for (const [bytes, answer] of [
        ['0801 02e5', { type: 'attach-reject', cause: 96 }],
        ['087f', { type: 'gmm-status', cause: 97 }],
        ['1a41 05', { type: 'activate-pdp-reject', cause: 96, ti: 1, tiFlag: true }],
      ]) {
        phone.send(hex(bytes));
        expect((await lab.run(phone.next())).message).to.include(answer);
      }
      expect(['nas:malformed', 'nas:unsupported'].map((name) => lab.count('sgsn', name))).to.deep.equal([
        2, 1,
      ]);
    },
  );
});

describe('auth-policy', () => {
  const LISTED = '901700000000068';
  const FOREIGN = '262420000000001';
  for (const [policy, admitted] of Object.entries({
    'accept-all': [IMSI, LISTED, FOREIGN],
    closed: [IMSI, LISTED],
    'acl-only': [LISTED],
  })) {
    scenario(
      `${policy} admits whom it should, and gives the rest cause 14`,
      `auth-policy ${policy}\nimsi-acl add ${LISTED}`,
      async (lab) => {
        for (const imsi of [IMSI, LISTED, FOREIGN]) {
          const attach = lab.phone({ imsi }).attach();
          if (admitted.includes(imsi)) await lab.run(attach);
          else expect(await lab.causeOf(attach)).to.equal(14);
        }
        expect([...lab.sgsn.state.mm.all()].map(({ imsi }) => imsi)).to.deep.equal(admitted);
      },
    );
  }
});
