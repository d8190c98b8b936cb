/** The steps of docs/recovery.md, with the command in real processes. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CDR_CSV_HEADER, formatCdrs } from '../../sinks/cdr-csv.js';
import { encodeChunk } from '../../src/journal/chunk.js';
import { journalFile } from '../../src/journal/folder.js';
import { LmdbStore } from '../../src/journal/lmdb-store.js';
import { metaWrite } from '../../src/journal/meta.js';
import { checkJournal } from '../../src/journal/open.js';
import { Phone } from '../../src/simulator/index.js';
import { fileWithWaitingRows, folderWith } from '../journal/support.js';
import { background, MAIN, sgsn, startNetwork, writeConfig } from '../support/command.js';
import { scratch, textOf } from '../support/files.js';
import { until } from './support/until.js';

const PAGE = 4096;
const run = (command, folder, ...rest) => sgsn([command, '--state-dir', folder, ...rest]);

/** Overwrites a few bytes wherever the file has this text, so that no old copy of it is left either. */
function spoil(bytes, text) {
  expect(bytes.includes(text), text).to.equal(true);
  for (let at; (at = bytes.indexOf(text)) >= 0;) bytes.write('????', at + 2);
  return bytes;
}

/** Runs the daemon until it is ready, and stops it. By then its sinks have all that waited. */
async function startAndStop(folder) {
  const daemon = background(['-c', writeConfig(folder)]);
  await daemon.until(/event-sgsn is ready/);
  expect(await daemon.stop(), daemon.output).to.equal(0);
  return { log: daemon.output, csv: textOf(join(folder, 'cdr.csv')) };
}

describe('recovery', () => {
  let journal, sound, waiting;

  before(async () => {
    journal = await fileWithWaitingRows();
    const cursor = journal.cursors.get('trap');
    waiting = journal.cdrs.filter(({ seq }) => seq > cursor);
    const folder = folderWith(journal.bytes);
    const store = new LmdbStore(folder);
    // Twice, so that the commit before the last has these cursors too.
    for (let times = 0; times < 2; times++)
      await store.commit(['cursors', 'cursors-spare'].map((name) => metaWrite(name, `{"csv":${cursor}}`)));
    await store.close();
    sound = () => readFileSync(journalFile(folder));
  });

  const expectRowsFirst = (csv, cdrs) => {
    const rows = CDR_CSV_HEADER + formatCdrs(cdrs);
    expect(csv.slice(0, rows.length)).to.equal(rows);
  };

  it('delivers every waiting row past a damaged CDR chunk, which backup refuses until then', async () => {
    const folder = folderWith(spoil(sound(), `"id":"${waiting[0].id}"`));
    expect(run('sinks', folder).stdout).to.match(/^csv: cursor \d+, lag \d+, waiting from damaged records/);
    const copy = join(scratch(), 'a/b');
    const { status, stderr } = run('backup', folder, copy);
    expect([status, stderr]).to.match(/^2,.*the CDRs of events.*sgsn repair/);
    expect(existsSync(join(copy, '..'))).to.equal(false);

    const { log, csv } = await startAndStop(folder);
    expect(log).to.match(/ALARM: the journal is damaged.*rebuilt/);
    expectRowsFirst(csv, waiting);
    expect(run('backup', folder, copy).status).to.equal(0);
  });

  it('repairs a flipped bit in the last chunk, and the sessions go on', async () => {
    const bytes = sound();
    const { value } = journal.lab.store.atOrBefore('events', Number.MAX_SAFE_INTEGER);
    for (let at; (at = bytes.indexOf(value)) >= 0;) bytes[at + 30] ^= 4;
    const [folder, out] = [folderWith(bytes), scratch()];
    const refusal = sgsn(['-c', writeConfig(folder)]);
    expect([refusal.status, refusal.stderr]).to.match(/^2,.*sgsn repair/);
    const { status, stdout } = run('repair', folder, out);
    expect([status, stdout]).to.match(/^0,.*No CDR was lost.*sessions go on/s);
    expect(run('events', out).stdout).to.equal(run('events', folderWith(sound())).stdout);
    const { log, csv } = await startAndStop(out);
    expect(log).to.not.include('is a copy');
    expectRowsFirst(csv, waiting);
  });

  it('names what a repair could not save, and every command works on its folder', async () => {
    const gone = waiting[10];
    const { value } = journal.lab.store.atOrAfter('events', gone.seq);
    const folder = folderWith(spoil(spoil(sound(), `"id":"${gone.id}"`), value.slice(0, 60)));
    const out = scratch();
    const { status, stdout } = run('repair', folder, out);
    expect(status).to.equal(1);
    expect(stdout).to.match(/^Lost: events \d+ to \d+ \(after 20\S+, before 20\S+\)\.$/m);
    const [first, last] = /^Lost: the CDRs .*numbers (\d+) to (\d+) of journal/m
      .exec(stdout)
      .slice(1)
      .map(Number);
    expect(gone.number).to.be.within(first, last);
    expect(readdirSync(join(folder, 'journal'))).to.deep.equal(['data.mdb']);

    for (const command of ['events', 'replay']) {
      const result = run(command, out);
      expect([result.status, result.stderr]).to.match(/^0,sgsn: the journal has lost events/);
    }
    expect(run('sinks', out).stdout).to.match(/^csv: cursor/);
    expect(run('backup', out, scratch()).status).to.equal(0);
    expect(run('repair', out, scratch()))
      .to.include({ status: 0 })
      .and.have.property('stdout')
      .that.includes('Lost earlier');
    const { log, csv } = await startAndStop(out);
    expect(log).to.include('The journal has lost the CDRs');
    expectRowsFirst(
      csv,
      waiting.filter(({ number }) => number < first || number > last),
    );
  });

  for (const [what, damage] of Object.entries({
    'is cut short': (bytes) => bytes.subarray(0, bytes.length - 8 * PAGE),
    'has lost its first header': (bytes) => bytes.fill(0, 0, PAGE),
    'has lost its second header': (bytes) => bytes.fill(0, PAGE, 2 * PAGE),
  })) {
    it(`refuses a file that ${what}, and starts from its repair`, async () => {
      const [folder, out] = [folderWith(damage(sound())), scratch()];
      for (const { status, stderr } of [sgsn(['-c', writeConfig(folder)]), run('backup', folder, scratch())])
        expect([status, stderr]).to.match(/^2,.*sgsn repair/);
      expect(run('repair', folder, out).stdout).to.match(/^The file is damaged/);
      const { csv } = await startAndStop(out);
      expect(csv).to.include(formatCdrs(waiting.slice(0, 20)));
      expect(checkJournal(out)).to.deep.equal([]);
    });
  }

  it('shrinks a file that has grown, and keeps all that it holds', async () => {
    const [folder, out] = [folderWith(sound()), scratch()];
    const store = new LmdbStore(folder);
    await store.commit([metaWrite('ballast', JSON.stringify('x'.repeat(8 << 20)))]);
    await store.commit([metaWrite('ballast', undefined)]);
    await store.close();
    expect(run('repair', folder, out).stdout).to.include('sessions go on');
    expect(statSync(journalFile(out)).size).to.be.below(sound().length);
    for (const command of ['events', 'replay', 'sinks'])
      expect(run(command, out).stdout).to.equal(run(command, folder).stdout);
  });

  it('bills a session once that ended after the backup which is then restored', async () => {
    const network = await startNetwork();
    const [backup, csv] = [scratch(), join(network.folder, 'cdr.csv')];
    try {
      const phone = new Phone(network.bss, { imsi: '001010000000001' });
      await phone.attach();
      const session = await phone.activate();
      await session.ping('192.0.2.1', 1000);
      await until('the usage is on disk', () =>
        run('events', network.folder).stdout.includes('"volIn":1000'),
      );
      expect(await background(['backup', '--state-dir', network.folder, backup]).exited).to.equal(0);
      await session.ping('192.0.2.1', 1500);
      await phone.deactivate(session);
      await until('the session is billed', () => textOf(csv).includes('pdp-free'));
    } finally {
      await network.close();
    }
    const restored = background(['-c', writeConfig(backup, ` cdr filename ${csv}`), '--close-sessions']);
    await restored.until(/The journal is a copy.*event-sgsn is ready/s);
    expect(await restored.stop(), restored.output).to.equal(0);
    const { total } = JSON.parse(sgsn(['usage', '--format', 'json', csv]).stdout);
    expect(total).to.include({ sessions: 1, bytesUp: 2500, bytesDown: 2500 });
    const { status, stdout } = run('verify', backup, csv);
    expect([status, stdout]).to.match(/^0,.*backup/s);
  });

  it('backs up beside a busy daemon, and refuses to repair there', async () => {
    const network = await startNetwork();
    let busy = true;
    const load = async (number) => {
      const phone = new Phone(network.bss, { imsi: `00101${String(number).padStart(10, '0')}` });
      await phone.attach();
      await phone.activate();
      await phone.detach();
      if (busy) await load(number + 4);
    };
    const loads = [1, 2, 3, 4].map(load);
    try {
      for (let times = 0; times < 3; times++) {
        const copy = scratch();
        const backup = background(['backup', '--state-dir', network.folder, copy]);
        expect(await backup.exited, backup.output).to.equal(0);
        expect(checkJournal(copy)).to.deep.equal([]);
        expect(checkJournal(network.folder)).to.deep.equal([]);
      }
      const repair = background(['repair', '--state-dir', network.folder, scratch()]);
      expect([await repair.exited, repair.output]).to.match(/^2,.*stop it first/);
    } finally {
      busy = false;
      await Promise.all(loads).finally(() => network.close());
    }
  });

  it('creates no file of a backup that others could read, and syncs it before it gets its name', () => {
    const [folder, copy] = [folderWith(sound()), join(scratch(), 'copy')];
    const calls = ['-f', '-y', '-e', 'trace=openat,mkdir,mkdirat,fsync,rename,renameat,renameat2'];
    const { stderr } = spawnSync('strace', [
      ...calls,
      process.execPath,
      MAIN,
      'backup',
      '--state-dir',
      folder,
      copy,
    ]);
    const lines = String(stderr)
      .split('\n')
      .filter((line) => line.includes(copy));
    const created = lines.filter((line) => /mkdir|O_CREAT/.test(line) && !line.includes('EEXIST'));
    expect(created.length).to.be.at.least(5);
    for (const line of created) expect(line).to.match(/, 0[67]00\b/);
    const steps = lines.flatMap(
      (line) => /\b(rename)|fsync\(\d+<.*\/([\w.]+)>/.exec(line)?.slice(1).join('') ?? [],
    );
    expect(steps.slice(-4)).to.deep.equal(['data.mdb', 'journal', 'rename', 'copy']);
  });

  for (const size of ['4k', '260k']) {
    it(`leaves nothing of a backup on a disk of ${size}`, () => {
      const [folder, small] = [folderWith(sound()), scratch()];
      const script = `mount -t tmpfs -o size=${size} none "$0" && "$@"; echo "$?" $(ls -A "$0")`;
      const command = [process.execPath, MAIN, 'backup', '--state-dir', folder, join(small, 'copy')];
      const { stdout, stderr } = spawnSync('unshare', ['--mount', 'sh', '-c', script, small, ...command]);
      expect(String(stdout), String(stderr)).to.equal('2\n');
      expect(String(stderr)).to.match(/^sgsn: cannot back up to /m);
    });
  }
});

describe('a reader that is left behind', () => {
  let folder, store;

  before(async () => {
    folder = scratch();
    store = new LmdbStore(folder);
    const time = '2026-01-01T00:00:00.000Z';
    const facts = Array(64).fill({ type: 'node.stopped' });
    await store.commit(
      Array.from({ length: 5000 }, (_, at) => ({
        table: 'events',
        key: 64 * at + 64,
        value: encodeChunk([{ run: 'a', seq: 64 * at + 1, time, facts }]),
      })),
    );
  });

  after(() => store.close());

  async function growthOver(commits) {
    const before = statSync(journalFile(folder)).size;
    for (let count = 0; count < commits; count++) await store.commit([metaWrite('written', String(count))]);
    return statSync(journalFile(folder)).size - before;
  }

  for (const [how, leave] of Object.entries({
    '| head -1': (reader) => reader.stdout.destroy(),
    '| less': (reader) => reader.stdout.pause(),
    'Ctrl-C': (reader) => reader.kill('SIGINT'),
    'Ctrl-Z': (reader) => reader.kill('SIGSTOP'),
    'kill -9': (reader) => reader.kill('SIGKILL'),
  })) {
    it(`does not make the journal grow: ${how}`, async () => {
      await growthOver(20);
      const reader = spawn(process.execPath, [MAIN, 'events', '--follow', '--state-dir', folder]);
      try {
        await once(reader.stdout, 'data');
        leave(reader);
        expect(await growthOver(200)).to.equal(0);
      } finally {
        reader.kill('SIGKILL');
      }
    });
  }
});
