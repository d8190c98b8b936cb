import { expect } from 'chai';
import { hex } from '../../support/bytes.js';
import { FAR_HOST, IMSI, received, scenario } from '../../support/lab.js';
import { activateRequest } from '../../support/messages.js';

describe('PDP activation', () => {
  scenario('grants radio priority 4, and passes PCO both ways', async (lab) => {
    const [up, down] = [hex('80 000d00'), hex('80 000d04 c0000235')];
    lab.ggsn.amendResponse = (response) => ({ ...response, pco: down });
    const { session, context } = await lab.online({}, { pco: up });
    expect(session.accept).to.deep.include({ radioPriority: 4, pco: down });
    expect(context.request).to.deep.include({ imsi: IMSI, apn: 'internet', pco: up, msisdn: '0'.repeat(15) });
  });

  scenario('takes a 3-octet QoS and no APN; the GTP QoS starts with allocation/retention', async (lab) => {
    const phone = await lab.attached();
    const session = await lab.run(phone.activate({ qos: hex('0b921f') }));
    expect(session.accept.qos).to.have.length(11);
    expect(lab.ggsn.inbox.all[0].bytes.toString('hex')).to.contain('87000c0223921f73969797744bffff');
  });

  scenario('takes a Create Response with no address', async (lab) => {
    lab.ggsn.amendResponse = (response) => ({ ...response, endUserAddress: undefined });
    await lab.online();
    expect(lab.rows.at(-1)).to.contain(',pdp-act,').and.contain(',Unknown address,');
  });

  scenario('turns GTP cause 199 into SM cause 26, and bills a lone pdp-free of duration 0', async (lab) => {
    lab.ggsn.refuseWith = 199;
    expect(await lab.causeOf((await lab.attached()).activate())).to.equal(26);
    expect(lab.cdrEvents).to.deep.equal(['attach', 'pdp-free']);
    expect(lab.cdrs[1].pdp).to.include({ duration: 0, chargingId: 0 });
  });

  scenario(
    'repeats a Create Request identically, and rejects with cause 38 when the GGSN is silent',
    async (lab) => {
      lab.ggsn.silent = true;
      expect(await lab.causeOf((await lab.attached()).activate())).to.equal(38);
      const [first, ...repeats] = lab.ggsn.inbox.all.map(({ bytes }) => bytes);
      expect(repeats).to.deep.equal([first, first]);
    },
  );

  scenario('rejects an APN that no rule routes with cause 27', 'apn m2m ggsn 0', async (lab) => {
    expect(await lab.causeOf((await lab.attached()).activate({ apn: 'other' }))).to.equal(27);
    expect(lab.cdrEvents).to.deep.equal(['attach']);
  });

  scenario('answers a repeated request with the same accept', async (lab) => {
    lab.ggsn.amendResponse = (response) => ({ ...response, pco: hex('80 000d04 c0000235') });
    const phone = await lab.attached();
    phone.manual = true;
    for (const pause of [0, 100, 100]) {
      phone.send(activateRequest());
      await lab.advance(pause);
    }
    const [first, ...others] = phone.inbox.unread.map(({ bytes }) => bytes);
    expect(others).to.deep.equal([first]);
    expect(lab.cdrEvents).to.deep.equal(['attach', 'pdp-act']);
  });

  scenario('deletes the old context of an NSAPI before it creates the new one', async (lab) => {
    const { phone } = await lab.online();
    lab.ggsn.silent = true;
    phone.send(activateRequest({ apn: 'other' }));
    await lab.advance(1000);
    lab.ggsn.silent = false;
    await lab.advance(5000);
    expect(lab.cdrEvents).to.deep.equal(['attach', 'pdp-act', 'pdp-deact', 'pdp-free', 'pdp-act']);
    expect(lab.ggsn.contextOf(IMSI).request.apn).to.equal('other');
  });

  scenario('deletes a context that the GGSN creates after the phone has left', async (lab) => {
    const phone = await lab.attached();
    lab.ggsn.silent = true;
    phone.send(activateRequest());
    await lab.run(phone.detach());
    lab.ggsn.silent = false;
    await lab.advance(6000);
    expect(lab.cdrEvents.slice(-3)).to.deep.equal(['pdp-act', 'pdp-deact', 'pdp-free']);
    expect([lab.ggsn.contexts.length, lab.sgsn.state.pdp.size]).to.deep.equal([0, 0]);
  });
});

describe('PDP deactivation', () => {
  scenario('gives pdp-deact and pdp-free with the exact volumes', async (lab) => {
    const { phone, session, context } = await lab.online();
    await lab.run(session.ping(FAR_HOST, 1400));
    session.send(Buffer.alloc(33));
    await lab.run(phone.deactivate(session));
    expect(lab.cdrEvents.slice(2)).to.deep.equal(['pdp-deact', 'pdp-free']);
    expect(lab.cdrs[2].pdp).to.include({ volIn: context.uplinkBytes, volOut: 1400 });
    expect(context.uplinkBytes).to.equal(1433);
  });

  scenario('is acknowledged for a context that is already gone', async (lab) => {
    const phone = await lab.attached();
    phone.send({ type: 'deactivate-pdp-request', ti: 3, tiFlag: false, cause: 36 });
    expect((await lab.run(phone.next())).message).to.include({ type: 'deactivate-pdp-accept', ti: 3 });
  });

  scenario('is billed when the Delete is never answered', async (lab) => {
    const { phone, session } = await lab.online();
    lab.ggsn.silent = true;
    await lab.run(phone.deactivate(session));
    expect(lab.cdrEvents.slice(2)).to.deep.equal(['pdp-deact', 'pdp-free']);
  });

  scenario('by the network sets the tear-down flag, and goes out 5 times', async (lab) => {
    const { phone, context } = await lab.online();
    phone.manual = true;
    await lab.run(lab.ggsn.deleteContext(context));
    await lab.advance(41_000);
    expect(received(phone).slice(3)).to.deep.equal(Array(5).fill('deactivate-pdp-request'));
    expect(phone.inbox.unread[0].message.tearDown).to.equal(true);
    expect(lab.cdrEvents.slice(2)).to.deep.equal(['pdp-free']);
  });
});

describe('charging', () => {
  scenario(
    'gives pdp-periodic every interval with running totals, traffic or not',
    'cdr interval 10',
    async (lab) => {
      const { session } = await lab.online();
      for (const size of [100, 200]) {
        await lab.run(session.ping(FAR_HOST, size));
        await lab.advance(10_000);
      }
      await lab.advance(10_000);
      const periodic = lab.cdrs.slice(2).map(({ event, pdp }) => [event, pdp.duration, pdp.volIn]);
      expect(periodic).to.deep.equal([
        ['pdp-periodic', 10, 100],
        ['pdp-periodic', 20, 300],
        ['pdp-periodic', 30, 300],
      ]);
    },
  );

  scenario(
    'coalesces usage into one event within a second, and has none for an idle context',
    async (lab) => {
      const { session } = await lab.online();
      const usage = () => lab.events.filter(({ type }) => type === 'charging.usage-reported');
      for (let i = 0; i < 20; i++) session.send(Buffer.alloc(50));
      await lab.advance(1000);
      expect(usage().map(({ volIn }) => volIn)).to.deep.equal([1000]);
      await lab.advance(30_000);
      expect(usage()).to.have.length(1);
    },
  );

  scenario('gives each context its own usage event, though the journal stores them together', async (lab) => {
    const imsis = ['001010000000001', '001010000000002', '001010000000003'];
    const online = [];
    for (const imsi of imsis) online.push(await lab.online({ imsi }));
    online.forEach(({ session }, index) => session.send(Buffer.alloc(50 + index)));
    await lab.advance(1000);
    const usage = lab.events.slice(-3);
    expect(usage.map(({ type, imsi, volIn, volOut }) => [type, imsi, volIn, volOut])).to.deep.equal(
      imsis.map((imsi, index) => ['charging.usage-reported', imsi, 50 + index, 0]),
    );
    expect(usage.map(({ id }) => Number(id.split('-')[1]))).to.deep.equal(usage.map(({ seq }) => seq));
    expect(lab.store.atOrAfter('events', usage[0].seq).key).to.equal(usage[2].seq);
    expect(lab.sgsn.journal.after('events', usage[0].seq)).to.deep.equal(usage.slice(1));
  });

  scenario('bills only the downlink that was forwarded', async (lab) => {
    const { phone, session, context } = await lab.online();
    lab.bss.send({ type: 'bvc-block', bvci: 2, cause: 8 });
    await lab.advance();
    lab.ggsn.sendDownlink(context, Buffer.alloc(100));
    await lab.advance(60_000);
    await lab.run(lab.bss.resetBvcs());
    await lab.run(phone.deactivate(session));
    expect(lab.cdrs.at(-1).pdp.volOut).to.equal(0);
  });

  for (const step of [-3_600_000, 3_600_000]) {
    scenario(`keeps durations true when the clock steps by ${step} ms`, async (lab) => {
      const { phone, session } = await lab.online();
      lab.world.wallOffset += step;
      await lab.advance(7000);
      await lab.run(phone.deactivate(session));
      expect(lab.cdrs.at(-1).pdp.duration).to.equal(7);
    });
  }

  scenario('loses nothing while the journal cannot be written', async (lab) => {
    const { phone, session } = await lab.online();
    lab.store.failure = new Error('disk full');
    await lab.run(session.ping(FAR_HOST, 100));
    await lab.run(phone.detach({ powerOff: true }));
    await lab.advance(5000);
    lab.store.failure = undefined;
    await lab.advance(2000);
    expect(lab.rows.at(-1)).to.match(/,pdp-free,.*,100,100,1$/);
  });
});
