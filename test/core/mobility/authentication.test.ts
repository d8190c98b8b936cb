import { expect } from 'chai';
import { hex } from '../../support/bytes.js';
import { CIPHERED, FAR_HOST, IMSI, NEXT_AREA, received, REMOTE, scenario, USIM } from '../../support/lab.js';
import { activateRequest } from '../../support/messages.js';

const SIM = { ...USIM, kind: 'sim' };
const challenges = (phone) =>
  phone.inbox.all.map(({ message }) => message).filter(({ type }) => type === 'authentication-request');
const gsup = (lab) =>
  lab.hlr.inbox.all.filter(({ protocol }) => protocol === 'gsup').map(({ message }) => message.type);
const failure = (lab, promise) =>
  lab.run(
    promise.then(
      () => 'accepted',
      (error) => error.name,
    ),
  );

describe('authentication', () => {
  scenario(
    'goes identity, Send Auth Info, challenge, Update Location with its data, Accept',
    REMOTE,
    async (lab) => {
      lab.hlr.vectorsPerAnswer = 1;
      const phone = await lab.attached();
      expect(received(phone)).to.deep.equal(['identity-request', 'authentication-request', 'attach-accept']);
      expect(gsup(lab)).to.deep.equal([
        'send-auth-info-request',
        'update-location-request',
        'insert-data-result',
      ]);
      expect(lab.events.map(({ type }) => type).slice(-3)).to.deep.equal([
        'gmm.location-updated',
        'gmm.attach-accepted',
        'gmm.attach-completed',
      ]);
    },
  );

  for (const [what, hlrSim, sim, offered, autn, gea] of [
    ['AUTN with a 3G vector, and the highest cipher in common', USIM, USIM, [3, 4], true, [4]],
    ['no AUTN with a triplet, and never GEA4 with a 2G SIM', SIM, SIM, [3, 4], false, [3]],
    ['a GSM SRES for a UMTS challenge', USIM, SIM, [3], true, [3]],
    ['GEA3 after all when an SRES answers a challenge for GEA4', USIM, SIM, [3, 4], true, [4, 3]],
  ]) {
    scenario(`uses ${what}`, CIPHERED, async (lab) => {
      lab.hlr.add(IMSI, { sim: hlrSim });
      const { phone, session } = await lab.online({ sim, gea: offered });
      await lab.run(session.ping(FAR_HOST));
      expect(challenges(phone).map((request) => request.gea)).to.deep.equal(gea);
      expect(challenges(phone)[0].autn !== undefined).to.equal(autn);
      expect(phone.violations).to.deep.equal(gea.length === 1 ? {} : { unusableCipher: 1 });
    });
  }

  scenario(
    'rejects a phone with no cipher in common with cause 111',
    `${REMOTE}encryption GEA3`,
    async (lab) => {
      expect(await lab.causeOf(lab.phone({ gea: [1, 2] }).attach())).to.equal(111);
    },
  );

  scenario('refuses a wrong RES, and never tells the HLR of it', REMOTE, async (lab) => {
    const phone = lab.phone();
    phone.authentication.wrongRes = true;
    expect(await failure(lab, phone.attach())).to.not.equal('accepted');
    expect(received(phone)).to.include('authentication-reject');
    expect([gsup(lab), lab.sgsn.state.mm.size]).to.deep.equal([['send-auth-info-request'], 0]);
  });

  scenario('resynchronises by AUTS', REMOTE, async (lab) => {
    expect(challenges(await lab.attached({ sim: { ...USIM, sqn: 1e6 } }))).to.have.length(2);
  });

  scenario('resynchronises only once, and leaves the SIM valid', REMOTE, async (lab) => {
    const subscription = lab.hlr.add(IMSI, { sim: USIM });
    Object.defineProperty(subscription, 'sqn', { get: () => 32, set: () => {} });
    const phone = lab.phone({ sim: { ...USIM, sqn: 1e6 } });
    await failure(lab, phone.attach());
    expect(received(phone).slice(1)).to.deep.equal([
      'authentication-request',
      'authentication-request',
      'attach-reject',
    ]);
  });

  scenario('sends the Authentication Request 5 times', REMOTE, async (lab) => {
    const phone = lab.phone({ sim: undefined });
    phone.send(phone.gmm.attachRequest());
    await lab.advance(40_000);
    expect([challenges(phone).length, lab.sgsn.state.mm.size]).to.deep.equal([5, 0]);
  });

  scenario('is left out when it is optional', `${REMOTE}authentication optional`, async (lab) => {
    lab.hlr.add(IMSI, {});
    expect(challenges(await lab.attached({ sim: undefined }))).to.deep.equal([]);
  });

  scenario('leaves a subscriber alone while another phone merely claims its IMSI', CIPHERED, async (lab) => {
    const { session } = await lab.online();
    await Promise.all(
      Array.from({ length: 12 }, () =>
        lab
          .phone({ sim: { ...SIM, k: Buffer.alloc(16) } })
          .attach()
          .catch(() => {}),
      ).map((attach, index) => (index === 0 ? lab.run(attach) : undefined)),
    );
    await lab.advance(100_000);
    await lab.run(session.ping(FAR_HOST));
    expect(new Set(lab.cdrEvents.slice(2))).to.deep.equal(new Set(['free']));
    expect(gsup(lab)).to.not.include('purge-ms-request');
  });

  scenario('takes the operator for the HLR while that is down', REMOTE, async (lab) => {
    const { operations } = lab.sgsn.network;
    lab.hlr.close();
    operations.createSubscriber(IMSI);
    const k = hex('0102030405060708090a0b0c0d0e0f10');
    const attach = lab.phone({ sim: { kind: 'xor', k } }).attach();
    await lab.advance();
    // With a RAND of zeros the test algorithm's RES is K, which c2 folds to this.
    operations.insertTriplet(IMSI, 1, { rand: Buffer.alloc(16), sres: hex('00000010'), kc: Buffer.alloc(8) });
    expect(operations.updateAuthInfo(IMSI)).to.equal(true);
    await lab.advance();
    expect(operations.updateLocationResult(IMSI, undefined)).to.equal(true);
    await lab.run(attach);
  });
});

describe('ciphering', () => {
  scenario('steps the overflow counter when N(U) wraps to 0', CIPHERED, async (lab) => {
    const { session } = await lab.online();
    for (let i = 0; i < 370; i++) await lab.run(session.ping(FAR_HOST, 1400));
    expect(session.bytesReceived).to.equal(370 * 1400);
  });

  scenario('runs on through a routing area update, without a new challenge', CIPHERED, async (lab) => {
    const { phone, session } = await lab.online();
    await lab.run(phone.moveTo(NEXT_AREA));
    await lab.run(session.ping(FAR_HOST));
    expect(challenges(phone)).to.have.length(1);
    expect(phone.violations).to.deep.equal({});
  });

  scenario('starts afresh for a phone that attaches anew on its local TLLI', CIPHERED, async (lab) => {
    const { phone } = await lab.online();
    await lab.run(phone.attach({ tlli: 'local' }));
    await lab.run((await lab.run(phone.activate())).ping(FAR_HOST));
    expect(phone.violations).to.deep.equal({});
  });

  scenario('drops and counts what comes in clear', CIPHERED, async (lab) => {
    const { phone, session, context } = await lab.online();
    phone.link.llc.sendsClear = true;
    session.send(Buffer.alloc(40));
    phone.send(activateRequest({ ti: 1, nsapi: 6 }));
    phone.send({ type: 'detach-request', detachType: 'gprs', powerOff: true });
    await lab.advance();
    expect([
      context.uplinkBytes,
      lab.count('gb', 'llc:unciphered'),
      lab.count('sgsn', 'nas:unciphered'),
    ]).to.deep.equal([0, 1, 2]);
    await lab.run(phone.detach({ powerOff: true }));
    await lab.advance();
    expect(lab.cdrEvents).to.include('detach');
  });

  scenario('keeps every key and PCO password out of events, logs and CDRs', CIPHERED, async (lab) => {
    const secrets = [USIM.k, USIM.opc, Buffer.from('hunter2secret')];
    const deliver = lab.sgsn.network.subscriptions.onAuthInfo;
    lab.sgsn.network.subscriptions.onAuthInfo = function (imsi, vectors) {
      for (const { rand, gsm, umts } of vectors)
        secrets.push(rand, ...Object.values(gsm), ...Object.values(umts));
      return deliver.call(this, imsi, vectors);
    };
    const pap = Buffer.concat([hex('80 c023 17 01000017 04'), Buffer.from('user\x0dhunter2secret')]);
    lab.ggsn.amendResponse = (response) => ({ ...response, pco: pap });
    const { phone, session } = await lab.online({ gea: [4] }, { pco: pap });
    secrets.push(
      ...Object.values(phone.authentication.keys),
      phone.gmm.registration.ptmsiSignature.toString('hex').padStart(7, '"'),
    );
    await lab.run(session.ping(FAR_HOST));
    await lab.run(phone.detach());
    await lab.advance();
    const published = JSON.stringify([lab.events, lab.cdrs, lab.rows, lab.logged]).toLowerCase();
    expect(secrets.length).to.be.above(30);
    for (const secret of secrets) {
      const forms =
        typeof secret === 'string'
          ? [secret]
          : [...['hex', 'base64', 'latin1'].map((code) => secret.toString(code)), secret.join()];
      for (const form of forms) expect(published).to.not.contain(form.toLowerCase());
    }
    expect(lab.store.atOrAfter('secrets', 1)).to.equal(undefined);
  });
});
