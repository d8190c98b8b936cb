import { expect } from 'chai';
import { foreignTlli } from '../../../src/codec/identities.js';
import { hex } from '../../support/bytes.js';
import { FAR_HOST, HOME, NEXT_AREA, NEXT_CELL, received, scenario } from '../../support/lab.js';
import { activateRequest, attachRequest, updateRequest } from '../../support/messages.js';

const UNATTACHED = { manual: true, registration: { ptmsi: 0xc1234567, rai: HOME } };

describe('routing area update', () => {
  scenario('is accepted at once with a new P-TMSI, and LLC counters run on', async (lab) => {
    const { phone, session } = await lab.online();
    await lab.run(session.ping(FAR_HOST));
    const { ptmsi } = phone;
    await lab.run(phone.moveTo(NEXT_AREA));
    await lab.run(session.ping(FAR_HOST));
    expect(phone.ptmsi).to.not.equal(ptmsi);
    expect(phone.link.llc.discards.duplicate + phone.link.llc.resets).to.equal(0);
    await lab.advance();
    expect(lab.cdrs.at(-1)).to.include({ event: 'update', lac: 2, cellId: 21 });
  });

  scenario('from an unknown phone gets an XID reset and cause 10, on the TLLI it came from', async (lab) => {
    const phone = lab.phone(UNATTACHED);
    phone.link.identify('foreign', 0xc1234567);
    phone.send(updateRequest());
    const { message, tlli } = await lab.run(phone.next());
    expect(message).to.include({ type: 'routing-area-update-reject', cause: 10 });
    expect([tlli, phone.link.llc.resets]).to.deep.equal([foreignTlli(0xc1234567), 1]);
  });

  scenario("does not mistake another SGSN's P-TMSI for ours", async (lab) => {
    const ours = await lab.attached();
    const phone = lab.phone(UNATTACHED);
    phone.link.identify('foreign', ours.ptmsi);
    phone.send(updateRequest({ oldRai: { ...HOME, lac: 99 } }));
    expect((await lab.run(phone.next())).message.cause).to.equal(10);
    await lab.run(ours.activate());
  });

  scenario('in the middle of an attach gets an XID reset and cause 10', async (lab) => {
    const phone = lab.phone({ manual: true });
    phone.send(attachRequest());
    await lab.run(phone.next('identity-request'));
    phone.send(updateRequest());
    expect((await lab.run(phone.next())).message.cause).to.equal(10);
    expect([phone.link.llc.resets, lab.sgsn.state.mm.size]).to.deep.equal([1, 0]);
  });

  scenario('shares the pending P-TMSI between two updates 20 ms apart', async (lab) => {
    const phone = await lab.attached();
    phone.manual = true;
    phone.send(updateRequest());
    await lab.advance(20);
    phone.send(updateRequest());
    await lab.advance();
    const [first, second] = phone.inbox.unread.map(({ message }) => message.ptmsi);
    expect(second).to.equal(first).and.be.a('number');
  });

  scenario('keeps the phone and its old P-TMSI when the Complete never comes', async (lab) => {
    const { phone, session } = await lab.online();
    phone.manual = true;
    phone.send(updateRequest());
    await lab.advance(31_000);
    expect(phone.inbox.unread).to.have.length(5);
    await lab.run(session.ping(FAR_HOST));
  });

  scenario('acts on the PDP context status, which is little-endian', async (lab) => {
    const { phone } = await lab.online();
    await lab.run(phone.activate({ nsapi: 9 }));
    phone.manual = true;
    phone.send(hex('0808 73 00f110000101 061453432b2040 32 02 0002'));
    expect((await lab.run(phone.next())).message.pdpContextStatus).to.deep.equal([9]);
    await lab.advance();
    expect(lab.ggsn.contexts.map(({ request }) => request.nsapi)).to.deep.equal([9]);
  });
});

describe('cell update', () => {
  scenario(
    'moves the downlink on data or an LLC NULL from another cell, and cell_id follows',
    async (lab) => {
      const { phone, session, context } = await lab.online();
      await lab.run(phone.moveTo(NEXT_CELL));
      await lab.advance();
      lab.ggsn.sendDownlink(context, Buffer.alloc(40));
      await lab.run(session.next());
      phone.link.camp(HOME);
      await lab.run(session.ping(FAR_HOST));
      phone.link.camp(NEXT_CELL);
      await lab.run(phone.detach());
      expect(phone.link.misrouted).to.equal(0);
      expect(lab.cdrs.at(-1).cellId).to.equal(12);
    },
  );

  scenario('drops uplink data from another routing area with no update', async (lab) => {
    const { phone, session, context } = await lab.online();
    phone.link.camp(NEXT_AREA);
    session.send(Buffer.alloc(40));
    await lab.advance();
    expect([context.uplinkBytes, lab.count('gb', 'ul:wrong_area')]).to.deep.equal([0, 1]);
  });
});

describe('detach', () => {
  scenario('closes a session with fully filled rows, in the order of OsmoSGSN', async (lab) => {
    const { phone, session } = await lab.online();
    await lab.run(session.ping(FAR_HOST, 1400));
    await lab.advance(5000);
    await lab.run(phone.detach());
    await lab.advance();
    const subscriber = '001010000000001,001001000000010,,11,1,';
    const usage = '5,127.0.0.2,127.0.0.1,internet,10.45.0.2,1400,1400,1';
    expect(lab.rows.slice(2).map((row) => row.slice(18))).to.deep.equal([
      `${subscriber},detach`,
      `${subscriber},pdp-terminate,${usage}`,
      `${subscriber},free`,
      `${subscriber},pdp-deact,${usage}`,
      `${subscriber},pdp-free,${usage}`,
    ]);
    expect(lab.ggsn.contexts).to.deep.equal([]);
  });

  scenario('gives an unknown TLLI an Accept, and none on power-off', async (lab) => {
    const phone = lab.phone({ manual: true });
    for (const powerOff of [true, false])
      phone.send({ type: 'detach-request', detachType: 'gprs', powerOff });
    await lab.advance();
    expect(received(phone)).to.deep.equal(['detach-accept']);
    expect(lab.cdrs).to.deep.equal([]);
  });

  scenario('leaves GPRS attached after an IMSI detach', async (lab) => {
    const { phone, session } = await lab.online();
    phone.send({ type: 'detach-request', detachType: 'imsi', powerOff: false });
    await lab.run(session.ping(FAR_HOST));
    expect(received(phone)).to.include('detach-accept');
  });

  scenario('answers an activation by an unattached phone with a Detach Request and a cause', async (lab) => {
    const phone = lab.phone({ manual: true });
    phone.send(activateRequest());
    expect((await lab.run(phone.next())).message).to.include({ type: 'detach-request', cause: 10 });
  });

  scenario('tells a phone that sends data without a context, once', async (lab) => {
    const phone = lab.phone(UNATTACHED);
    phone.link.identify('local', 0xc1234567);
    for (let i = 0; i < 5; i++) phone.link.sendPacket({ nsapi: 5, llcSapi: 3 }, Buffer.alloc(40));
    await lab.advance();
    expect(received(phone)).to.deep.equal(['detach-request']);
  });
});
