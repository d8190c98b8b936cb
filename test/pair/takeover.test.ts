import { expect } from 'chai';
import { Replay } from '../../src/core/replay.js';
import { Anonymizer } from '../../src/events/anonymize/anonymizer.js';
import { KEYSTREAM_BLOCK, TERM_RANGE } from '../../src/gb/llc/keystream.js';
import { FAR_HOST, OTHER_IMSI, received } from '../support/lab.js';
import { expectBilled, failureOf, pairScenario, ping } from './support.js';

const accepts = (phone) => received(phone).filter((type) => type === 'attach-accept').length;
const challenges = (phone) => received(phone).filter((type) => type === 'authentication-request').length;

describe('a takeover', () => {
  pairScenario(
    'keeps a ciphered phone and its bill when the machine and its disk are lost, 40 times',
    async (lab) => {
      const { phone, session } = await lab.online();
      const { restartCounter } = lab.sgsn.network;
      for (let round = 0; round < 40; round++) {
        await ping(lab, session, 3);
        await lab.advance(1500);
        const [dead, standby] = [lab.holder, lab.other];
        await dead.crash();
        dead.wipe();
        await standby.takeOver();
        await dead.start();
      }
      await lab.run(phone.deactivate(session));
      expect([accepts(phone), lab.sgsn.network.restartCounter]).to.deep.equal([1, restartCounter]);
      // A key has a range for 32 terms.
      expect(challenges(phone)).to.equal(2);
      await expectBilled(lab, 40 * 300);
    },
  );

  pairScenario('loses no byte and repeats no row in a planned switch', async (lab) => {
    const { phone, session } = await lab.online();
    for (let round = 0; round < 4; round++) {
      await ping(lab, session, 2);
      expect(await lab.holder.standBy()).to.equal(true);
      await lab.other.takeOver();
    }
    await lab.run(phone.deactivate(session));
    expect((await expectBilled(lab, 800)).notes).to.deep.equal([]);
    expect(lab.events.filter(({ type }) => type === 'charging.record-recovered')).to.deep.equal([]);
  });

  pairScenario('loses no byte if it comes before the other node has been told to stand by', async (lab) => {
    const { phone, session } = await lab.online();
    await ping(lab, session, 2);
    await lab.b.takeOver();
    await lab.advance(20);
    expect(lab.a.receivers.size).to.equal(0);
    await ping(lab, session);
    await lab.run(phone.deactivate(session));
    await expectBilled(lab, 300);
    expect([lab.a.role, lab.a.count('fenced')]).to.deep.equal(['standby', 1]);
  });

  pairScenario(
    'bills once what a dead machine had never replicated, when its disk comes back',
    async (lab) => {
      const [kept, closed] = [await lab.online(), await lab.online({ imsi: OTHER_IMSI })];
      await ping(lab, kept.session, 1);
      await lab.advance(1500);
      const rowsBefore = lab.a.csvRows;
      lab.a.isCutOff = true;
      const [open, brief] = [
        await lab.online({ imsi: '001010000000003' }),
        await lab.online({ imsi: '001010000000004' }),
      ];
      for (const { session } of [kept, closed, open, brief]) await ping(lab, session, 2);
      for (const { phone } of [closed, brief]) await lab.run(phone.detach());
      await lab.advance(12_000);
      expect(lab.a.csvRows).to.deep.equal(rowsBefore);
      expect(lab.a.roles.view.lagMs).to.be.above(12_000);

      await lab.a.crash();
      await lab.b.takeOver();
      await ping(lab, kept.session, 1);
      lab.a.isCutOff = false;
      await lab.a.start({ standby: false });
      expect(lab.a.role).to.equal('standby');
      await lab.run(kept.phone.detach());
      await expectBilled(lab, 1000);
      const eventsOf = ({ phone }) =>
        lab.cdrs.filter(({ imsi }) => imsi === phone.imsi).map(({ event }) => event);
      expect(eventsOf(brief)).to.deep.equal([
        'attach',
        'pdp-act',
        'detach',
        'pdp-terminate',
        'free',
        'pdp-deact',
        'pdp-free',
      ]);
      expect(lab.cdrs.findLast(({ imsi }) => imsi === open.phone.imsi).pdp).to.include({
        cause: 'takeover',
        volIn: 200,
      });

      const [anonymizer, replay] = [new Anonymizer(), new Replay()];
      const anonymous = lab.events.map((event) => anonymizer.anonymize(event));
      expect(JSON.stringify(anonymous)).not.to.match(
        new RegExp(`"(${open.phone.imsi}|${open.session.address})"`),
      );
      expect(anonymous.flatMap((event) => replay.apply(event)?.event ?? [])).to.deep.equal(lab.cdrEvents);

      await lab.b.crash();
      await lab.a.takeOver();
      await expectBilled(lab, 1000);
      expect(
        [...lab.a.store.metaEntries().keys()].filter((name) => name.startsWith('replica:')),
      ).to.deep.equal([]);
    },
  );

  pairScenario('bills those records once if the node that takes them is lost too', async (lab) => {
    const { phone, session } = await lab.online();
    await lab.advance(500);
    lab.a.isCutOff = true;
    await ping(lab, session, 2);
    await lab.advance(1000);
    await lab.a.crash();
    await lab.b.takeOver();
    lab.a.isCutOff = false;
    lab.sgsn.bus.on('charging.record-recovered', () => (lab.b.isCutOff = true));
    await lab.a.start();
    await lab.advance(3000);
    expect(lab.b.isCutOff).to.equal(true);
    await lab.a.takeOver();
    lab.b.isCutOff = false;
    await lab.advance(3000);
    await lab.run(phone.detach());
    await expectBilled(lab, 200);
  });

  pairScenario(
    'uses no keystream twice while both nodes serve, however often the old one has reset the link',
    async (lab) => {
      const { phone, session } = await lab.online();
      await lab.advance(500);
      lab.a.isCutOff = true;
      for (let restart = 0; restart < 50; restart++) {
        await lab.a.crash();
        await lab.a.start({ standby: false });
        await ping(lab, session);
        await lab.advance(1000);
      }
      await lab.b.takeOver();
      for (const holder of [lab.b, lab.a, lab.b]) {
        lab.holder = holder;
        await lab.run(session.ping(FAR_HOST, 100, 8000)).catch(() => {});
      }
      expect([lab.a.role, lab.b.role]).to.deep.equal(['active', 'active']);
      lab.a.isCutOff = false;
      await lab.advance(8000);
      expect([lab.a.role, accepts(phone)]).to.deep.equal(['standby', 1]);
      await ping(lab, session);
    },
  );

  pairScenario("gives a link a new key before it leaves its term's range", async (lab) => {
    const { phone, session } = await lab.online();
    const link = lab.sgsn.gb.links.ofMm(lab.sgsn.state.mm.byImsi(phone.imsi).id);
    await ping(lab, session);
    const count = TERM_RANGE - 2.5 * KEYSTREAM_BLOCK;
    for (let used = 0; used <= count; used += KEYSTREAM_BLOCK / 2) link.reserveKeystream(used);
    expect([link.paused, link.keystreamLimit]).to.deep.equal([false, TERM_RANGE - 2 * KEYSTREAM_BLOCK]);
    link.reserveKeystream(count + 1);
    await ping(lab, session);
    expect([challenges(phone), accepts(phone)]).to.deep.equal([2, 1]);
    expect(link.keystreamLimit).to.be.below(TERM_RANGE / 8);
  });

  pairScenario(
    'makes a frozen node stop as it thaws, and keeps the address from it while the other lives',
    async (lab) => {
      const { phone, session } = await lab.online();
      await ping(lab, session, 2);
      lab.a.freeze();
      await lab.b.takeOver();
      await ping(lab, session, 2);
      await lab.advance(20_000);
      lab.a.thaw();
      await lab.advance(20);
      expect(lab.a.receivers.size).to.equal(0);
      await lab.run(phone.detach());
      await expectBilled(lab, 400);
      await lab.advance(10_000);
      expect(lab.a.roles.view.ineligible).to.equal('it was fenced, and the other node is alive');
      await lab.b.crash();
      await lab.advance(3100);
      expect(lab.a.roles.view.ineligible).to.equal(undefined);
    },
  );

  pairScenario(
    'is refused while Kafka is down, when only the node that was active may serve',
    async (lab) => {
      const { phone, session } = await lab.online();
      await lab.advance(500);
      lab.topic.isDown = true;
      await ping(lab, session, 2);
      expect(await lab.a.standBy()).to.equal(false);
      expect(await failureOf(lab.b.takeOver())).to.equal(
        'the node stays the standby: cannot read the topic pair: no broker answers',
      );
      expect(lab.b.roles.view).to.include({
        role: 'standby',
        ineligible: 'cannot read the topic pair: no broker answers',
      });
      await lab.a.takeOver();
      await ping(lab, session, 2);
      lab.topic.isDown = false;
      await lab.advance(3000);
      await lab.a.crash();
      await lab.b.takeOver();
      await lab.run(phone.detach());
      await expectBilled(lab, 400);
    },
  );

  pairScenario('names the rows that both machines wrote, which usage counts once', async (lab) => {
    const { phone, session } = await lab.online();
    await ping(lab, session);
    await lab.advance(1000);
    const rows = lab.a.csvRows.length;
    await lab.run(phone.deactivate(session));
    while (lab.a.csvRows.length === rows) await lab.advance(1);
    await lab.a.crash();
    await lab.b.takeOver();
    const { notes } = await expectBilled(lab, 100);
    expect(notes.map(({ kind }) => kind)).to.deep.equal(['repeated-by-takeover']);
  });

  pairScenario('repeats no row in a file that both machines share', async (lab) => {
    lab.b.files = lab.a.files;
    const { phone, session } = await lab.online();
    await lab.advance(1000);
    const rows = lab.a.csvRows.length;
    await lab.run(phone.deactivate(session));
    while (lab.a.csvRows.length === rows) await lab.advance(1);
    await lab.a.crash();
    await lab.b.takeOver();
    await lab.advance(1000);
    expect(lab.b.csvRows.map((row) => row.split(',')[7])).to.deep.equal(lab.cdrEvents);
  });
});
