import { expect } from 'chai';
import { SIGNALLING_QOS } from '../../../src/codec/bssgp/index.js';
import { foreignTlli } from '../../../src/codec/identities.js';
import { hex } from '../../support/bytes.js';
import {
  AREA_3G,
  CIPHERED,
  FAR_HOST,
  HOME,
  IMSI,
  IU,
  NEXT_AREA,
  NEXT_CELL,
  OTHER_IMSI,
  received,
  REMOTE,
  scenario,
  USIM,
} from '../../support/lab.js';
import { activateRequest, attachRequest, imeiResponse, updateRequest } from '../../support/messages.js';
import { eventsOf, forge, forgetSignature } from './proof-support.js';

const CLEAR_2G = `${REMOTE}encryption uea 1 2\n${IU}`;
const BOTH_CIPHERED = `${CIPHERED}encryption uea 1 2\n${IU}`;
const DETACH = { type: 'detach-request', detachType: 'gprs', powerOff: false };
const DATA = Buffer.concat([hex('65000000'), Buffer.alloc(400)]);

/** Nothing was recorded about the subscriber while `attack` ran, but that it fell idle; and its session works. */
async function expectNoChange(lab, { session }, attack) {
  const before = lab.events.length;
  await attack();
  await lab.advance(35_000);
  const recorded = lab.events.slice(before).map(({ type }) => type);
  expect(recorded.filter((type) => type !== 'gmm.became-standby')).to.deep.equal([]);
  await lab.run(session.ping(FAR_HOST));
  expect(lab.hlr.inbox.all.map(({ message }) => message?.type)).to.not.include('purge-ms-request');
}

describe('a phone that only names a context', () => {
  for (const [cipher, lines] of [
    ['in clear', CLEAR_2G],
    ['under GEA3', BOTH_CIPHERED],
  ]) {
    for (const signed of [false, true]) {
      scenario(
        `gets nothing of a 3G subscriber on 2G ${cipher}, ${signed ? 'even with' : 'without'} the signature`,
        lines,
        async (lab) => {
          const victim = await lab.online({ on: lab.rnc });
          const registration = {
            ...victim.phone.gmm.registration,
            ...(!signed && { ptmsiSignature: undefined }),
          };
          const impostor = lab.phone({ imsi: OTHER_IMSI, sim: undefined, registration });
          await expectNoChange(lab, victim, async () => {
            impostor.link.identify('foreign', registration.ptmsi);
            impostor.send({ ...impostor.gmm.updateRequest(), cksn: victim.phone.authentication.cksn });
            await lab.advance();
            impostor.link.identify('local', registration.ptmsi);
            impostor.send(activateRequest({ ti: 1, nsapi: 6 }));
            impostor.link.llc.sendUnitdata(3, DATA);
          });
          expect([...new Set(received(impostor))]).to.deep.equal(['authentication-request']);
          expect([victim.context.uplinkBytes, lab.count('sgsn', 'auth:unanswered')]).to.deep.equal([84, 1]);
        },
      );
    }
  }

  for (const [name, lines] of [
    ['in clear', REMOTE],
    ['under GEA3', CIPHERED],
  ]) {
    for (const [what, message] of [
      ['an unsigned update', updateRequest({ pdpContextStatus: [] })],
      [
        'an update with a wrong signature',
        updateRequest({ pdpContextStatus: [], ptmsiSignature: hex('010203') }),
      ],
      ['an update from another routing area', updateRequest({ pdpContextStatus: [], oldRai: AREA_3G })],
      ['an unsigned detach', DETACH],
      ['an unsigned switch-off', { ...DETACH, powerOff: true }],
    ]) {
      scenario(`changes nothing ${name} by ${what}`, lines, async (lab) => {
        const victim = await lab.online();
        await expectNoChange(lab, victim, () =>
          forge(lab, { tlli: victim.phone.tlli, cell: NEXT_CELL }, message),
        );
        expect(victim.phone.link.llc.resets).to.equal(0);
      });
    }
  }

  scenario(
    'is unknown when its old routing area is not the context’s, on a local TLLI too',
    REMOTE,
    async (lab) => {
      const { phone } = await lab.online();
      phone.manual = true;
      phone.send({ ...phone.gmm.updateRequest(), oldRai: AREA_3G });
      expect((await lab.run(phone.next())).message).to.include({
        type: 'routing-area-update-reject',
        cause: 10,
      });
      expect(eventsOf(lab, 'gmm.rau-requested')).to.deep.equal([]);
    },
  );

  scenario('is told to attach by its IMSI when it answers the challenge wrongly', REMOTE, async (lab) => {
    const victim = await lab.online();
    const registration = { ptmsi: victim.phone.ptmsi, rai: HOME };
    const other = lab.phone({
      imsi: OTHER_IMSI,
      sim: { kind: 'xor', k: Buffer.alloc(16) },
      cell: NEXT_AREA,
      registration,
    });
    await expectNoChange(lab, victim, async () =>
      expect(await lab.causeOf(other.updateRoutingArea())).to.equal(9),
    );
    expect(received(other)).to.not.include('authentication-reject');
  });

  scenario(
    'cannot use a signature that it has overheard, not after a restart either',
    CIPHERED,
    async (lab) => {
      const victim = await lab.online();
      const { phone } = victim;
      const request = phone.gmm.updateRequest();
      phone.manual = true;
      phone.send(request);
      await lab.advance();
      phone.manual = false;
      for (const restart of [false, true]) {
        if (restart) await lab.crash().then(() => lab.boot());
        forge(lab, { tlli: phone.tlli, cell: NEXT_AREA }, { ...request, pdpContextStatus: [] });
        forge(
          lab,
          { tlli: phone.tlli, cell: NEXT_CELL },
          { ...DETACH, ptmsiSignature: request.ptmsiSignature },
        );
        await lab.advance(1000);
      }
      expect(eventsOf(lab, 'gmm.rau-requested')).to.have.length(1);
      expect(lab.cdrEvents).to.not.include('pdp-free');
    },
  );

  scenario(
    'cannot have a frame billed by marking it as ciphered, or by playing it again',
    CIPHERED,
    async (lab) => {
      const { phone, session, context } = await lab.online();
      const frames = [];
      const send = phone.link.llc.send.bind(phone.link.llc);
      phone.link.llc.send = (frame) => (frames.push(frame), send(frame));
      await lab.run(phone.deactivate(await lab.run(phone.activate())));
      const [signalling] = frames;
      await lab.advance();
      await lab.crash().then(() => lab.boot());
      // The link stays paused, as the phone does not take the reset.
      phone.link.llc.answersXid = false;
      frames.length = 0;
      session.send(Buffer.alloc(40));
      for (const frame of [frames[0], signalling]) lab.bss.uplink(HOME, phone.tlli, SIGNALLING_QOS, frame);
      forge(lab, phone, DATA, { sapi: 3, encrypted: true });
      await lab.advance(1000);
      expect([context.uplinkBytes, lab.sgsn.state.pdp.size]).to.deep.equal([40, 1]);
    },
  );
});

describe('an impostor during an attach', () => {
  scenario('cannot put the frame numbers of the coming session out of step', CIPHERED, async (lab) => {
    const phone = lab.phone();
    const attach = phone.attach();
    for (const encrypted of [false, true]) forge(lab, phone, DATA, { sapi: 3, nu: 400, encrypted });
    await lab.run(attach);
    await lab.run((await lab.run(phone.activate())).ping(FAR_HOST));
    expect(lab.count('gb', 'llc:bad_fcs')).to.equal(0);
  });
});

describe('an impostor whose challenge the owner answers', () => {
  for (const [what, messages] of [
    ['an update without its sessions', [updateRequest({ pdpContextStatus: [] })]],
    ['a detach', [DETACH]],
    ['an attach', [attachRequest(), imeiResponse]],
    ['a malformed request', [hex('0a41')]],
  ]) {
    scenario(`ends no session by ${what}`, CIPHERED, async (lab) => {
      const { phone, session } = await lab.online();
      for (const message of messages) forge(lab, phone, message);
      await lab.advance(40_000);
      // The challenge of an attach leaves the phone with a key that its own context has yet to learn.
      await lab.run(session.ping(FAR_HOST, 84, 1000).catch(() => session.ping(FAR_HOST)));
      expect(lab.cdrEvents.filter((event) => event.startsWith('pdp'))).to.deep.equal(['pdp-act']);
      expect(received(phone)).to.not.include('activate-pdp-reject');
    });
  }

  scenario('cannot make the owner give up its SIM by a wrong response', CIPHERED, async (lab) => {
    const { phone } = await lab.online();
    phone.manual = true;
    for (const message of [attachRequest(), imeiResponse]) forge(lab, phone, message);
    const { reference } = (await lab.run(phone.next('authentication-request'))).message;
    forge(lab, phone, { type: 'authentication-response', reference, res: hex('00000000') });
    await lab.advance();
    expect(eventsOf(lab, 'gmm.authentication-failed')).to.have.length(1);
    expect(received(phone)).to.not.include('authentication-reject');
  });

  scenario(
    'cannot put the owner’s frame numbers out of step by drawing our answers',
    CIPHERED,
    async (lab) => {
      const { phone, session } = await lab.online();
      for (let sent = 0; sent < 600; sent++) {
        forge(lab, { tlli: foreignTlli(phone.ptmsi), cell: NEXT_AREA }, hex('0808'));
        await lab.advance(20);
      }
      await lab.advance(10_000);
      await lab.run(phone.deactivate(session));
      expect(phone.violations).to.deep.equal({});
    },
  );
});

describe('the owner', () => {
  for (const [name, lines] of [
    ['in clear', REMOTE],
    ['under GEA3', CIPHERED],
  ]) {
    scenario(
      `is challenged ${name} for an unsigned update, and keeps the sessions that it lists`,
      lines,
      async (lab) => {
        const { phone, session } = await lab.online();
        const lost = await lab.run(phone.activate());
        phone.sm.keepOnly([session.nsapi]);
        forgetSignature(phone);
        await lab.run(phone.moveTo(NEXT_AREA));
        await lab.run(session.ping(FAR_HOST));
        expect(eventsOf(lab, 'gmm.authenticated')).to.have.length(2);
        expect(lab.ggsn.contextOf(IMSI, lost.nsapi)).to.equal(undefined);
      },
    );

    scenario(`detaches ${name} without a signature, after a challenge`, lines, async (lab) => {
      const { phone } = await lab.online();
      forgetSignature(phone);
      phone.link.llc.cipher = undefined;
      await lab.run(phone.detach());
      expect(lab.cdrEvents).to.include('detach');
    });
  }

  scenario('gets the same accept, with no challenge, when it repeats an update', CIPHERED, async (lab) => {
    const { phone } = await lab.online();
    phone.manual = true;
    const accepts = [];
    for (let sent = 0; sent < 2; sent++) {
      phone.send(phone.gmm.updateRequest());
      accepts.push((await lab.run(phone.next())).bytes);
    }
    expect([accepts[0], lab.count('sgsn', 'auth:challenged')]).to.deep.equal([accepts[1], 0]);
  });

  scenario('keeps its sessions until a new attach is completed under the cipher', CIPHERED, async (lab) => {
    const { phone } = await lab.online();
    await lab.run(phone.attach({ identity: 'imsi' }));
    await lab.advance();
    expect(lab.cdrEvents.slice(2)).to.deep.equal(['pdp-terminate', 'attach', 'pdp-deact', 'pdp-free']);
    expect(lab.sgsn.state.mm.size).to.equal(1);
  });

  scenario('must give the full RES on Iu', CLEAR_2G, async (lab) => {
    const phone = lab.phone({ on: lab.rnc, sim: { ...USIM, kind: 'sim' } });
    await lab.run(phone.attach().catch(() => {}));
    expect(received(phone).at(-1)).to.equal('authentication-reject');
  });
});
