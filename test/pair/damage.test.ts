import { join } from 'node:path';
import { expect } from 'chai';
import { Replay } from '../../src/core/replay.js';
import { entriesIn } from '../../src/journal/check.js';
import { openJournal } from '../../src/journal/open.js';
import { repairJournal } from '../../src/journal/repair/repair.js';
import { scratch } from '../support/files.js';
import { alarms, cdrsOf, damage, expectBilled, pairScenario, ping, tableOf } from './support.js';

describe('a pair with a damaged or copied journal', () => {
  pairScenario('does not fence a healthy node if it cannot open its journal', async (lab) => {
    lab.config.sgsn.cdr.interval = 86_400;
    await lab.online();
    await lab.advance(500);
    await damage(lab, lab.b, tableOf(lab.b, 'events').at(-1));
    await lab.run(lab.b.roles.takeOver()).catch(() => {});
    await lab.advance(6000);
    expect([lab.a.role, lab.b.roles.view.term, lab.a.count('failures')]).to.deep.equal(['active', 1, 0]);
  });

  pairScenario('does not serve its old term again when its rejoin meets damage', async (lab) => {
    const { session } = await lab.online();
    await lab.advance(500);
    await damage(lab, lab.a, tableOf(lab.a, 'events')[1]);
    await ping(lab, session);
    await lab.b.takeOver();
    await lab.advance(20_000);
    expect(alarms(lab.a).join()).to.include("the standby's journal is damaged, so it needs a new snapshot");
    expect(lab.a.roles.view).to.include({ role: 'standby', term: 2, failure: undefined });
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
    expect(alarms(lab.a).join()).to.match(/the journal is damaged, so events .* are dropped unbilled/);
    expect(billed).to.equal(300);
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
});
