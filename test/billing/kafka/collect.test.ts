import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { formatCdrs } from '../../../sinks/cdr-csv.js';
import { SYSTEM_FILES } from '../../../sinks/csv/files.js';
import { arrivalsOf } from '../../../src/billing/kafka/collect-message.js';
import { CollectedFile } from '../../../src/billing/kafka/collect-file.js';
import { ID_FILES, IDS_PER_FILE, WrittenIds } from '../../../src/billing/kafka/collect-ids.js';
import { EventMerge } from '../../../src/billing/kafka/event-merge.js';
import { cdr, cdrs, csvOf } from '../../support/cdrs.js';
import { projectPath, scratch } from '../../support/files.js';

const arrivals = (first, last) =>
  cdrs(first, last).map((record) => ({ partition: 0, offset: record.seq, record }));

describe('the file of `sgsn collect`', () => {
  for (const restarts of [true, false]) {
    it(`gets each row once after a ${restarts ? 'crash' : 'failure'} at any step`, async () => {
      for (let at = 0, failed = true; failed; at++) {
        const folder = scratch();
        let left = Infinity;
        const step =
          (action) =>
          (...args) =>
            left-- <= 0 ? Promise.reject(new Error('failed')) : action(...args);
        const open = async (...args) => {
          const file = await SYSTEM_FILES.open(...args);
          const write = (bytes) => file.write(bytes.subarray(0, 70));
          return {
            ...file,
            stat: step(file.stat),
            write: step(write),
            truncate: step(file.truncate),
            sync: step(async () => {}),
          };
        };
        const boot = async () => {
          const files = { ...SYSTEM_FILES, open: step(open) };
          const made = new CollectedFile(join(folder, 'all.csv'), join(folder, 'seen'), expect.fail, files);
          await made.load();
          return made;
        };
        let file = await boot();
        await file.add(arrivals(1, 2));
        left = at;
        failed = await file.add(arrivals(2, 5)).then(
          () => false,
          () => true,
        );
        left = Infinity;
        if (restarts) file = await boot();
        await file.add(arrivals(1, 6));
        expect(readFileSync(join(folder, 'all.csv'), 'utf8'), `step ${at}`).to.equal(csvOf(1, 6));
      }
    });
  }

  it('refuses a state that it cannot read', async () => {
    const state = join(scratch(), 'seen');
    writeFileSync(state, '{"version":3}');
    expect(
      await new CollectedFile('x', state, expect.fail).load().catch((error) => error.message),
    ).to.include('newer release');
  });

  it('goes on from a state of release 0.1.0, with its interrupted write', async () => {
    const folder = scratch();
    const [path, state] = [join(folder, 'all.csv'), join(folder, 'seen.json')];
    const fixture = (name) => readFileSync(projectPath(`fixtures/collect-v1/${name}`), 'utf8');
    writeFileSync(path, fixture('all.csv'));
    // The write intent names the file as it was on the machine that wrote it.
    const { note, ...rest } = JSON.parse(fixture('seen.json'));
    writeFileSync(
      state,
      JSON.stringify({ ...rest, note: { ...note, path, inode: `${statSync(path).ino}` } }),
    );
    for (const last of [8, 9]) {
      const file = new CollectedFile(path, state, expect.fail);
      await file.load();
      await file.add(arrivals(1, last));
      expect(readFileSync(path, 'utf8')).to.equal(csvOf(1, last));
    }
  });

  it('writes a CDR of an earlier release that comes late, and none twice, also from its files of ids', async () => {
    const folder = scratch();
    const boot = async () => {
      const made = new CollectedFile(join(folder, 'all.csv'), join(folder, 'seen'), expect.fail);
      await made.load();
      return made;
    };
    const file = await boot();
    const many = arrivals(10, 9 + IDS_PER_FILE);
    expect([await file.add([...arrivals(1, 3), ...many]), await file.add(arrivals(1, 5))]).to.deep.equal([
      3 + IDS_PER_FILE,
      2,
    ]);
    expect(statSync(join(folder, 'seen')).size).to.be.below(400);
    expect(await (await boot()).add([...arrivals(1, 20), ...many.slice(-5)])).to.equal(4);
  });

  it('keeps a bounded number of ids', async () => {
    const ids = new WrittenIds();
    const indexes = new Set();
    for (let seq = 0; seq <= ID_FILES; seq++) {
      ids.add(cdr(seq));
      await ids.fileRecent(async (index) => void indexes.add(index));
    }
    expect([indexes.size, ids.has(cdr(0)), ids.has(cdr(1))]).to.deep.equal([ID_FILES, false, true]);
  });
});

describe('a message to `sgsn collect`', () => {
  const recordsOf = (...values) =>
    arrivalsOf({
      partition: 0,
      messages: values.map((value, at) => ({
        offset: `${at}`,
        value: value === null ? null : Buffer.from(value),
      })),
    }).map(({ record }) => record);
  const json = (fields) => JSON.stringify(cdr(1, { node: 'n', ...fields }));

  it('is skipped only if it is no CDR, and stops the command if it is of a later version', () => {
    const bad = [null, '{', '7', 'null', json({ id: undefined }), json({ time: 'x' })];
    expect(recordsOf(json({}), ...bad)).to.deep.equal([cdr(1), ...bad.map(() => undefined)]);
    expect(() => recordsOf(json({ v: 2 }))).to.throw('version 2; upgrade');
  });

  it('becomes a row whatever its values are, and they stay text', () => {
    const pdp = { duration: 1, ggsnAddr: '', apn: '=a', type: 'non-ip', volIn: 2, volOut: -3, chargingId: 4 };
    const rows = formatCdrs(
      recordsOf(
        json({ event: 'pdp-suspend', pdp, later: 1 }),
        json({ event: '=1+1', imsi: '1\n2', msisdn: '+49', hlr: 'a,b', lac: ['x'], number: 'one' }),
      ),
    );
    expect(rows.replace(/^\d{17},/gm, '').split('\n')).to.deep.equal([
      "001010000000001,,,1,1,,pdp-suspend,1,,,'=a,Unknown address,2,'-3,4",
      `1\\x0a2,,+49,1,"[""x""]","a,b",'=1+1`,
      '',
    ]);
  });
});

describe("the merge of a node's events", () => {
  const events = (...seqs) => seqs.map((seq) => ({ id: `run-${seq}`, seq }));
  const taken = (merge) => merge.take().map(({ seq }) => seq);

  it('gives each once and in order, as soon as no partition can precede it', () => {
    const merge = new EventMerge([0, 1]);
    merge.push(0, events(1, 4, 1, 4, 6), true);
    expect(taken(merge)).to.deep.equal([]);
    merge.push(1, events(2, 3), false);
    expect([taken(merge), merge.held(0), merge.done]).to.deep.equal([[1, 2, 3], 4, false]);
    merge.push(1, events(2, 3, 5), true);
    expect(taken(merge)).to.deep.equal([4, 5, 6]);
    expect(merge).to.include({ done: true, missing: 0, strays: 0 });
  });

  it('counts what is missing, and what belongs to another journal', () => {
    const merge = new EventMerge([0]);
    merge.push(0, [...events(5, 6, 9, 4), { id: 'other-6', seq: 6 }], true);
    expect(taken(merge)).to.deep.equal([5, 6, 9]);
    expect(merge).to.include({ missing: 2, firstMissing: 7, strays: 2 });
  });
});
