import { expect } from 'chai';
import { formatCdrs } from '../../sinks/cdr-csv.js';
import { Replay } from '../../src/core/replay.js';
import {
  CIPHERED,
  FAR_HOST,
  GTP_C,
  IMSI,
  NEXT_AREA,
  OTHER_IMSI,
  received,
  scenario,
} from '../support/lab.js';
import { activateRequest, attachRequest } from '../support/messages.js';

async function restart(lab, how = 'crash', downMs = 500, filedCounter = undefined) {
  await (how === 'crash' ? lab.crash() : lab.run(lab.sgsn.stop()));
  await lab.advance(downMs);
  await lab.boot(filedCounter);
  await lab.advance();
}

const recovery = async (lab) =>
  (await lab.run(lab.ggsn.request({ type: 'echo-request' }, 0, GTP_C))).message.recovery;
const offsets = (phone) =>
  phone.link.llc.inbox.all
    .filter(({ frame }) => frame.type === 'xid')
    .map(({ frame }) => frame.info.readUInt32BE(3));

describe('restart in place', () => {
  for (const [mode, lines] of Object.entries({ clear: '', ciphered: CIPHERED })) {
    for (const how of ['crash', 'stop']) {
      scenario(
        `after a ${how}, a ${mode} session carries data from its first packet on`,
        lines,
        async (lab) => {
          const { phone, session } = await lab.online();
          for (let i = 0; i < 200; i++) await lab.run(session.ping(FAR_HOST, 1400));
          if (how === 'crash') await lab.advance(1000);
          await restart(lab, how);
          await lab.run(session.ping(FAR_HOST, 1400));
          await lab.run(phone.deactivate(session));
          expect(lab.cdrEvents).to.deep.equal(['attach', 'pdp-act', 'pdp-deact', 'pdp-free']);
          expect(lab.cdrs.at(-1).pdp).to.include({ volIn: 201 * 1400, volOut: 201 * 1400 });
          expect([phone.violations, await recovery(lab)]).to.deep.equal([{}, 1]);
        },
      );
    }

    for (const downMs of [500, 100_000]) {
      scenario(
        `downlink reaches a ${mode} phone after ${downMs} ms down, before any uplink`,
        lines,
        async (lab) => {
          const { session, context } = await lab.online();
          await restart(lab, 'crash', downMs);
          await lab.advance(31_000 * Math.sign(downMs - 500));
          lab.ggsn.sendDownlink(context, Buffer.from('hello'));
          expect((await lab.run(session.next())).toString()).to.equal('hello');
        },
      );
    }

    scenario(`a ${mode} phone may first update its area, detach, or attach anew`, lines, async (lab) => {
      const { phone, session } = await lab.online();
      await restart(lab);
      await lab.run(phone.moveTo(NEXT_AREA));
      await lab.run(session.ping(FAR_HOST));
      await restart(lab);
      await lab.run(phone.attach({ tlli: 'local' }));
      await lab.run((await lab.run(phone.activate())).ping(FAR_HOST));
      await restart(lab);
      const start = lab.world.elapsed;
      await lab.run(phone.detach());
      expect(lab.world.elapsed - start).to.be.below(1000);
    });
  }

  scenario('every reset has an offset beyond all that the key was used with', CIPHERED, async (lab) => {
    const { phone, session } = await lab.online();
    const used = [0];
    for (let i = 0; i < 5; i++) {
      await restart(lab);
      phone.link.llc.inbox.clear();
      await lab.run(session.ping(FAR_HOST));
      expect(offsets(phone)[0]).to.be.at.least(used.at(-1) + 65_536);
      used.push(offsets(phone)[0]);
      // As if it had carried more frames than one reservation covers.
      lab.sgsn.gb.links.ofMm(lab.sgsn.state.mm.byImsi(IMSI).id).reserveKeystream(40_000);
      used.push(used.at(-1) + 40_000);
      await lab.advance();
    }
  });

  scenario('a key whose offsets are used up is replaced by a challenge', CIPHERED, async (lab) => {
    const { session } = await lab.online();
    lab.sgsn.network.radioUser.saveKeystream(lab.sgsn.state.mm.byImsi(IMSI).id, { iovUi: 0, limit: 2 ** 27 });
    await restart(lab, 'stop');
    session.send(Buffer.alloc(20));
    await lab.advance();
    await lab.run(session.ping(FAR_HOST));
    expect(lab.events.filter(({ type }) => type === 'gmm.authenticated')).to.have.length(2);
  });

  scenario('a clear phone that never answers the reset is served all the same', async (lab) => {
    const { phone, session } = await lab.online();
    await lab.run(session.ping(FAR_HOST));
    phone.link.llc.answersXid = false;
    await restart(lab);
    await lab.run(session.ping(FAR_HOST, 84, 10_000));
    expect(session.bytesReceived).to.equal(168);
  });

  scenario('periodic CDRs keep their rhythm', 'cdr interval 10', async (lab) => {
    await lab.online();
    await lab.advance(13_000);
    await restart(lab, 'crash', 2000);
    await lab.advance(16_000);
    expect(lab.cdrs.slice(2).map(({ pdp }) => pdp.duration)).to.deep.equal([10, 20, 30]);
  });

  scenario('half-done procedures end cleanly', async (lab) => {
    const { phone, session } = await lab.online();
    lab.ggsn.silent = true;
    phone.send(activateRequest({ ti: 1, nsapi: 6 }));
    const deactivation = phone.deactivate(session);
    lab.phone({ manual: true }).send(attachRequest({ identity: { kind: 'imsi', digits: OTHER_IMSI } }));
    await lab.advance();
    lab.ggsn.silent = false;
    await restart(lab);
    await lab.run(deactivation);
    expect(received(phone).slice(3)).to.have.members(['activate-pdp-reject', 'deactivate-pdp-accept']);
    expect([lab.sgsn.state.mm.size, lab.sgsn.state.pdp.size, lab.ggsn.contexts.length]).to.deep.equal([
      1, 0, 0,
    ]);
  });

  for (const [what, kill] of Object.entries({
    deleted: (lab, context) => lab.ggsn.table.remove(context),
    restarted: (lab) => lab.ggsn.restart(),
  })) {
    scenario(`a context whose GGSN ${what} meanwhile is closed and billed`, async (lab) => {
      const { session, context } = await lab.online();
      await lab.run(session.ping(FAR_HOST, 100));
      kill(lab, context);
      await restart(lab, 'stop', 10_000);
      await lab.run(session.ended);
      await lab.advance();
      expect(lab.cdrs.at(-1)).to.include({ event: 'pdp-free' }).and.nested.include({ 'pdp.volIn': 100 });
    });
  }

  scenario(
    'the restart counter steps when another SGSN ran in between, and the sessions end',
    async (lab) => {
      const { phone, session } = await lab.online();
      await restart(lab, 'stop', 500, 2);
      expect(await lab.run(session.ended)).to.include({ cause: 38 });
      expect([await recovery(lab), phone.attached]).to.deep.equal([3, true]);
    },
  );

  scenario('closing all sessions tells the phones, and bills everything', CIPHERED, async (lab) => {
    const { phone } = await lab.online();
    await lab.run(lab.sgsn.closeSessions());
    await lab.advance();
    expect([phone.attached, lab.ggsn.contexts.length]).to.deep.equal([false, 0]);
    expect(lab.cdrEvents.slice(2)).to.deep.equal(['pdp-terminate', 'free', 'pdp-deact', 'pdp-free']);
  });
});

describe('a journal that cannot be written', () => {
  scenario('raises an alarm, refuses new sessions, serves the rest, and recovers', async (lab) => {
    const { phone, session } = await lab.online();
    lab.store.failure = new Error('disk full');
    await lab.run(phone.moveTo(NEXT_AREA));
    await lab.run(session.ping(FAR_HOST));
    expect(await lab.causeOf(phone.activate())).to.equal(26);
    expect(await lab.causeOf(lab.phone({ imsi: OTHER_IMSI }).attach())).to.equal(22);
    expect(lab.logged.filter((line) => line.startsWith('ALARM'))).to.have.length(1);
    lab.store.failure = undefined;
    await lab.advance(1100);
    await lab.online({ imsi: OTHER_IMSI });
    expect(lab.cdrEvents).to.deep.equal(['attach', 'pdp-act', 'update', 'attach', 'pdp-act']);
  });
});

describe('retention', () => {
  async function churn(lab, rounds) {
    for (let i = 0; i < rounds; i++) await lab.run((await lab.online({ imsi: OTHER_IMSI })).phone.detach());
    await lab.advance();
  }

  scenario('keeps to its size, and what remains replays and restores', 'cdr interval 1', async (lab) => {
    const { session } = await lab.online();
    lab.config.sgsn.journal.maxMegabytes = 0.05;
    await churn(lab, 60);
    const { journal } = lab.sgsn;
    expect(journal.firstSeq).to.be.above(500);
    expect(lab.store.atOrAfter('events', 0).key).to.be.at.least(journal.firstSeq);
    expect(JSON.stringify([lab.events, lab.cdrs]).length).to.be.below(0.06 * 2 ** 20);
    const replay = new Replay();
    const csv = formatCdrs(lab.events.flatMap((event) => replay.apply(event) ?? []));
    expect(lab.rows.join('\n').endsWith(csv.trimEnd())).to.equal(true);
    expect(csv).to.contain(`${IMSI},`);
    await restart(lab);
    await lab.run(session.ping(FAR_HOST));
  });

  scenario('keeps to its age', 'journal max-days 1\ntimer 3312 0', async (lab) => {
    await lab.attached();
    lab.bss.close();
    await lab.advance(2 * 86_400_000);
    expect(lab.events[0].type).to.equal('node.snapshot-started');
    expect(lab.sgsn.state.mm.size).to.equal(1);
  });
});
