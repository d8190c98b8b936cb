import { expect } from 'chai';
import {
  AREA_3G,
  CIPHERED,
  FAR_HOST,
  HOME,
  IMSI,
  IU,
  NEXT_AREA,
  received,
  scenario,
  USIM,
} from '../../support/lab.js';
import { MME, MME_CODE, MME_GROUP, ScriptedMme } from './scripted-mme.js';
import { billed, DELETE_REQUEST, sizes, watchGtp } from './support.js';

const LINES = `${CIPHERED}mme lte\n gtp remote-ip ${MME.address}\n gummei 001 01 ${MME_GROUP} ${MME_CODE}\n${IU}`;

function withMme(title, body) {
  scenario(title, LINES, async (lab) => {
    const mme = await ScriptedMme.start(lab.world.network);
    await body(lab, mme);
    expect(mme.complaints).to.deep.equal([]);
  });
}

async function toLte(lab, mme, phone, afterMs = 100) {
  mme.requestContext(phone.gmm.registration);
  await lab.advance(afterMs);
  mme.acknowledge();
  await lab.advance();
}

function fromLte(lab, mme, phone, cell = HOME, node = lab.bss) {
  phone.gmm.registration = mme.mappedIdentity;
  // A phone on LTE has no LLC.
  phone.link.restart();
  return phone.moveTo(cell, node);
}

describe('an MME that behaves as Open5GS does', () => {
  for (const [access, cell, node, mode] of [
    ['2G', HOME, 'bss', 0],
    ['3G', AREA_3G, 'rnc', 2],
  ]) {
    withMme(`takes a phone from ${access}, hands it back, and takes it again`, async (lab, mme) => {
      const { phone, session, context } = await lab.online({ on: lab[node] });
      const gtp = watchGtp(lab);
      await lab.run(session.ping(FAR_HOST, 100));
      const { ck, ik } = phone.authentication.umtsKeys();
      await toLte(lab, mme, phone);
      const teid = context.teid.toString(16).padStart(8, '0');
      expect(mme.fetched.security).to.deep.equal({ mode, ksi: phone.authentication.cksn, ck, ik });
      expect([mme.phone.imsi, mme.phone.session, ...sizes(lab)]).to.deep.equal([
        IMSI,
        {
          nsapi: 5,
          controlTeid: teid,
          userTeid: teid,
          pdpType: 'f121',
          address: session.address,
          control: '127.0.0.2',
          user: '127.0.0.2',
          apn: '\x08internet',
        },
        0,
        0,
      ]);

      await lab.run(fromLte(lab, mme, phone, cell, lab[node]));
      await lab.run(session.ping(FAR_HOST, 1000));
      // The MME's keys are of no use, and its QoS cannot be read.
      expect(received(phone).filter((type) => type === 'authentication-request')).to.have.length(2);
      const [first, second] = lab.cdrs.filter(({ event }) => event === 'pdp-act').map(({ pdp }) => pdp);
      expect(second).to.include({ cause: 'node-change', chargingId: first.chargingId, qos: first.qos });

      await toLte(lab, mme, phone);
      expect([mme.acknowledgements, billed(lab), gtp.includes(DELETE_REQUEST), ...sizes(lab)]).to.deep.equal([
        [128],
        [1100, 1100],
        false,
        0,
        0,
      ]);
    });
  }

  withMme('hands over a session that the phone can then end by TI 0', async (lab, mme) => {
    const { phone, session } = await lab.online();
    await toLte(lab, mme, phone);
    await lab.run(fromLte(lab, mme, phone));
    await lab.run(phone.deactivate(session));
    expect([session.ti, lab.ggsn.contextOf(IMSI, 5), ...sizes(lab)]).to.deep.equal([0, undefined, 1, 0]);
  });

  withMme('hands over a phone with no session, and so with no MM Context', async (lab, mme) => {
    const { phone, session } = await lab.online();
    await toLte(lab, mme, phone);
    mme.phone.session = undefined;
    await lab.run(fromLte(lab, mme, phone));
    expect([session.active, phone.gea > 0, mme.acknowledgements]).to.deep.equal([false, true, [128]]);
    await lab.run((await lab.run(phone.activate())).ping(FAR_HOST));
  });

  withMme('rejects with TEID 0, and the phone attaches at once with no Identification', async (lab, mme) => {
    mme.phone = { imsi: IMSI, mTmsi: 0xc0000001 };
    const phone = lab.phone({ registration: mme.mappedIdentity });
    mme.phone = undefined;
    const before = lab.world.elapsed;
    expect(await lab.causeOf(phone.updateRoutingArea())).to.equal(10);
    await lab.run(phone.attach());
    expect(lab.world.elapsed - before).to.be.below(500);
  });

  for (const afterMs of [2000, 19_000]) {
    withMme(`acknowledges after ${afterMs} ms, and is forwarded nothing`, async (lab, mme) => {
      const { phone, context } = await lab.online();
      const gtp = watchGtp(lab);
      lab.world.clock.after(50, () => lab.ggsn.sendDownlink(context, Buffer.alloc(10)));
      await toLte(lab, mme, phone, afterMs);
      lab.ggsn.sendDownlink(context, Buffer.alloc(10));
      await lab.advance();
      expect([lab.count('gsn', 'pkt:forwarded'), lab.count('gsn', 'err:sendto')]).to.deep.equal([0, 0]);
      expect([lab.cdrs.at(-2).pdp.cause, gtp.includes(DELETE_REQUEST), ...sizes(lab)]).to.deep.equal([
        'node-change',
        false,
        0,
        0,
      ]);
      // An Error Indication would have ended it.
      expect(lab.ggsn.contextOf(IMSI, 5)).to.equal(context);
    });
  }

  withMme('is given no key in place of a GSM key', async (lab, mme) => {
    const sim = { ...USIM, kind: 'sim' };
    lab.hlr.add(IMSI, { sim });
    const { phone } = await lab.online({ sim });
    await toLte(lab, mme, phone);
    expect(mme.fetched.security).to.deep.equal({
      mode: 0,
      ksi: 7,
      ck: Buffer.alloc(16),
      ik: Buffer.alloc(16),
    });
  });

  withMme('is given nothing without the signature', async (lab, mme) => {
    const { phone, session } = await lab.online();
    mme.requestContext({ ...phone.gmm.registration, ptmsiSignature: undefined });
    await lab.run(session.ping(FAR_HOST));
    expect([mme.responses, mme.fetched]).to.deep.equal([[206], undefined]);
  });

  withMme('refuses a phone with no session, which stays ours', async (lab, mme) => {
    const phone = await lab.attached();
    mme.requestContext(phone.gmm.registration);
    await lab.advance();
    expect([mme.complaints.splice(0), lab.events.at(-1).type]).to.deep.equal([
      ['element 130 is missing'],
      'gtp.sgsn-context-kept',
    ]);
    await lab.run(phone.moveTo(NEXT_AREA));
  });
});
