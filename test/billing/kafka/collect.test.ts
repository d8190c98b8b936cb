import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { SYSTEM_FILES } from '../../../sinks/csv/files.js';
import { arrivalsOf } from '../../../src/billing/kafka/collect.js';
import { CollectedFile } from '../../../src/billing/kafka/collect-file.js';
import { Seen } from '../../../src/billing/kafka/collect-seen.js';
import { EventMerge } from '../../../src/billing/kafka/event-merge.js';
import { cdr, cdrs, csvOf } from '../../support/cdrs.js';
import { scratch } from '../../support/files.js';

const arrivals = (first, last) =>
  cdrs(first, last).map((record) => ({ partition: 0, offset: record.seq, pass: 'p', record }));

describe('what `sgsn collect` has seen', () => {
  const move = fc.record({ newPass: fc.boolean(), back: fc.nat(30), skip: fc.nat(10), count: fc.nat(20) });
  const read = fc.record({ partition: fc.nat(2), from: fc.nat(40), count: fc.nat(40) });

  it('is exact through resends, rewinds, gaps, restarts and rebalances', () => {
    const property = fc.property(
      fc.array(move, { maxLength: 12 }),
      fc.array(read, { maxLength: 12 }),
      (moves, reads) => {
        const log = [[], [], []];
        let [pass, cursor] = [0, 40];
        for (const { newPass, back, skip, count } of moves) {
          cursor = Math.max(0, cursor - back);
          if (newPass) [pass, cursor] = [pass + 1, cursor + skip];
          for (const record of cdrs(cursor + 1, (cursor += count))) {
            const partition = (record.seq ** 2 % 7) % 3;
            const id = `${record.seq < 60 ? 'first' : 'second'}-${record.seq}`;
            log[partition].push({
              partition,
              offset: log[partition].length,
              pass: `${pass}`,
              record: { ...record, id },
            });
          }
        }
        const everything = [0, 1, 2].map((partition) => ({ partition, from: 0, count: Infinity }));
        const ids = new Set();
        let seen = new Seen();
        for (const { partition, from, count } of [...reads, ...everything]) {
          for (const sighting of log[partition].slice(from, from + count)) {
            expect(seen.add(sighting)).to.equal(!ids.has(sighting.record.id));
            ids.add(sighting.record.id);
          }
          seen = new Seen(JSON.parse(JSON.stringify(seen)));
        }
      },
    );
    fc.assert(property, { seed: 6, numRuns: 500 });
  });

  it('stays small', () => {
    const seen = new Seen();
    for (let at = 0; at < 50_000; at++)
      seen.add({ partition: 0, offset: at, pass: 'p', record: { id: `a-${5 * at}`, seq: 5 * at } });
    expect(JSON.stringify(seen).length).to.be.below(200);
    for (let at = 0; at < 100; at++)
      seen.add({ partition: 1, offset: at, pass: `${at}`, record: { id: `a-${5 * at}`, seq: 5 * at } });
    expect(seen.toJSON().streams[1][1].ranges).to.have.length(32);
    for (let at = 0; at < 11_000; at++)
      seen.add({ partition: 2, offset: at, pass: 'p', record: { id: `${at}-1`, seq: 1 } });
    expect(seen.toJSON().streams).to.have.length(10_000);
  });
});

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
    writeFileSync(state, '{"version":2}');
    expect(
      await new CollectedFile('x', state, expect.fail).load().catch((error) => error.message),
    ).to.include('newer release');
  });

  it('takes nothing but CDRs, and stops at one of a later version', () => {
    const batch = (...values) => ({
      partition: 0,
      messages: values.map((value, at) => ({
        offset: `${at}`,
        value: value === null ? null : Buffer.from(value),
      })),
    });
    const json = (fields) => JSON.stringify(cdr(1, { node: 'n', ...fields }));
    const bad = [null, '{', '7', 'null', json({ imsi: '=1' }), json({ hlr: '1\n2' }), json({ time: 'x' })];
    expect(arrivalsOf(batch(json({}), ...bad)).map(({ record }) => record)).to.deep.equal([
      cdr(1),
      ...bad.map(() => undefined),
    ]);
    expect(() => arrivalsOf(batch(json({ v: 2 })))).to.throw('version 2; upgrade');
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
