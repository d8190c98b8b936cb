import { expect } from 'chai';
import { CsvFileSink } from '../../sinks/csv/sink.js';
import { ctrlTrapSink } from '../../sinks/ctrl-trap/sink.js';
import { SpoolSink } from '../../sinks/spool/sink.js';
import { newSeries } from '../../sinks/spool/state.js';
import { Consumers } from '../../src/delivery/consumers.js';
import { Journal } from '../../src/journal/journal.js';
import { delay } from '../../src/platform/clock.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { cdr, csvOf } from '../support/cdrs.js';
import { MemoryStore } from '../support/memory-store.js';
import { World } from '../support/world.js';

const TURN_MS = 20;

/** A node whose every turn of the event loop is long. Whatever waits, however briefly, waits for the next one. */
function busyNode(turnMs = TURN_MS) {
  const world = new World();
  const clock = { ...world.clock, after: (ms, action) => world.clock.after(Math.max(ms, turnMs), action) };
  const env = { ...world, clock, log: new Log(), counters: new Counters() };
  const journal = new Journal(new MemoryStore(clock), env);
  const recorder = { nextSeq: 1 };
  const consumers = new Consumers(env, journal, recorder);
  const pause = (ms = 0) => delay(clock, ms);
  const turn = (records) => {
    for (let made = 0; made < records; made++) {
      const record = cdr(recorder.nextSeq++);
      journal.append(record, { type: 'node.stopped' }, record);
    }
    return world.advance(turnMs);
  };
  return { consumers, recorder, pause, turn };
}

/** One file in memory. Each call takes a turn, as one through the thread pool does. */
function slowFiles(pause) {
  let bytes = Buffer.alloc(0);
  const later =
    (action = () => undefined) =>
    (...args) =>
      pause().then(() => action(...args));
  const stat = later(() => ({ ino: 1n, size: BigInt(bytes.length), isFile: () => true }));
  const write = later((more) => {
    bytes = Buffer.concat([bytes, more]);
    return more.length;
  });
  const read = later((at, length) => bytes.subarray(at, at + length));
  return {
    stat,
    open: later(() => ({ stat, read, write, sync: later(), close: later() })),
    text: () => String(bytes),
  };
}

/** A spool on a disk that keeps nothing, and whose every call takes a turn. */
function slowSpool(pause) {
  const later =
    (value = undefined) =>
    () =>
      pause().then(() => value);
  const file = { write: (bytes) => later(bytes.length)(), sync: later(), close: later() };
  const calls = ['exists', 'read', 'remove', 'makeFolder', 'rename', 'syncFolder'].map((name) => [
    name,
    later(),
  ]);
  const files = { ...Object.fromEntries(calls), create: later(file), list: later([]) };
  let state = newSeries('0123456789abcdef');
  const around = { files, pause, flushed: pause, now: () => 0, monotonic: () => 0, log: expect.fail };
  const settings = { dir: 'spool', node: 'north', format: 'csv', seconds: 300, records: 10_000 };
  return new SpoolSink(settings, { ...around, load: () => state, save: (next) => (state = next) });
}

describe("the sinks' pace", () => {
  it('follows a storm, beside a sink that hangs and one that fails', async () => {
    const { consumers, recorder, pause, turn } = busyNode();
    const files = slowFiles(pause);
    const calls = { module: [], failing: [] };
    const sinks = {
      csv: new CsvFileSink('cdr.csv', files, pause, expect.fail),
      trap: ctrlTrapSink(() => undefined, pause),
      module: { deliver: ({ length }) => pause().then(() => void calls.module.push(length)) },
      hanging: { deliver: () => new Promise(() => {}) },
      failing: {
        takesLargeBatches: true,
        deliver: ({ length }) => Promise.reject(new Error(String(calls.failing.push(length)))),
      },
    };
    consumers.configure(new Map(Object.entries(sinks)));
    const [perTurn, mostLag] = [100, { csv: 0, trap: 0, module: 0 }];
    for (let turns = 0; turns < 300; turns++) {
      await turn(perTurn);
      for (const name of Object.keys(mostLag)) {
        const lag = recorder.nextSeq - 1 - consumers.byName.get(name).cursor;
        if (turns >= 200) mostLag[name] = Math.max(mostLag[name], lag / perTurn);
      }
    }
    // In turns. With a fixed batch, each of these grows for as long as the storm lasts.
    expect(mostLag.csv).to.be.below(70);
    expect(mostLag.trap).to.be.below(40);
    expect(mostLag.module).to.be.below(20);
    expect([Math.max(...calls.module), Math.max(...calls.failing) <= 512]).to.deep.equal([512, true]);
    for (let turns = 0; turns < 70; turns++) await turn(0);
    expect(files.text() === csvOf(1, recorder.nextSeq - 1)).to.equal(true);
  });

  it('follows a storm with the spool, which is behind by its open file at most', async () => {
    const { consumers, recorder, pause, turn } = busyNode();
    consumers.configure(new Map([['spool', slowSpool(pause)]]));
    for (let turns = 0; turns < 500; turns++) await turn(100);
    expect(recorder.nextSeq - 1 - consumers.byName.get('spool').cursor).to.be.at.most(20_000);
  });

  it('keeps to small slices while the turns are short, however many records they make', async () => {
    const { consumers, pause, turn } = busyNode(1);
    let [rows, most] = [0, 0];
    consumers.configure(new Map([['trap', ctrlTrapSink(() => rows++, pause)]]));
    for (let turns = 0; turns < 200; turns++) {
      rows = 0;
      await turn(64);
      most = Math.max(most, rows);
    }
    expect(most).to.equal(64);
  });

  it('keeps to small slices for an old backlog on a quiet node', async () => {
    const { consumers, pause, turn } = busyNode();
    let rows = 0;
    consumers.configure(new Map([['trap', ctrlTrapSink(() => rows++, pause)]]));
    await turn(2048);
    for (let turns = 0; turns < 100; turns++) await turn(0);
    consumers.byName.get('trap').rewind(0);
    const perTurn = [];
    for (let turns = 0; turns < 100; turns++) {
      rows = 0;
      await turn(0);
      if (rows > 0) perTurn.push(rows);
    }
    expect(perTurn).to.deep.equal(Array(32).fill(64));
  });
});
