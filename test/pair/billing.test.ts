import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { csvLines } from '../../src/billing/verify/sources/csv-lines.js';
import { verify } from '../../src/billing/verify/verify.js';
import { openJournal } from '../../src/journal/open.js';
import { journalEvents } from '../../src/journal/read-events.js';
import { scratch } from '../support/files.js';
import { OTHER_IMSI } from '../support/lab.js';
import { PairLab } from '../support/pair.js';
import { alarms, cdrsOf, expectBilled, LINES, pairScenario, ping, readerOf, until } from './support.js';

describe("a pair's records and files", () => {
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

  pairScenario(
    "ends 'events --follow' with an error when a rejoin drops what it has printed",
    async (lab) => {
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
        expect(error.message).to.include('was never replicated');
      } finally {
        await reading.return(undefined);
        await disk.close();
      }
    },
  );

  it('repeats no row in a shared file when a frozen node thaws', async () => {
    const repeating = [];
    for (let ms = 0; ms < 260; ms += 20) {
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
