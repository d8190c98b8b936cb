import { expect } from 'chai';
import { Sgsn } from '../../src/daemon/sgsn.js';
import { JOURNAL_VERSION } from '../../src/journal/meta.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { FAR_HOST, NEXT_AREA, received } from '../support/lab.js';
import { cdrsOf, pairScenario, ping, readerOf, until } from './support.js';

describe('the fencing of a pair', () => {
  pairScenario('stops an old release that a newer one has fenced', async (lab) => {
    await lab.online();
    await lab.advance(500);
    const { cipher } = lab.b.roles.channel;
    const encrypt = cipher.encrypt.bind(cipher);
    const [ours, newer] = [JOURNAL_VERSION, JOURNAL_VERSION + 1].map((format) => `"format":${format}`);
    cipher.encrypt = (message) =>
      encrypt(Buffer.from(message.toString('latin1').replace(ours, newer), 'latin1'));
    await lab.b.takeOver();
    const rows = lab.a.csvRows.length;
    await lab.advance(30_000);
    expect({ role: lab.a.role, newRows: lab.a.csvRows.length - rows }).to.deep.equal({
      role: 'standby',
      newRows: 0,
    });
  });

  pairScenario('keeps the sessions of the new node when the old one thaws after 20 minutes', async (lab) => {
    lab.config.sgsn.cdr.interval = 86_400;
    const { phone, session } = await lab.online();
    await lab.advance(50_000);
    lab.a.freeze();
    await lab.b.takeOver();
    for (let minute = 0; minute < 20; minute += 4) {
      await ping(lab, session);
      await lab.advance(240_000);
    }
    expect(lab.ggsn.contextOf(phone.imsi, session.nsapi)).not.to.equal(undefined);
    lab.a.thaw();
    await lab.advance(3000);
    expect(lab.a.role).to.equal('standby');
    expect(lab.ggsn.contextOf(phone.imsi, session.nsapi), 'the context at the GGSN').not.to.equal(undefined);
  });

  pairScenario('gives each phone a new key when it goes on alone', async (lab) => {
    const { phone, session } = await lab.online();
    await lab.advance(500);
    lab.a.isCutOff = true;
    await lab.a.crash();
    await lab.a.start({ standby: false });
    await ping(lab, session);
    await lab.a.crash();
    await lab.b.takeOver();
    await lab.b.stop();
    lab.b.receivers.clear();
    const bindUdp = async (local, receive) => (
      lab.b.receivers.set(local.key, receive),
      lab.sharedPort(local)
    );
    const env = { ...lab.world, network: { ...lab.world.network, bindUdp } };
    const alone = new Sgsn(
      lab.config,
      { ...env, log: new Log(), counters: new Counters() },
      lab.b.store,
      undefined,
      {
        files: lab.b.files,
      },
    );
    await lab.run(alone.start());
    await lab.advance(1500);
    await lab.run(session.ping(FAR_HOST, 100, 8000)).catch(() => {});
    await ping(lab, session);
    expect(received(phone).filter((type) => type === 'authentication-request')).to.have.length(2);
  });

  pairScenario('does not take over once it has been stopped', async (lab) => {
    await lab.online();
    await lab.advance(500);
    await lab.run(lab.b.roles.stop());
    await lab.run(lab.b.roles.takeOver()).catch(() => {});
    await lab.advance(100);
    expect([lab.a.role, lab.b.role]).to.deep.equal(['active', 'standby']);
  });

  pairScenario(
    'delivers nothing that the standby drops as a repeat, after the topic has expired',
    async (lab) => {
      lab.config.sgsn.cdr.interval = 86_400;
      const saved = () => readerOf(lab.a).meta('replica').number;
      for (let imsi = 10; lab.b.roles.role.follower.position.number < saved() + 15; imsi++)
        await lab.attached({ imsi: `0010100000000${imsi}` });
      await lab.advance(500);
      const rows = lab.a.csvRows.length;
      await lab.a.crash();
      await lab.advance(100);
      lab.topic.expire();
      await lab.a.start({ standby: false });
      await lab.run(lab.phone().attach());
      await until(lab, () => lab.a.csvRows.length > rows);
      await lab.a.crash();
      await lab.b.takeOver();
      expect(lab.b.count('gaps')).to.equal(1);
      expect(lab.cdrs.map(({ id }) => id)).to.include.members(cdrsOf(lab.a).map(({ id }) => id));
    },
  );

  pairScenario('does not begin a journal of its own from an empty disk when Kafka is slow', async (lab) => {
    await lab.online();
    await lab.advance(500);
    await lab.b.crash();
    lab.b.wipe();
    lab.topic.latency = 1200;
    await lab.b.start({ standby: false });
    lab.topic.latency = 2;
    await lab.advance(30_000);
    expect([lab.a.role, lab.b.role]).to.deep.equal(['active', 'standby']);
  });

  pairScenario('has a phone whose update was not replicated attach again at its next update', async (lab) => {
    const { phone } = await lab.online();
    await lab.advance(500);
    lab.a.isCutOff = true;
    await lab.run(phone.moveTo(NEXT_AREA));
    await lab.advance(500);
    await lab.a.crash();
    await lab.b.takeOver();
    expect(await lab.causeOf(phone.updateRoutingArea())).to.equal(10);
    await lab.run(phone.attach());
    await ping(lab, await lab.run(phone.activate()));
  });
});
