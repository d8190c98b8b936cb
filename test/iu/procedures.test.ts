import { expect } from 'chai';
import fc from 'fast-check';
import { encodeUplinkNas } from '../../src/codec/nas/index.js';
import { encodeRanap } from '../../src/codec/ranap/index.js';
import { damaged, hex, SEED } from '../support/bytes.js';
import {
  AREA_3G,
  CIPHERED,
  FAR_HOST,
  GTP_U,
  HOME,
  IMSI,
  IU,
  received,
  REMOTE,
  scenario,
  USIM,
} from '../support/lab.js';

const SECURE = `${CIPHERED}encryption uea 1 2\n${IU}`;
const sent = (lab) =>
  lab.rnc.inbox.all.map(({ message }) => message).filter(({ type }) => type !== 'direct-transfer');
const types = (lab) => sent(lab).map(({ type }) => type);
const online = (lab, options = {}) => lab.online({ on: lab.rnc, ...options });
const contact = (lab) => lab.sgsn.state.mm.byImsi(IMSI).contact;
const connection = (lab) => [...lab.rnc.connections.values()].at(-1);

async function expectDownlink(lab, { session, context }) {
  lab.ggsn.sendDownlink(context, Buffer.from('hello'));
  expect((await lab.run(session.next())).toString()).to.equal('hello');
}

describe('Iu', () => {
  scenario(
    'secures, names the IMSI, sets up the bearer before the accept, and bills exactly',
    SECURE,
    async (lab) => {
      const { phone, session, context } = await online(lab);
      await lab.run(session.ping(FAR_HOST, 1400));
      await lab.run(phone.deactivate(session));
      await lab.run(phone.detach());
      await lab.advance(2000);
      expect(types(lab).slice(1)).to.deep.equal([
        'security-mode-command',
        'common-id',
        'rab-assignment-request',
        'rab-assignment-request',
        'iu-release-command',
      ]);
      expect(sent(lab)[1]).to.deep.nested.include({ keyStatus: 'new', 'encryption.algorithms': [2, 1] });
      expect(lab.cdrs[2])
        .to.include({ event: 'pdp-deact', lac: 3, cellId: 31 })
        .and.nested.include({ 'pdp.volIn': 1400, 'pdp.volOut': 1400 });
      expect([context.request.ratType, lab.rnc.connections.size]).to.deep.equal([1, 0]);
    },
  );

  scenario(
    'serves a phone without keys where there is no HLR, with a raw RAB address',
    `iu rab-assign-addr-enc v4raw\n${IU}`,
    async (lab) => {
      const { phone, session } = await online(lab);
      await lab.run(phone.goIdle());
      await lab.run(session.ping(FAR_HOST));
      expect(types(lab)).to.not.include('security-mode-command');
      expect(sent(lab).find(({ setup }) => setup).setup[0].addressFormat).to.equal('raw');
    },
  );

  scenario(
    'authenticates even where that is optional on 2G',
    `${REMOTE}authentication optional\n${IU}`,
    async (lab) => {
      expect(received((await online(lab)).phone)).to.include('authentication-request');
    },
  );

  scenario('accepts a service request before it sets up the bearers', IU, async (lab) => {
    const { phone } = await online(lab);
    await lab.run(phone.goIdle());
    lab.rnc.inbox.clear();
    await lab.run(phone.requestService('data'));
    await lab.advance();
    expect(lab.rnc.inbox.all.map(({ message }) => message.type)).to.deep.equal([
      'common-id',
      'direct-transfer',
      'rab-assignment-request',
    ]);
  });

  scenario('releases a connection that has nothing to do after X1001', SECURE, async (lab) => {
    await lab.attached({ on: lab.rnc });
    await lab.advance(5100);
    expect([types(lab).at(-1), contact(lab)]).to.deep.equal(['iu-release-command', 'standby']);
  });

  scenario('pages an idle phone for downlink, and for a deactivation', SECURE, async (lab) => {
    const user = await online(lab);
    await lab.run(user.phone.goIdle());
    await expectDownlink(lab, user);
    expect(sent(lab).find(({ type }) => type === 'paging')).to.include({
      imsi: IMSI,
      ptmsi: user.phone.ptmsi,
    });
    await lab.run(user.phone.goIdle());
    await lab.run(lab.ggsn.deleteContext(user.context));
    expect(await lab.run(user.session.ended)).to.include({ by: 'network' });
  });

  for (const [what, lose] of Object.entries({
    'a Reset': (lab) => lab.run(lab.rnc.reset()),
    'a Reset Resource': (lab) => lab.run(lab.rnc.resetResource([connection(lab).id])),
    'the loss of the STP': (lab) => (lab.rnc.link.drop(), lab.advance(10_000)),
    'our crash': async (lab) => {
      await lab.advance(1000);
      await lab.crash();
      await lab.boot();
      await lab.advance(10_000);
    },
  })) {
    scenario(`leaves a phone idle, with its context, after ${what}`, SECURE, async (lab) => {
      const user = await online(lab);
      await lose(lab);
      expect(contact(lab)).to.equal('standby');
      await expectDownlink(lab, user);
      expect(lab.cdrEvents).to.deep.equal(['attach', 'pdp-act']);
    });
  }

  scenario('sets a bearer up again that the RNC has released or lost', SECURE, async (lab) => {
    const user = await online(lab);
    connection(lab).requestRabRelease(5);
    await lab.advance();
    await expectDownlink(lab, user);
    const message = {
      type: 'error-indication',
      teidData: connection(lab).rabs.get(5).teid,
      userAddress: '127.0.0.3',
    };
    lab.rnc.userPlane.send({ header: { teid: 0 }, message }, GTP_U);
    await lab.advance();
    await expectDownlink(lab, user);
    expect(lab.count('iu', 'rab:established')).to.equal(3);
  });

  for (const answer of ['refuse', 'ignore']) {
    scenario(
      `rejects an activation with cause 26 if the RNC should ${answer} its bearer`,
      SECURE,
      async (lab) => {
        const phone = await lab.attached({ on: lab.rnc });
        lab.rnc.answers.rabAssignment = answer;
        expect(await lab.causeOf(phone.activate())).to.equal(26);
        await lab.advance();
        expect([lab.ggsn.contexts.length, lab.sgsn.iu.userPlane.byTeid.size]).to.deep.equal([0, 0]);
      },
    );

    scenario(`admits nobody if the RNC should ${answer} the security mode`, SECURE, async (lab) => {
      lab.rnc.answers.securityMode = answer;
      expect(await lab.causeOf(lab.phone({ on: lab.rnc }).attach())).to.equal(17);
    });
  }

  scenario("gives an impostor who knows a P-TMSI nothing of its owner's", SECURE, async (lab) => {
    const user = await online(lab);
    const { ptmsi, authentication } = user.phone;
    for (const message of [
      { type: 'service-request', cksn: authentication.cksn, serviceType: 'data', ptmsi },
      { type: 'detach-request', detachType: 'gprs', powerOff: true, ptmsi },
    ]) {
      lab.rnc.open((id) => lab.rnc.initialUeMessage(id, encodeUplinkNas(message)));
    }
    // The challenge that it cannot answer goes out five times.
    await lab.advance(35_000);
    await expectDownlink(lab, user);
    expect([lab.rnc.connections.size, lab.count('iu', 'rab:established')]).to.deep.equal([1, 1]);
  });

  for (const [card, sim, gea] of [
    ['USIM', USIM, 4],
    ['2G SIM', { ...USIM, kind: 'sim' }, 3],
  ]) {
    scenario(
      `moves a ${card} from 2G to 3G and back with one session and unbroken totals`,
      SECURE,
      async (lab) => {
        lab.hlr.add(IMSI, { sim });
        const user = await lab.online({ sim, gea: [3, 4] });
        for (const [cell, node] of [
          [AREA_3G, lab.rnc],
          [HOME, lab.bss],
          [AREA_3G, lab.rnc],
          [HOME, lab.bss],
        ]) {
          await lab.run(user.phone.moveTo(cell, node));
          await lab.run(user.session.ping(FAR_HOST, 1000));
        }
        await lab.run(user.phone.deactivate(user.session));
        expect(lab.cdrEvents).to.deep.equal([
          'attach',
          'pdp-act',
          ...Array(4).fill('update'),
          'pdp-deact',
          'pdp-free',
        ]);
        expect(lab.cdrs.at(-1).pdp).to.include({ volIn: 4000, volOut: 4000 });
        expect([user.phone.gea, user.phone.violations]).to.deep.equal([gea, {}]);
      },
    );
  }

  scenario('answers malformed RANAP with an Error Indication, and carries on', SECURE, async (lab) => {
    const user = await online(lab);
    lab.rnc.send(hex('00 09 00 7f'));
    expect((await lab.run(lab.rnc.next('error-indication'))).message.cause).to.equal(97);
    const samples = [
      lab.rnc.initialUeMessage(1, hex('080c0005f4c0000001')),
      { type: 'reset-resource', domain: 'ps', cause: 65, connectionIds: [99] },
      {
        type: 'rab-assignment-response',
        established: [{ rabId: 5, teid: 1, address: '127.0.0.3', addressFormat: 'x213' }],
      },
      { type: 'security-mode-complete', uia: 1, uea: 1 },
    ].map(encodeRanap);
    for (const bytes of fc
      .sample(damaged(samples), { seed: SEED, numRuns: 500 })
      .filter(({ length }) => length > 0)) {
      lab.rnc.send(bytes);
      lab.rnc.open(() => bytes);
      await lab.advance(10);
    }
    await lab.advance(60_000);
    await expectDownlink(lab, user);
    expect([...lab.sgsn.iu.rncs.all()][0].connections.size).to.equal(1);
  });
});
