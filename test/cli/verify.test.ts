import { spawnSync } from 'node:child_process';
import { appendFileSync, copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { SYSTEM_FILES } from '../../sinks/csv/files.js';
import { CsvFileSink } from '../../sinks/csv/sink.js';
import { verifyCommand } from '../../src/cli/commands/verify.js';
import { openJournal } from '../../src/journal/open.js';
import { addCsvSink, live, writesOf } from '../billing/verify/support.js';
import { MAIN, sgsn, writeConfig } from '../support/command.js';
import { scratch, textOf } from '../support/files.js';
import { Lab } from '../support/lab.js';

/** Runs the command that a report advises, through a shell. */
function followAdvice(report) {
  const [, words] = /^ {4}sgsn (.*)$/m.exec(report);
  return spawnSync('sh', ['-c', `"$0" "$1" ${words}`, process.execPath, MAIN], { encoding: 'utf8' });
}

describe('sgsn verify', () => {
  const folder = scratch();
  let lab, rows;
  before(async () => {
    const writes = await writesOf(async () => {
      lab = await Lab.start();
      ({ rows } = addCsvSink(lab));
      await live(lab, 43);
      for (const imsi of ['001019000000001', '001019000000002']) await lab.online({ imsi });
    });
    const store = openJournal(folder, 'write');
    await store.commit(writes);
    await store.close();
  });

  it('finds the 4 of 305 rows that mv to another file system lost, and its advice mends all that it names', async () => {
    const [current, moved] = [join(folder, 'cdr.csv'), join(scratch(), "it's old.csv")];
    const sink = new CsvFileSink(current, SYSTEM_FILES, async () => {}, expect.fail);
    const deliver = (from, to) => sink.deliver(lab.cdrs.slice(from, to), async () => {});
    await deliver(0, 200);
    // Across file systems, mv copies the file and then removes it.
    copyFileSync(current, moved);
    await deliver(200, 204);
    rmSync(current);
    await deliver(204, 305);
    appendFileSync(current, `${rows[300]}\n`);
    writeFileSync(moved, textOf(moved).replace('internet', 'intranet'));

    const { status, stdout, stderr } = sgsn(['verify', '--state-dir', folder, current, moved]);
    expect([status, stderr]).to.deep.equal([1, 'sgsn: found 3 differences\n']);
    expect(stdout).to.include('files: 300 of 305 CDRs found');
    expect(stdout).to.match(/4 CDRs missing: from \(number 201, .*\) to \(number 204, /);
    expect(stdout).to.match(/1 CDR doubled: number 301, .*; at .*cdr.csv line 103\n/);
    expect(stdout).to.match(/1 CDR changed: number 2, .*old.csv line 3 \(apni\)\n/);

    const mended = followAdvice(stdout);
    expect([mended.status, mended.stderr]).to.deep.equal([0, '']);
    expect(mended.stdout).to.match(/305 of 305 CDRs found.*\nNo difference.\n$/);
    const added = `${current}.missing-${lab.cdrs[1].id}`;
    const held = [current, moved, added].flatMap((path) => textOf(path).split('\n').slice(1, -1));
    expect(held.sort()).to.deep.equal(rows.toSorted());
  });

  it('says so when it has nothing to compare, and names the sinks that it left out', () => {
    const config = writeConfig(scratch(), ' no cdr filename');
    const { status, stdout } = sgsn(['verify', '--state-dir', folder, '-c', config]);
    expect(status).to.equal(0);
    expect(stdout).to.match(/Not checked: .*: csv.\nThe journal is sound. Nothing was compared/);
  });

  it('exits with 1 for a journal that cannot be opened, and with 2 for none', async () => {
    const other = scratch();
    expect(await verifyCommand([], { stateDir: other }).catch((error) => error.exitCode)).to.equal(2);
    mkdirSync(join(other, 'journal'));
    writeFileSync(join(other, 'journal/data.mdb'), '');
    const { status, stdout } = sgsn(['verify', '--state-dir', other]);
    expect(status).to.equal(1);
    expect(stdout).to.match(/DIFFERENCE: damaged: .*\n.*\n {4}sgsn repair --state-dir /);
  });
});
