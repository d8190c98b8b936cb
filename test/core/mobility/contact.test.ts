import { expect } from 'chai';
import { Bss } from '../../../src/simulator/index.js';
import { FAR_HOST, GB, HOME, IMSI, NEXT_CELL, received, scenario } from '../../support/lab.js';
import { updateRequest } from '../../support/messages.js';

const pagings = (bss) => bss.inbox.all.map(({ pdu }) => pdu).filter(({ type }) => type === 'paging-ps');
const contact = (lab) => lab.sgsn.state.mm.byImsi(IMSI)?.contact;

async function standby(lab) {
  const online = await lab.online();
  await lab.advance(45_000);
  return online;
}

describe('READY and STANDBY', () => {
  scenario('T3314 runs from the last uplink frame', async (lab) => {
    const { session } = await lab.online();
    await lab.advance(40_000);
    await lab.run(session.ping(FAR_HOST));
    await lab.advance(43_000);
    expect(contact(lab)).to.equal('ready');
    await lab.advance(2000);
    expect(contact(lab)).to.equal('standby');
    await lab.run(session.ping(FAR_HOST));
    expect([contact(lab), pagings(lab.bss)]).to.deep.equal(['ready', []]);
  });

  scenario(
    'downlink pages every cell of the routing area, is held, and goes where the answer came from',
    async (lab) => {
      const other = await lab.run(Bss.start(lab.world, { sgsn: GB, nsei: 2, cells: [{ ...HOME, ci: 13 }] }));
      const { phone, session, context } = await standby(lab);
      phone.link.camp(other.cells[0], other);
      for (const text of ['a', 'b', 'c']) lab.ggsn.sendDownlink(context, Buffer.from(text));
      await lab.advance();
      expect(session.inbox.all.join()).to.equal('a,b,c');
      expect(pagings(lab.bss)).to.have.length(1);
      expect(pagings(lab.bss)[0]).to.deep.include({
        imsi: IMSI,
        ptmsi: phone.ptmsi,
        rai: { mcc: '001', mnc: '01', lac: 1, rac: 1 },
      });
      expect(pagings(other)[0]).to.include({ bvci: 2 });
    },
  );

  scenario('held downlink is bounded, and unbilled if the phone never answers', async (lab) => {
    const { phone, session, context } = await standby(lab);
    phone.link.answersPaging = false;
    for (let i = 0; i < 100; i++) lab.ggsn.sendDownlink(context, Buffer.alloc(100));
    await lab.advance(31_000);
    expect(pagings(lab.bss)).to.have.length(3);
    expect([lab.count('gb', 'dl:queue_full'), lab.count('gb', 'dl:dropped')]).to.deep.equal([36, 64]);
    await lab.run(phone.deactivate(session));
    expect([session.bytesReceived, lab.cdrs.at(-1).pdp.volOut]).to.deep.equal([0, 0]);
  });

  scenario('a deactivation by the network pages first', async (lab) => {
    const { phone, session, context } = await standby(lab);
    phone.link.camp(NEXT_CELL);
    await lab.run(lab.ggsn.deleteContext(context));
    await lab.run(session.ended);
    expect(phone.link.misrouted).to.equal(0);
  });

  scenario('RADIO-STATUS makes the next downlink page', async (lab) => {
    const { phone, session, context } = await lab.online();
    lab.bss.send({ type: 'radio-status', tlli: phone.tlli, cause: 0 }, 2);
    await lab.advance();
    lab.ggsn.sendDownlink(context, Buffer.alloc(10));
    await lab.run(session.next());
    expect(pagings(lab.bss)).to.have.length(1);
  });

  scenario('a silent phone is detached implicitly, and periodic updates prevent that', async (lab) => {
    const { phone } = await lab.online();
    await lab.advance(644_000);
    await lab.run(phone.updateRoutingArea());
    await lab.advance(883_000);
    expect(lab.sgsn.state.mm.size).to.equal(1);
    await lab.advance(2000);
    expect(lab.cdrEvents.slice(-4)).to.deep.equal(['pdp-terminate', 'free', 'pdp-deact', 'pdp-free']);
    expect(received(phone).at(-1)).to.equal('routing-area-update-accept');
  });

  scenario('a P-TMSI that was never confirmed is reallocated at the next contact', async (lab) => {
    const { phone, session } = await lab.online();
    const { ptmsi } = phone;
    phone.manual = true;
    phone.send(updateRequest());
    await lab.advance(45_000);
    phone.manual = false;
    await lab.run(session.ping(FAR_HOST));
    await lab.advance();
    expect(received(phone).at(-1)).to.equal('ptmsi-reallocation-command');
    expect(lab.sgsn.state.mm.byImsi(IMSI)).to.include({ ptmsi: phone.ptmsi, newPtmsi: undefined });
    expect(lab.sgsn.state.mm.byPtmsi(ptmsi)).to.equal(undefined);
    expect(lab.cdrEvents).to.not.include('update');
  });
});

describe('suspension', () => {
  const ask = async (lab, type, { tlli }) => {
    lab.bss.send({ type, tlli, rai: HOME, reference: 0 });
    return (await lab.run(lab.bss.next())).pdu.type;
  };

  for (const ending of ['a resume', 'an update']) {
    scenario(`has no paging, and drops downlink unbilled, until ${ending}`, async (lab) => {
      const { phone, session, context } = await lab.online();
      await ask(lab, 'suspend', phone);
      await lab.advance(50_000);
      lab.ggsn.sendDownlink(context, Buffer.alloc(1000));
      await lab.advance();
      expect(pagings(lab.bss)).to.deep.equal([]);
      await (ending === 'a resume' ? ask(lab, 'resume', phone) : lab.run(phone.updateRoutingArea()));
      await lab.advance();
      lab.ggsn.sendDownlink(context, Buffer.alloc(10));
      await lab.run(session.next());
      await lab.run(phone.deactivate(session));
      expect([session.bytesReceived, lab.cdrs.at(-1).pdp.volOut]).to.deep.equal([10, 10]);
    });
  }

  scenario(
    'is acknowledged also before any PDP context exists, but not for an unknown phone',
    async (lab) => {
      const phone = await lab.attached();
      expect([await ask(lab, 'suspend', phone), await ask(lab, 'resume', phone)]).to.deep.equal([
        'suspend-ack',
        'resume-ack',
      ]);
      expect(await ask(lab, 'suspend', { tlli: 0xc0000001 })).to.equal('suspend-nack');
    },
  );
});

describe('requests that are not served', () => {
  const qos = Buffer.alloc(3);
  for (const [request, answer] of [
    [{ type: 'service-request', cksn: 7, serviceType: 'data', ptmsi: 1 }, { type: 'service-reject' }],
    [
      {
        type: 'activate-secondary-pdp-request',
        ti: 1,
        tiFlag: false,
        nsapi: 6,
        llcSapi: 3,
        qos,
        linked: { ti: 0, tiFlag: false },
      },
      { type: 'activate-secondary-pdp-reject', cause: 32 },
    ],
    [
      { type: 'modify-pdp-request', ti: 0, tiFlag: false, tft: Buffer.of(0x40) },
      { type: 'modify-pdp-reject', cause: 32 },
    ],
    [
      { type: 'modify-pdp-request', ti: 4, tiFlag: false, qos },
      { type: 'sm-status', cause: 81 },
    ],
  ]) {
    scenario(`${request.type} gets ${answer.type}`, async (lab) => {
      const { phone } = await lab.online();
      phone.send(request);
      expect((await lab.run(phone.next())).message).to.include(answer);
    });
  }

  scenario('an SMS gets a CP-ERROR', async (lab) => {
    const { llc } = (await lab.attached()).link;
    llc.sendUnitdata(7, Buffer.of(0x19, 0x01, 0x00));
    await lab.advance();
    expect(llc.inbox.all.at(-1).frame).to.deep.include({ sapi: 7, info: Buffer.of(0x99, 0x10, 17) });
  });
});

describe('PDP modification', () => {
  scenario('by the phone is answered with no more than it asks for', async (lab) => {
    const { phone } = await lab.online();
    phone.send({ type: 'modify-pdp-request', ti: 0, tiFlag: false, qos: Buffer.of(0x09, 0x11, 0x1f) });
    expect((await lab.run(phone.next())).message).to.deep.include({
      type: 'modify-pdp-accept',
      // Peak throughput class 1 is 8 kbit/s each way.
      qos: Buffer.from('23121f73960808744bffff', 'hex'),
    });
  });

  for (const answers of [true, false]) {
    scenario(
      `by the GGSN gives the phone its new address, ${answers ? 'once' : 'or ends the session'}`,
      async (lab) => {
        const { phone, context } = await lab.online();
        const endUserAddress = { type: 'ipv4', ipv4: '10.45.7.7' };
        phone.manual = true;
        await lab.run(
          lab.ggsn.request(
            { type: 'update-pdp-request', nsapi: 5, endUserAddress },
            context.sgsn.teidControl,
            context.sgsn.control,
          ),
        );
        expect((await lab.run(phone.next())).message).to.deep.include({
          type: 'modify-pdp-request',
          pdpAddress: endUserAddress,
        });
        if (answers) phone.send({ type: 'modify-pdp-accept', ti: 0, tiFlag: false });
        await lab.advance(41_000);
        expect(received(phone).slice(4)).to.deep.equal(
          answers ? [] : [...Array(4).fill('modify-pdp-request'), 'deactivate-pdp-request'],
        );
      },
    );
  }
});
