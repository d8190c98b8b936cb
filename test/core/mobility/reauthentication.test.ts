import { expect } from 'chai';
import {
  CIPHERED,
  FAR_HOST,
  HOME,
  IMSI,
  IU,
  NEXT_AREA,
  NEXT_CELL,
  received,
  REMOTE,
  scenario,
} from '../../support/lab.js';
import { activateRequest, attachRequest } from '../../support/messages.js';
import { eventsOf, forgetSignature } from './proof-support.js';

const LINES = `${CIPHERED}encryption uea 1 2\nauthentication refresh 100\n${IU}`;
const authentications = (lab) => eventsOf(lab, 'gmm.authenticated').length;
const online = (lab, rat) => lab.online(rat === '3G' ? { on: lab.rnc } : {});
const idle = (lab, phone) => phone.rat === 'iu' && lab.run(phone.goIdle());

const REQUESTS = [
  ['2G', 'an update', (phone) => phone.updateRoutingArea()],
  ['2G', 'an activation', (phone) => phone.activate()],
  ['3G', 'an update', (phone) => phone.updateRoutingArea()],
  ['3G', 'a service request', (phone) => phone.requestService('data')],
];

describe('authentication of an attached phone', () => {
  for (const [rat, name, request] of REQUESTS) {
    const due = async (lab) => {
      const user = await online(lab, rat);
      await idle(lab, user.phone);
      await lab.advance(100_000);
      return user;
    };

    scenario(
      `is repeated within ${name} on ${rat} once it is too old, and keeps the sessions`,
      LINES,
      async (lab) => {
        const { phone, session } = await due(lab);
        await lab.run(request(phone));
        await lab.run(session.ping(FAR_HOST));
        await idle(lab, phone);
        await lab.run(request(phone));
        await lab.advance();
        expect([authentications(lab), phone.violations]).to.deep.equal([2, {}]);
      },
    );

    scenario(
      `ends the service at ${name} on ${rat} if the HLR no longer knows the subscriber`,
      LINES,
      async (lab) => {
        const { phone } = await due(lab);
        lab.hlr.add(IMSI, {});
        await lab.run(request(phone).catch(() => {}));
        await lab.advance(60_000);
        expect([phone.attached, lab.sgsn.state.mm.size, lab.sgsn.state.pdp.size]).to.deep.equal([
          false,
          0,
          0,
        ]);
        expect(eventsOf(lab, 'gmm.rau-accepted')).to.deep.equal([]);
        expect(eventsOf(lab, 'sm.activation-accepted')).to.have.length(1);
      },
    );

    for (const [how, fail] of [
      ['down', (hlr) => hlr.close()],
      ['silent', (hlr) => (hlr.silent = true)],
    ]) {
      scenario(`is put off at ${name} on ${rat} while the HLR is ${how}`, LINES, async (lab) => {
        const { phone, session } = await due(lab);
        fail(lab.hlr);
        await lab.advance();
        await lab.run(request(phone));
        await lab.run(session.ping(FAR_HOST));
        expect(authentications(lab)).to.equal(1);
      });
    }

    if (name === 'an activation') continue;
    scenario(`is repeated within ${name} on ${rat} when the phone has no keys`, LINES, async (lab) => {
      const { phone, session } = await online(lab, rat);
      await idle(lab, phone);
      phone.authentication.forgetKeys();
      await lab.run(request(phone));
      await lab.run(session.ping(FAR_HOST));
      expect(authentications(lab)).to.equal(2);
    });
  }

  scenario('is repeated within an activation on a 3G connection that has lasted', LINES, async (lab) => {
    const { phone, session } = await online(lab, '3G');
    await lab.advance(100_000);
    await lab.run(phone.activate());
    await lab.run(session.ping(FAR_HOST));
    expect(authentications(lab)).to.equal(2);
  });

  scenario('counts its age across a restart', LINES, async (lab) => {
    const { phone } = await lab.online();
    for (const expected of [1, 2]) {
      await lab.advance(60_000);
      await lab.run(lab.sgsn.stop());
      await lab.boot();
      await lab.advance();
      await lab.run(phone.updateRoutingArea());
      await lab.advance();
      expect(authentications(lab)).to.equal(expected);
    }
  });

  scenario(
    'leaves an unproven phone its sessions, and says to try later, while the HLR is down',
    LINES,
    async (lab) => {
      const { phone, session } = await lab.online();
      lab.hlr.close();
      await lab.advance();
      forgetSignature(phone);
      expect(await lab.causeOf(phone.updateRoutingArea())).to.equal(17);
      await lab.run(session.ping(FAR_HOST));
    },
  );

  scenario('resynchronises a USIM', LINES, async (lab) => {
    const { phone, session } = await lab.online();
    phone.authentication.sim.sqn = 1e6;
    forgetSignature(phone);
    await lab.run(phone.moveTo(NEXT_AREA));
    await lab.run(session.ping(FAR_HOST));
    expect(lab.count('sgsn', 'auth:challenged')).to.equal(2);
  });

  scenario(
    'mends a link whose phone took the key of a challenge that a crash has lost',
    LINES,
    async (lab) => {
      const { phone, session } = await lab.online();
      forgetSignature(phone);
      phone.send(phone.gmm.updateRequest());
      while (received(phone).at(-1) !== 'authentication-request') await lab.advance(1);
      await lab.crash();
      await lab.advance(1000);
      await lab.boot();
      await lab.advance(5000);
      await lab.run(session.ping(FAR_HOST, 84, 5000).catch(() => session.ping(FAR_HOST)));
      expect(authentications(lab)).to.equal(2);
    },
  );
});

describe('the budget of a subscriber', () => {
  scenario('merges cell changes beyond it, and ends in the last cell', async (lab) => {
    const { phone, session } = await lab.online();
    for (let moves = 0; moves < 1001; moves++) {
      void phone.moveTo(moves % 2 === 0 ? NEXT_CELL : HOME);
      await lab.advance(2);
    }
    await lab.run(session.ping(FAR_HOST));
    await lab.advance(1100);
    const changes = eventsOf(lab, 'gmm.cell-changed');
    expect(changes.length).to.be.within(200, 220);
    expect(changes.at(-1).cell).to.deep.equal(NEXT_CELL);
    expect(lab.count('sgsn', 'nas:over_budget')).to.be.above(300);
  });

  scenario('refuses activations beyond it, to that phone alone and for a while', async (lab) => {
    const phone = await lab.attached();
    for (let sent = 0; sent < 500; sent++) phone.send(activateRequest({ apn: `apn${sent}` }));
    await lab.advance(2);
    expect(phone.inbox.all.at(-1).message).to.include({ type: 'activate-pdp-reject', cause: 26 });
    expect(lab.count('sgsn', 'nas:over_budget')).to.equal(300);
    await lab.online({ imsi: '001010000000009' });
    await lab.advance(1000);
    expect(eventsOf(lab, 'sm.activation-requested')).to.have.length(201);
    await lab.run(phone.activate({ nsapi: 6 }));
  });

  scenario('refuses attaches beyond it', async (lab) => {
    const phone = lab.phone({ manual: true });
    for (let sent = 0; sent < 500; sent++) phone.send(attachRequest({ drx: Buffer.of(sent % 2, 0) }));
    await lab.advance();
    expect(eventsOf(lab, 'gmm.attach-requested')).to.have.length(200);
  });

  scenario('is not spent by what others send in its name', REMOTE, async (lab) => {
    const { phone } = await lab.online();
    const other = lab.phone({ manual: true });
    for (let sent = 0; sent < 500; sent++) other.send(attachRequest({ drx: Buffer.of(sent % 2, 0) }));
    await lab.advance(2);
    await lab.run(phone.activate());
    expect(phone.sessions).to.have.length(2);
  });
});
