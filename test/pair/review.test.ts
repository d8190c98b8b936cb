/** Each test asserts a promise of docs/standby.md. */
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { csvLines } from '../../src/billing/verify/sources/csv-lines.js';
import { verify } from '../../src/billing/verify/verify.js';
import { Replay } from '../../src/core/replay.js';
import { Sgsn } from '../../src/daemon/sgsn.js';
import { entriesIn } from '../../src/journal/check.js';
import { JOURNAL_VERSION } from '../../src/journal/meta.js';
import { openJournal } from '../../src/journal/open.js';
import { journalEvents } from '../../src/journal/read-events.js';
import { JournalReader } from '../../src/journal/reader.js';
import { repairJournal } from '../../src/journal/repair/repair.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { scratch } from '../support/files.js';
import { FAR_HOST, NEXT_AREA, OTHER_IMSI } from '../support/lab.js';
import { PairLab } from '../support/pair.js';
import { expectBilled, LINES, pairScenario, ping } from './support.js';

const tableOf = ({ store }, name) => store.entries().filter(({ table }) => table === name);
const alarms = ({ logged }) => logged.filter((line) => line.startsWith('ALARM'));
const readerOf = ({ store }) => new JournalReader(store);
const cdrsOf = (machine) => [...readerOf(machine).chunks('cdrs')].flat();
const linkOf = (sgsn, { imsi }) => sgsn.gb.links.ofMm(sgsn.state.mm.byImsi(imsi).id);

function damage(lab, { store }, { table, key, value }) {
  return lab.run(store.commit([{ table, key, value: `${value.slice(0, -20)}${'#'.repeat(20)}` }]));
}

/** The spool writes real files, so simulated time passes in small steps between their operations. */
async function until(lab, isDone) {
  for (let step = 0; !isDone(); step++) {
    if (step > 200_000) throw new Error('it did not happen');
    await lab.advance(1);
  }
}

describe('a pair, under review', () => {
  pairScenario('stops an old release that a newer one has fenced', async (lab) => {
    await lab.online();
    await lab.advance(500);
    const { cipher } = lab.b.roles.channel;
    const encrypt = cipher.encrypt.bind(cipher);
    const [ours, newer] = [JOURNAL_VERSION, JOURNAL_VERSION + 1].map((format) => `"format":${format}`);
    cipher.encrypt = (message) => encrypt(Buffer.from(String(message).replace(ours, newer)));
    await lab.b.takeOver();
    const rows = lab.a.csvRows.length;
    await lab.advance(30_000);
    expect({ role: lab.a.role, newRows: lab.a.csvRows.length - rows }).to.deep.equal({
      role: 'standby',
      newRows: 0,
    });
  });

  pairScenario(
    'keeps the records that a sink waits for, and that only the rejoining node has',
    async (lab) => {
      lab.a.files.path = '/unwritable';
      await lab.online();
      await lab.advance(500);
      const waiting = lab.cdrs.map(({ id }) => id);
      lab.topic.expire();
      await lab.b.crash();
      lab.b.wipe();
      await lab.b.start();
      await lab.advance(6000);
      await lab.a.crash();
      await lab.b.takeOver();
      expect(alarms(lab.b).join()).to.include("which only the other machine's journal has");
      expect(cdrsOf(lab.a).map(({ id }) => id)).to.include.members(waiting);
      await lab.a.start();
      await lab.advance(2000);
      expect([...lab.a.csvRows, ...lab.b.csvRows].join()).not.to.include('pdp-act');
      expect([...cdrsOf(lab.a), ...cdrsOf(lab.b)].map(({ id }) => id)).to.include.members(waiting);
    },
  );

  pairScenario("does not publish a spool file's stale part from an earlier term", async (lab) => {
    const root = scratch();
    const dir = join(root, 'spool');
    const mount = (from, to) => {
      renameSync(dir, join(root, from));
      if (existsSync(join(root, to))) renameSync(join(root, to), dir);
      else mkdirSync(dir);
    };
    mkdirSync(dir);
    lab.config.sgsn.cdr.interval = 86_400;
    Object.assign(lab.config.sgsn.sinks.spool, { dir, records: 3, seconds: 86_400 });
    lab.sgsn.applyConfig();
    await lab.attached();
    await until(lab, () => readdirSync(dir).some((name) => name.endsWith('.part')));
    await lab.advance(1000);
    await lab.a.crash();
    mount('a', 'b');
    await lab.b.takeOver();
    await lab.a.start();
    await lab.attached({ imsi: OTHER_IMSI });
    await lab.run(lab.phone({ imsi: '001010000000003' }).attach());
    await until(lab, () => readerOf(lab.a).meta('spool')?.closing !== undefined);
    const { name, records } = readerOf(lab.a).meta('spool').closing;
    await lab.b.crash();
    mount('b', 'a');
    await lab.a.takeOver();
    await until(lab, () => readerOf(lab.a).meta('spool').files === 1);
    const rows = readFileSync(join(dir, name), 'utf8').split('\n');
    expect(rows.filter((row) => row.includes('attach'))).to.have.length(records);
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

  pairScenario("keeps out of the other node's cipher inputs when it goes on alone", async (lab) => {
    const { phone, session } = await lab.online();
    await lab.advance(500);
    lab.a.isCutOff = true;
    await lab.a.crash();
    await lab.a.start({ standby: false });
    await ping(lab, session);
    const used = linkOf(lab.sgsn, phone);
    const [from, to] = [used.iovUi, used.keystreamLimit];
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
    await lab.run(session.ping(FAR_HOST, 100, 8000)).catch(() => {});
    const { iovUi } = linkOf(alone, phone);
    expect(iovUi, `the old node's inputs are ${from} to ${to}`).to.be.at.least(to);
  });

  pairScenario('does not fence a healthy node again and again if it cannot open its journal', async (lab) => {
    await lab.online();
    await lab.advance(500);
    await damage(lab, lab.b, tableOf(lab.b, 'events').at(-1));
    await lab.run(lab.b.roles.takeOver()).catch(() => {});
    await lab.advance(6000);
    const { term, ineligible } = lab.b.roles.view;
    const isServed = [lab.a.role, lab.b.role].includes('active');
    expect({ isServed, term, isEligible: ineligible === undefined }).to.satisfy(
      (seen) => seen.isServed || (seen.term <= 2 && !seen.isEligible),
      JSON.stringify({ isServed, term, ineligible }),
    );
  });

  pairScenario('does not serve its old term again when its rejoin meets damage', async (lab) => {
    const { session } = await lab.online();
    await lab.advance(500);
    await damage(lab, lab.a, tableOf(lab.a, 'events')[1]);
    await ping(lab, session);
    await lab.b.takeOver();
    await lab.advance(20_000);
    const { failure, ineligible, term } = lab.a.roles.view;
    expect(term === 2 || ineligible !== undefined, `eligible in term ${term}, with: ${failure}`).to.equal(
      true,
    );
  });

  pairScenario('says so if damage keeps unreplicated usage from being billed', async (lab) => {
    const { session } = await lab.online();
    await lab.advance(500);
    lab.a.isCutOff = true;
    const replicated = tableOf(lab.a, 'events').length;
    for (let round = 0; round < 3; round++) {
      await ping(lab, session);
      await lab.advance(1200);
    }
    await damage(lab, lab.a, tableOf(lab.a, 'events')[replicated + 1]);
    await lab.b.takeOver();
    lab.a.logged.length = 0;
    lab.a.isCutOff = false;
    await lab.advance(8000);
    const billed = lab.cdrs.reduce((total, { pdp }) => total + (pdp?.deltaIn ?? 0), 0);
    const isReported = alarms(lab.a).some((line) => /damage|unbilled/.test(line));
    expect(billed === 300 || isReported, `${billed} of 300 bytes, and no alarm`).to.equal(true);
  });

  it('bills unreplicated bytes on their side of a tariff time', async () => {
    const switchAt = Date.parse('2026-03-02T08:00:00Z');
    const lab = await PairLab.start(`${LINES}cdr tariff-time 08:00\n`, 1, switchAt - 10_000);
    const { session } = await lab.online();
    await lab.advance(500);
    lab.a.isCutOff = true;
    await ping(lab, session, 3);
    expect(lab.world.clock.now()).to.be.below(switchAt - 2000);
    await lab.advance(30_000);
    await lab.a.crash();
    await lab.b.takeOver();
    lab.a.isCutOff = false;
    await lab.a.start();
    await lab.advance(3000);
    const sum = (cdrs) => cdrs.reduce((total, { pdp }) => total + (pdp?.deltaIn ?? 0), 0);
    expect(sum(lab.cdrs)).to.equal(300);
    expect(sum(lab.cdrs.filter(({ time }) => Date.parse(time) <= switchAt))).to.equal(300);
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
      const tookOver = await lab.b.takeOver().then(
        () => true,
        () => false,
      );
      const delivered = cdrsOf(lab.a).map(({ id }) => id);
      if (tookOver) expect(cdrsOf(lab.b).map(({ id }) => id)).to.include.members(delivered);
      else expect(lab.b.roles.view.ineligible).to.include('gap');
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
    expect(lab.b.roles.view).to.satisfy(
      ({ role, ineligible }) => role === 'standby' || ineligible !== undefined,
      JSON.stringify(lab.b.roles.view),
    );
  });

  pairScenario("gives 'events --follow' the new term's events after a rejoin, or an error", async (lab) => {
    const { session } = await lab.online();
    await lab.advance(500);
    lab.a.isCutOff = true;
    await ping(lab, session);
    await lab.advance(20_000);
    const stateDir = scratch();
    const disk = openJournal(stateDir, 'write');
    await disk.commit(lab.a.store.entries());
    const writes = [];
    lab.a.store.onWrite = (write) => writes.push(write);
    const [reading, seen] = [journalEvents(stateDir, {}, true), []];
    const readUpTo = async (seq) => {
      while (!(seen.at(-1)?.seq >= seq)) seen.push(...(await reading.next()).value);
    };
    try {
      await readUpTo(readerOf(lab.a).lastSeq('events'));
      await lab.b.takeOver();
      lab.a.isCutOff = false;
      await lab.advance(60_000);
      await disk.commit(writes);
      const error = await readUpTo(readerOf(lab.a).lastSeq('events')).catch((thrown) => thrown);
      if (error === undefined) expect(seen.map(({ type }) => type)).to.include('node.took-over');
      else expect(error.name).to.equal('UserError');
    } finally {
      await reading.return(undefined);
      await disk.close();
    }
  });

  pairScenario('says so if an entry with unbilled records is missing, as after a repair', async (lab) => {
    const { session } = await lab.online();
    await lab.advance(500);
    lab.a.isCutOff = true;
    await ping(lab, session);
    await lab.advance(1500);
    await lab.a.crash();
    await lab.b.takeOver();
    lab.b.freeze();
    lab.a.isCutOff = false;
    await lab.a.start();
    await lab.a.crash();
    const [key] = [...lab.a.store.metaEntries().keys()].filter((name) => name.startsWith('replica:'));
    await lab.run(lab.a.store.commit([{ table: 'meta', key, value: undefined }]));
    lab.b.thaw();
    lab.a.logged.length = 0;
    await lab.a.start();
    await lab.advance(30_000);
    expect(lab.events.filter(({ type }) => type === 'charging.record-recovered')).to.deep.equal([]);
    expect(alarms(lab.a)).not.to.deep.equal([]);
  });

  pairScenario('bills the unreplicated records of a journal that comes back as a copy', async (lab) => {
    const { phone, session } = await lab.online();
    await lab.advance(7000);
    lab.a.isCutOff = true;
    await ping(lab, session, 2);
    await lab.advance(1500);
    await lab.a.crash();
    lab.a.store = await lab.backUp();
    await lab.b.takeOver();
    lab.a.isCutOff = false;
    lab.a.logged.length = 0;
    await lab.a.start();
    await lab.run(phone.detach());
    expect(alarms(lab.a)).to.deep.equal([]);
    await expectBilled(lab, 200);
  });

  it('repeats no row in a shared file when a frozen node thaws', async () => {
    const repeating = [];
    for (let ms = 0; ms < 260; ms += 2) {
      const lab = await PairLab.start(LINES);
      lab.b.files = lab.a.files;
      lab.config.sgsn.cdr.interval = 86_400;
      const { phone, session } = await lab.online();
      await lab.advance(1000);
      await lab.run(phone.deactivate(session));
      await lab.advance(ms);
      lab.a.freeze();
      await lab.b.takeOver();
      await lab.advance(1000);
      lab.a.thaw();
      await lab.advance(2000);
      if (lab.b.csvRows.length !== lab.cdrs.length) repeating.push(ms);
    }
    expect(repeating).to.deep.equal([]);
  });

  for (const isReplicated of [true, false]) {
    pairScenario(
      `keeps a phone whose routing area update was ${isReplicated ? '' : 'not '}replicated`,
      async (lab) => {
        const { phone, session } = await lab.online();
        await lab.advance(500);
        lab.a.isCutOff = !isReplicated;
        await lab.run(phone.moveTo(NEXT_AREA));
        await ping(lab, session);
        await lab.advance(500);
        await lab.a.crash();
        await lab.b.takeOver();
        for (let attempt = 0; attempt < 3; attempt++)
          await lab.run(session.ping(FAR_HOST, 100, 8000)).catch(() => {});
        await ping(lab, session);
      },
    );
  }

  pairScenario('keeps the replicated records of a repaired journal that rejoins', async (lab) => {
    const { phone, session } = await lab.online();
    await lab.advance(7000);
    lab.a.isCutOff = true;
    await ping(lab, session, 2);
    await lab.advance(6000);
    await lab.a.crash();
    const [stateDir, repaired] = [scratch(), join(scratch(), 'repaired')];
    const disk = openJournal(stateDir, 'write');
    await disk.commit(lab.a.store.entries());
    await disk.close();
    const report = await repairJournal(stateDir, repaired, () => new Replay());
    expect([report.lost, report.sessionsEnd]).to.deep.equal([[], undefined]);
    const file = openJournal(repaired, 'read');
    const writes = [...file.metaEntries()].map(([key, value]) => ({ table: 'meta', key, value }));
    for (const table of ['events', 'cdrs', 'secrets'])
      for (const entry of entriesIn(file, table, 0)) writes.push({ table, ...entry });
    await file.close();
    lab.a.wipe();
    await lab.run(lab.a.store.commit(writes));
    await lab.b.takeOver();
    lab.a.isCutOff = false;
    await lab.a.start();
    await lab.run(phone.detach());
    await expectBilled(lab, 200);
    expect(cdrsOf(lab.a)).to.deep.equal(lab.cdrs);
  });

  pairScenario('passes verify on the journal of a node that has rejoined', async (lab) => {
    const { phone, session } = await lab.online();
    await lab.advance(500);
    lab.a.isCutOff = true;
    await ping(lab, session, 2);
    await lab.advance(12_000);
    await lab.b.takeOver();
    lab.a.isCutOff = false;
    await lab.advance(5000);
    await lab.run(phone.detach());
    await lab.advance(3000);
    const report = await verify(lab.a.store, [csvLines([...lab.a.csvRows, ...lab.b.csvRows])]);
    expect([report.differences, report.matched.get('rows')]).to.deep.equal([[], lab.cdrs.length]);
  });

  for (const [before, during] of [
    [0, 0],
    [0, 1500],
    [1100, 0],
    [1100, 1000],
    [4000, 500],
  ]) {
    pairScenario(
      `lets usage count a recovered part that is ${before + during} ms from its start`,
      async (lab) => {
        const { phone, session } = await lab.online();
        await ping(lab, session, 3);
        await lab.advance(before + 150);
        lab.a.isCutOff = true;
        await ping(lab, session, 4);
        await lab.advance(during);
        await lab.b.takeOver();
        await ping(lab, session, 1);
        await lab.run(phone.deactivate(session));
        lab.a.isCutOff = false;
        await lab.advance(3000);
        await expectBilled(lab, 800);
      },
    );
  }
});
