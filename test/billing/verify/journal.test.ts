import { expect } from 'chai';
import { formatCdrs } from '../../../sinks/cdr-csv.js';
import { csvLines } from '../../../src/billing/verify/sources/csv-lines.js';
import { verify } from '../../../src/billing/verify/verify.js';
import { Journal } from '../../../src/journal/journal.js';
import { Counters } from '../../../src/platform/counters.js';
import { Log } from '../../../src/platform/log.js';
import { Lab } from '../../support/lab.js';
import { MemoryStore } from '../../support/memory-store.js';
import { addCsvSink, brief, live, writesOf } from './support.js';

const check = async (store, rows, options = {}) =>
  brief(await verify(store, rows ? [csvLines(rows)] : [], options));
const rowsOf = (cdrs) => formatCdrs(cdrs).trimEnd().split('\n');

describe('verify: the journal against itself', () => {
  let lab, sink, writes;
  before(async () => {
    writes = await writesOf(async () => {
      lab = await Lab.start();
      sink = addCsvSink(lab);
      await live(lab, 2);
      await lab.run(lab.sgsn.retention.snapshot());
      await live(lab, 1);
    });
  });

  async function copyWith(change) {
    const store = new MemoryStore(lab.world.clock);
    await lab.run(store.commit(writes.map(change)));
    return store;
  }

  function flipped(table, seq) {
    const { key } = lab.store.atOrAfter(table, seq);
    return copyWith((write) =>
      write.table === table && write.key === key
        ? { ...write, value: write.value.replace('seq', 'req') }
        : write,
    );
  }

  /** A journal with sound checksums, whose events and stored CDRs went through `change`. */
  async function rewritten(change) {
    const store = new MemoryStore(lab.world.clock);
    const journal = new Journal(store, { ...lab.world, log: new Log(), counters: new Counters() });
    const { cdrs } = lab;
    for (const original of lab.events) {
      const [event, cdr] = change(
        original,
        cdrs.find(({ seq }) => seq === original.seq),
      );
      const envelope = ['v', 'id', 'seq', 'time'];
      journal.append(
        event,
        Object.fromEntries(Object.entries(event).filter(([name]) => !envelope.includes(name))),
        cdr,
      );
    }
    await lab.run(journal.flushed());
    return store;
  }

  it('names a damaged chunk of CDRs, and compares the rebuilt ones', async () => {
    const found = await check(await flipped('cdrs', lab.cdrs[1].seq), sink.rows.toSpliced(1, 1));
    expect(found).to.have.length(2);
    expect(found[0]).to.match(/^journal damaged 1: .*CDRs/);
    expect(found[1]).to.equal('rows missing 2-2');
  });

  it('names a damaged chunk of events, and compares the stored CDRs up to the next snapshot', async () => {
    const found = await check(await flipped('events', lab.cdrs[1].seq), sink.rows.toSpliced(9, 1));
    expect(found[0]).to.match(/^journal damaged 1: .*events/);
    expect(found.slice(1)).to.deep.equal(['rows missing 10-10', '(journal not-rebuilt 2-14)']);
  });

  it('finds stored CDRs that are changed in any field, absent, or without a cause', async () => {
    const store = await rewritten((event, cdr) => {
      if (cdr?.number === 2) return [event, { ...cdr, pdp: { ...cdr.pdp, volIn: 1 }, later: true }];
      return [event, cdr?.number === 5 ? undefined : cdr];
    });
    expect(await check(store)).to.deep.equal([
      'journal changed 2-2: pdp.volIn, later',
      'journal missing 5-5',
    ]);
    const invented = await rewritten((event, cdr) => [
      event,
      event.seq === 1 ? { ...lab.cdrs[0], seq: 1 } : cdr,
    ]);
    expect(await check(invented)).to.include('journal surplus 1-1');
  });

  it('finds a gap in the numbers', async () => {
    const store = await rewritten((event, cdr) =>
      cdr?.number >= 4
        ? [
            { ...event, cdrNumber: cdr.number + 1 },
            { ...cdr, number: cdr.number + 1 },
          ]
        : [event, cdr],
    );
    expect(await check(store)).to.deep.equal(['journal misnumbered 4-4: number 4 was due']);
  });

  it('goes on where retention has cut the journal meanwhile', async () => {
    const store = await copyWith((write) => write);
    const journal = new Journal(store, { ...lab.world, log: new Log(), counters: new Counters() });
    const [{ seq }] = journal.snapshots;
    const cut = await writesOf(async () => {
      journal.setMeta('first', seq);
      while (journal.removeSomeBefore(seq, 32)) await lab.run(journal.flushed());
    });
    // The cut comes between a read of the events and that of their CDRs.
    let current = lab.store;
    const racing = new Proxy(lab.store, {
      get: (_, method) => (table, key) => {
        if (method === 'atOrAfter' && table === 'cdrs' && key > lab.cdrs[0].seq) current = store;
        return current[method](table, key);
      },
    });
    expect(cut).to.have.length.above(10);
    const { differences, notes, matched } = await verify(racing, [csvLines(sink.rows)]);
    expect(differences).to.deep.equal([]);
    expect(notes.map(({ kind }) => kind)).to.deep.equal(['cut', 'outside-journal']);
    expect(matched.get('rows') + notes[1].count).to.equal(21);
    expect(await check(store, sink.rows.slice(0, -1))).to.deep.equal([
      'rows missing 7-7',
      '(rows outside-journal 14 at line 1)',
    ]);
  });
});

describe("verify: a sink's cursor", () => {
  it('tells rows that wait, a write under way and a late sink from a loss', async () => {
    const lab = await Lab.start();
    await live(lab, 1);
    const sink = addCsvSink(lab);
    await live(lab, 1);
    sink.failing = true;
    await live(lab, 1);
    const [next, torn] = rowsOf(lab.cdrs.slice(14));
    expect(await check(lab.store, [...sink.rows, next, torn.slice(0, -4)])).to.deep.equal([
      '(rows before-sink 1-7)',
      '(rows waiting 16-21)',
    ]);
    expect(await check(lab.store, sink.rows.slice(1))).to.include('rows missing 8-8');
    const since = Date.parse(lab.cdrs[1].time);
    expect(await check(lab.store, sink.rows, { since })).to.include.members([
      'rows missing 2-7',
      '(rows before-since 1-1)',
    ]);
  });

  it('says that it cannot judge the ends of a source whose sink it does not know', async () => {
    const lab = await Lab.start();
    await live(lab, 1);
    expect(await check(lab.store, lab.rows.slice(1, -2).toSpliced(1, 1))).to.deep.equal([
      'rows missing 3-3',
      '(rows before-first 1-1)',
      '(rows after-last 6-7)',
    ]);
    expect(await check(lab.store, [])).to.deep.equal(['rows missing 1-7']);
  });

  it('counts the records that have the same row', async () => {
    const lab = await Lab.start();
    const sink = addCsvSink(lab);
    await lab.attached();
    const { mmId, imsi } = lab.events.find(({ type }) => type === 'gmm.attach-completed');
    const mm = lab.sgsn.state.mm.get(mmId);
    for (let count = 0; count < 2; count++) lab.sgsn.network.core.recordMm(mm, { type: 'gmm.rau-completed' });
    await lab.advance(200);
    expect(sink.rows[1]).to.equal(sink.rows[2]).and.include(imsi);
    expect(await check(lab.store, sink.rows)).to.deep.equal([]);
    expect(await check(lab.store, sink.rows.slice(0, 2))).to.deep.equal(['rows missing 3-3']);
    expect(await check(lab.store, [...sink.rows, sink.rows[1]])).to.deep.equal([
      'rows doubled 3-3 at line 4',
    ]);
  });

  it('explains what the original of a restored journal wrote', async () => {
    let lab, sink;
    const backup = await writesOf(async () => {
      lab = await Lab.start();
      sink = addCsvSink(lab);
      await live(lab, 1);
      sink.failing = true;
      await live(lab, 1);
      lab.sgsn.journal.setMeta('copy', { at: new Date(lab.world.clock.now()).toISOString(), by: 'backup' });
      await lab.advance();
    });
    sink.failing = false;
    await live(lab, 1);
    await lab.advance(11_000);
    await lab.crash();
    lab.store = new MemoryStore(lab.world.clock);
    await lab.run(lab.store.commit(backup));
    await lab.boot();
    addCsvSink(lab, sink);
    await lab.advance(80_000);
    await live(lab, 1);
    expect(lab.cdrs.at(-1).number).to.equal(7);
    expect(await check(lab.store, sink.rows)).to.have.members([
      '(rows repeated-by-restore 8-14 at line 22)',
      '(rows after-backup 7 at line 15)',
    ]);
  });
});
