import { expect } from 'chai';
import { Consumers } from '../../src/delivery/consumers.js';
import { removedSinks } from '../../src/delivery/cursors.js';
import { BATCH_RECORDS } from '../../src/delivery/pace.js';
import { Journal } from '../../src/journal/journal.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { cdr } from '../support/cdrs.js';
import { MemoryStore } from '../support/memory-store.js';
import { World } from '../support/world.js';

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, at) => first + at);

/** Consumers on a simulated disk. Each event has a CDR. */
class Rig {
  world = new World();
  store = new MemoryStore(this.world.clock);
  logged = [];
  nextSeq = 1;
  journal;
  consumers;

  constructor(sinks) {
    this.boot(sinks);
  }

  boot(sinks) {
    this.consumers?.stop();
    void this.store.close();
    const log = new Log();
    log.add({ wants: () => true, write: (_category, _level, line) => this.logged.push(line) });
    const env = { ...this.world, log, counters: new Counters() };
    this.journal = new Journal(this.store, env);
    this.consumers = new Consumers(env, this.journal, this);
    this.configure(sinks);
  }

  configure(sinks) {
    this.consumers.configure(new Map(Object.entries(sinks)));
  }

  append(count) {
    for (const record of range(1, count).map(() => cdr(this.nextSeq++))) {
      this.journal.append(record, { type: 'node.stopped' }, record);
    }
  }

  async add(count, ms = 100) {
    this.append(count);
    await this.world.advance(ms);
  }
}

function sink() {
  const made = {
    seqs: [],
    calls: [],
    failing: false,
    deliver(records) {
      made.calls.push(records.length);
      if (made.failing) throw new Error('out of order');
      made.seqs.push(...records.map(({ seq }) => seq));
    },
  };
  return made;
}

describe('consumers', () => {
  it('start a new sink with the next record, and go on from its cursor after a restart', async () => {
    const [a, b] = [sink(), sink()];
    const rig = new Rig({ a });
    await rig.add(2);
    rig.configure({ a, b });
    await rig.add(1);
    rig.boot({ a, b });
    await rig.add(1);
    expect([a.seqs, b.seqs]).to.deep.equal([range(1, 4), [3, 4]]);
    expect(rig.consumers.oldestUnacknowledged()).to.equal(Infinity);
  });

  it('let a sink that throws or hangs delay only itself, show its lag, and back off', async () => {
    const [good, bad] = [sink(), sink()];
    const rig = new Rig({ good, bad, hung: { deliver: () => new Promise(() => {}) } });
    await rig.add(1);
    bad.failing = true;
    await rig.add(2000, 60_000);
    expect(good.seqs).to.deep.equal(range(1, 2001));
    expect(bad.calls.length).to.be.within(8, 14);
    expect(Math.max(...good.calls)).to.equal(BATCH_RECORDS);
    expect(rig.consumers.waiting(rig.consumers.byName.get('bad'))).to.include({ lag: 2000, ageMs: 60_098 });
    expect(rig.consumers.oldestUnacknowledged()).to.equal(1);
    bad.failing = false;
    await rig.world.advance(10_100);
    expect(bad.seqs).to.deep.equal(good.seqs);
    expect(rig.logged).to.deep.equal([
      'CDR sink bad failed; its records wait: out of order',
      'CDR sink bad works again',
    ]);
  });

  it('do not make a stop wait for a sink that fails', async () => {
    const bad = Object.assign(sink(), { failing: true });
    const rig = new Rig({ bad });
    await rig.add(1, 60_000);
    const [before, calls] = [rig.world.elapsed, bad.calls.length];
    await rig.world.run(rig.consumers.drain());
    expect([rig.world.elapsed, bad.calls.length]).to.deep.equal([before, calls + 1]);
  });

  it('give events to a consumer of events', async () => {
    const types = [];
    const rig = new Rig({ 'a/events': { deliver: (events) => void types.push(events[0].type) } });
    await rig.add(1);
    expect(types).to.deep.equal(['node.stopped']);
  });

  it('have a batch with a saved write intent finished after a crash, not offered again', async () => {
    const rig = new Rig({
      a: { deliver: (_, saveIntent) => saveIntent('mine').then(() => new Promise(() => {})) },
    });
    await rig.add(3);
    // Released journals hold an intent in this form.
    expect(rig.journal.meta('pending:a')).to.deep.equal({ upTo: 3, note: 'mine' });
    const intents = [];
    const a = Object.assign(sink(), { finish: async (intent) => void intents.push(intent) });
    rig.boot({ a });
    await rig.add(1);
    rig.boot({ a });
    await rig.add(1);
    expect([intents, a.seqs]).to.deep.equal([['mine'], [4, 5]]);
  });

  it("keep a sink's checkpoint with its cursor, until the sink is forgotten", async () => {
    const a = Object.assign(sink(), { checkpoint: () => `after ${a.calls.length} calls` });
    const rig = new Rig({ a });
    await rig.add(2);
    a.failing = true;
    await rig.add(1);
    rig.boot({});
    expect(rig.consumers.byName.get('a')).to.include({ cursor: 2, checkpoint: 'after 1 calls' });
    rig.consumers.forget('a');
    await rig.add(0);
    expect(rig.journal.meta('checkpoint:a')).to.equal(undefined);
  });

  it('rewind, also in the middle of a delivery', async () => {
    const seqs = [];
    const deliver = (records) => {
      seqs.push(...records.map(({ seq }) => seq));
      return new Promise((resolve) => rig.world.clock.after(50, resolve));
    };
    const rig = new Rig({ a: { deliver } });
    await rig.add(2, 100);
    await rig.add(1);
    rig.consumers.byName.get('a').rewind(1);
    await rig.world.advance(200);
    expect(seqs).to.deep.equal([1, 2, 3, 2, 3]);
  });

  it('give a removed sink what it was owed, and then forget it', async () => {
    const a = sink();
    const rig = new Rig({ a });
    rig.append(2);
    rig.configure({});
    await rig.add(2);
    expect(a.seqs).to.deep.equal([1, 2]);
    expect([rig.consumers.byName.size, rig.journal.meta('cursors'), rig.logged]).to.deep.equal([0, {}, []]);
  });

  it("keep a removed sink's waiting records, and say so at every start, until it is back", async () => {
    const a = Object.assign(sink(), { failing: true });
    const rig = new Rig({ a });
    await rig.add(2);
    rig.configure({});
    await rig.add(1);
    rig.boot({});
    await rig.add(1);
    expect(rig.logged.filter((line) => /a is no longer configured.*--forget a/.test(line))).to.have.length(2);
    expect([rig.consumers.oldestUnacknowledged(), removedSinks(rig.journal)]).to.deep.equal([1, ['a']]);
    a.failing = false;
    rig.configure({ a });
    await rig.add(1);
    expect([a.seqs, removedSinks(rig.journal)]).to.deep.equal([range(1, 5), []]);
  });

  it('keep only so many removed sinks', async () => {
    const sinks = range(1, 300).map((name) => [`s${name}`, Object.assign(sink(), { failing: true })]);
    const rig = new Rig(Object.fromEntries(sinks));
    await rig.add(1);
    rig.configure({});
    expect(rig.consumers.byName.size).to.equal(256);
    expect(rig.logged.filter((line) => line.includes('gave up the records'))).to.have.length(44);
  });
});
