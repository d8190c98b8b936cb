import { basename, dirname } from 'node:path';
import { expect } from 'chai';
import { SpoolSink } from '../../../sinks/spool/sink.js';
import { Consumers } from '../../../src/delivery/consumers.js';
import { spoolSurroundings } from '../../../src/delivery/spool.js';
import { Journal } from '../../../src/journal/journal.js';
import { Counters } from '../../../src/platform/counters.js';
import { Log } from '../../../src/platform/log.js';
import { scopeOf } from '../../../src/platform/scope.js';
import { cdr, systemError } from '../../support/cdrs.js';
import { MemoryStore } from '../../support/memory-store.js';
import { sessionCdr } from '../../support/spool.js';
import { World } from '../../support/world.js';

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, at) => first + at);
const never = () => new Promise(() => undefined);

/** The spool behind a real consumer, on a simulated disk. A job takes each file in the instant after its rename. */
class Rig {
  world = new World();
  store = new MemoryStore(this.world.clock);
  disk = new Map();
  /** The names as of each folder's last sync. */
  durable = new Map();
  taken = [];
  logged = [];
  steps = 0;
  onStep = () => undefined;
  nextSeq = 1;
  settings = { dir: '/a', node: 'north', format: 'json', seconds: 10, records: 3 };
  scope;
  journal;
  consumers;
  sink;

  constructor() {
    this.boot();
  }

  boot(run = 'one') {
    this.scope?.close();
    void this.store.close();
    const log = new Log();
    log.add({ wants: () => true, write: (_category, _level, line) => this.logged.push(line) });
    this.scope = scopeOf(this.world);
    const env = { ...this.world, ...this.scope, log, counters: new Counters() };
    this.journal = new Journal(this.store, env);
    const recorder = { run, nextSeq: this.nextSeq };
    const around = spoolSurroundings(env, this.journal, recorder, undefined, this.files(this.scope));
    this.sink = new SpoolSink(this.settings, around);
    this.consumers = new Consumers(env, this.journal, this);
    this.configure();
  }

  files(scope) {
    const { disk } = this;
    const step =
      (action) =>
      async (...args) => {
        if (scope === this.scope) this.onStep(this.steps++);
        return scope === this.scope ? action(...args) : never();
      };
    const inside = (map, dir) => [...map.keys()].filter((path) => dirname(path) === dir);
    return {
      create: step((path) => {
        if (disk.has(path)) throw systemError('EEXIST');
        const file = { bytes: Buffer.alloc(0), synced: Buffer.alloc(0) };
        disk.set(path, file);
        const write = step((bytes, at) => {
          const piece = bytes.subarray(0, 400);
          file.bytes = Buffer.concat([file.bytes], Math.max(file.bytes.length, at + piece.length));
          return piece.copy(file.bytes, at);
        });
        return { write, sync: step(() => (file.synced = file.bytes)), close: step(() => undefined) };
      }),
      exists: step((path) => disk.has(path)),
      read: step((path) => disk.get(path)?.bytes.toString()),
      list: step((dir) => inside(disk, dir).map((path) => basename(path))),
      remove: step((path) => disk.delete(path)),
      makeFolder: step(() => undefined),
      rename: step((from, to) => {
        if (!disk.has(from)) throw systemError('ENOENT');
        this.taken.push({ name: basename(to), dir: dirname(to), bytes: disk.get(from).synced });
        // The job's own move makes the rename last.
        for (const names of [disk, this.durable]) names.delete(from);
      }),
      syncFolder: step((dir) => {
        for (const path of inside(this.durable, dir)) this.durable.delete(path);
        for (const path of inside(disk, dir)) this.durable.set(path, disk.get(path));
      }),
    };
  }

  configure(changes = {}) {
    this.sink.settings = this.settings = { ...this.settings, ...changes };
    this.consumers.configure(new Map([['spool', this.sink]]));
  }

  cutPower() {
    this.disk.clear();
    for (const [path, file] of this.durable) this.disk.set(path, Object.assign(file, { bytes: file.synced }));
    this.boot();
  }

  emptyFolder() {
    for (const names of [this.disk, this.durable]) names.clear();
  }

  async add(count, make = cdr) {
    const time = new Date(this.world.clock.now()).toISOString();
    for (const record of range(1, count).map(() => make(this.nextSeq++, { time })))
      this.journal.append(record, { type: 'node.stopped' }, record);
    await this.world.run(this.journal.flushed());
  }

  names = () => this.taken.map(({ name }) => name);
  seqs = () =>
    this.taken.map(({ bytes }) => [...String(bytes).matchAll(/run-(\d+)/g)].map(([, seq]) => +seq));
}

const nameOf = (number, series = 'one', extension = 'json') =>
  `north-${series}-${String(number).padStart(10, '0')}.${extension}`;

describe('the spool', () => {
  const changed = (changes) => (rig) => {
    Object.assign(rig.settings, changes);
    rig.boot();
  };
  const FAULTS = {
    'kill -9': (rig) => rig.boot(),
    'a power cut': (rig) => rig.cutPower(),
    'a full disk': () => {
      throw systemError('ENOSPC');
    },
    'an emptied folder': (rig) => rig.emptyFolder(),
    'kill -9 and another folder': changed({ dir: '/b' }),
    'kill -9 and another format': changed({ format: 'csv' }),
    'kill -9 and an emptied folder': (rig) => {
      rig.emptyFolder();
      rig.boot();
    },
  };
  for (const [name, fault] of Object.entries(FAULTS)) {
    it(`has each record in one file, numbered without a gap, after ${name} at any step`, async () => {
      let at = 0;
      for (; ; at++) {
        const rig = new Rig();
        await rig.add(5);
        rig.onStep = (step) => step === at && fault(rig);
        await rig.world.advance(30_000);
        if (rig.steps <= at) break;
        // With the journal's memory and the folder both gone, a file can only be given again as it was.
        if (rig.logged.some((line) => line.includes('drop it if you have it'))) {
          expect(name).to.include('emptied');
          rig.taken = [...new Map(rig.taken.map((file) => [file.name + file.bytes, file])).values()];
        }
        expect(rig.seqs(), `step ${at}`).to.eql([
          [1, 2, 3],
          [4, 5],
        ]);
        expect(rig.names().map((file) => file.split('.')[0] + '.json')).to.eql([nameOf(1), nameOf(2)]);
      }
      expect(at).to.be.above(30);
    });
  }

  it('closes on time on an idle node and across a restart, and hides the open file', async () => {
    const rig = new Rig();
    await rig.add(1);
    await rig.world.advance(6000);
    expect([...rig.disk.keys()]).to.eql(['/a/.one-1.mark', '/a/.one-1.part']);
    rig.boot();
    await rig.world.advance(3800);
    expect(rig.names()).to.eql([]);
    await rig.world.advance(400);
    expect(rig.names()).to.eql([nameOf(1)]);
    await rig.world.advance(60_000);
    expect(rig.names()).to.have.length(1);
  });

  it('closes at a stop, a change and its removal, and keeps counting when it comes back', async () => {
    const rig = new Rig();
    const ends = [
      () => rig.world.run(rig.consumers.drain()),
      () => rig.configure({ dir: '/b', format: 'csv' }),
      () => rig.consumers.configure(new Map()),
      () => rig.world.run(rig.consumers.drain()),
    ];
    for (const end of ends) {
      rig.configure();
      await rig.add(1);
      await rig.world.advance(500);
      await end();
      await rig.world.advance(500);
    }
    expect(rig.seqs()).to.eql([[1], [2], [3], [4]]);
    expect(rig.names()).to.eql([nameOf(1), nameOf(2), nameOf(3, 'one', 'csv'), nameOf(4, 'one', 'csv')]);
    expect([...rig.disk.keys()]).to.eql(['/b/.one-4.mark']);
  });

  it('puts rewound records into new files', async () => {
    const rig = new Rig();
    await rig.add(4);
    await rig.world.advance(500);
    rig.consumers.byName.get('spool').rewind(2);
    await rig.world.advance(20_000);
    expect(rig.seqs()).to.eql([
      [1, 2, 3],
      [3, 4],
    ]);
    expect(rig.names()).to.eql([nameOf(1), nameOf(2)]);
  });

  it('makes no BER file of MM records, and counts only S-CDRs', async () => {
    const rig = new Rig();
    rig.configure({ format: 'ber' });
    await rig.add(4);
    await rig.world.advance(20_000);
    expect([rig.names(), rig.consumers.byName.get('spool').cursor]).to.eql([[], 4]);
    await rig.add(4, sessionCdr);
    await rig.world.advance(20_000);
    expect(rig.taken.map(({ bytes }) => bytes.readUInt32BE(18))).to.eql([3, 1]);
    expect(rig.taken[1].bytes.toString('hex'), 'localSequenceNumber 4').to.include('9801049b');
  });

  for (const isFolderKept of [true, false]) {
    it(`begins a new series after a restore, ${isFolderKept ? 'with' : 'without'} the old folder`, async () => {
      const rig = new Rig();
      await rig.add(4);
      await rig.world.advance(500);
      const backup = rig.store.copy();
      await rig.add(2);
      await rig.world.advance(500);
      if (!isFolderKept) rig.emptyFolder();
      await rig.world.run(backup.commit([]));
      [rig.store, rig.nextSeq] = [backup, 5];
      const marking = new Journal(backup, { ...rig.world, log: new Log(), counters: new Counters() });
      marking.setMeta('copy', { at: '2026-01-01T00:00:00.000Z', by: 'backup' });
      await rig.world.run(marking.flushed());
      rig.boot('two');
      await rig.add(1);
      await rig.world.advance(20_000);
      expect(rig.names()).to.eql([nameOf(1), nameOf(2), nameOf(1, 'two')]);
      expect(rig.seqs()[2]).to.eql(isFolderKept ? [5] : [4, 5]);
    });
  }
});
