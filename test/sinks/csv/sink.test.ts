import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CDR_CSV_HEADER, formatCdrs } from '../../../sinks/cdr-csv.js';
import { SYSTEM_FILES } from '../../../sinks/csv/files.js';
import { CsvFileSink } from '../../../sinks/csv/sink.js';
import { cdrs, csvOf, systemError } from '../../support/cdrs.js';
import { scratch } from '../../support/files.js';

const read = (path) => fs.readFileSync(path, 'utf8');

/** The sink on a real folder, driven as a consumer drives it. `onStep` runs before each thing that it does. */
class Rig {
  folder = scratch();
  path = join(this.folder, 'cdr.csv');
  cursor = 0;
  pending;
  warnings = [];
  steps = [];
  /** Bytes that the disk still takes, and that one write takes. */
  space = Infinity;
  longestWrite = Infinity;
  onStep: (name: string) => void = () => undefined;
  sink;

  constructor() {
    this.restart();
  }

  restart() {
    const step =
      (name, action) =>
      async (...args) => {
        this.step(name);
        return action(...args);
      };
    const open = async (path, flags) => {
      const file = await SYSTEM_FILES.open(path, flags);
      const write = async (bytes) => {
        if (this.space === 0) throw systemError('ENOSPC');
        const written = await file.write(bytes.subarray(0, Math.min(this.space, this.longestWrite)));
        this.space -= written;
        return written;
      };
      const stepped = Object.entries({ ...file, write, sync: async () => undefined }).map(
        ([name, action]) => [name, step(name, action)],
      );
      return { ...Object.fromEntries(stepped), close: file.close };
    };
    const files = {
      open: step('open', open),
      stat: step('stat', SYSTEM_FILES.stat),
      list: step('list', SYSTEM_FILES.list),
    };
    this.sink = new CsvFileSink(
      this.path,
      files,
      async () => undefined,
      (line) => this.warnings.push(line),
    );
  }

  step(name) {
    this.steps.push(name);
    this.onStep(name);
  }

  async deliverUpTo(last) {
    while (this.cursor < last) {
      const upTo = this.pending?.upTo ?? last;
      const saveIntent = async (intent) => {
        this.step('saveIntent');
        this.pending = { upTo, intent: JSON.parse(JSON.stringify(intent)) };
      };
      if (this.pending) await this.sink.finish(this.pending.intent, saveIntent);
      else await this.sink.deliver(cdrs(this.cursor + 1, last), saveIntent);
      this.step('acknowledge');
      [this.cursor, this.pending] = [upTo, undefined];
    }
  }

  failure(last) {
    return this.deliverUpTo(last).then(
      () => expect.fail('it was delivered'),
      (error) => error.message,
    );
  }

  /** Nothing happens from that step on. False if the delivery had fewer steps. */
  async crashAt(at: number | string, last) {
    let dead = false;
    let count = 0;
    this.onStep = (name) => {
      if ((dead ||= count++ === at || name === at)) throw new Error('killed');
    };
    await this.deliverUpTo(last).catch((error) => expect(error.message).to.equal('killed'));
    this.onStep = () => undefined;
    this.restart();
    return dead;
  }

  /** The rows of every file in the folder, sorted. A torn header counts as none. */
  rows() {
    const paths = fs.readdirSync(this.folder, { recursive: true }).map((name) => join(this.folder, name));
    const texts = paths.filter((path) => fs.statSync(path).isFile()).map(read);
    for (const text of texts)
      expect(CDR_CSV_HEADER).to.satisfy((header) => header.startsWith(text) || text.startsWith(header));
    return texts
      .flatMap((text) => text.slice(CDR_CSV_HEADER.length).split(/(?<=\n)/))
      .sort()
      .join('');
  }
}

const ROTATIONS = {
  'no rotation': () => undefined,
  'a rename': ({ path, folder }) => fs.renameSync(path, join(folder, 'yesterday')),
  'a rename and a new empty file': ({ path }) => {
    fs.renameSync(path, `${path}.1`);
    return fs.writeFileSync(path, '');
  },
  'a move into a subfolder': ({ path, folder }) => {
    fs.mkdirSync(join(folder, 'old'));
    fs.renameSync(path, join(folder, 'old', 'x'));
  },
  copytruncate: ({ path }) => {
    fs.copyFileSync(path, `${path}.1`);
    return fs.truncateSync(path);
  },
};

describe('the CSV sink', () => {
  for (const [name, rotate] of Object.entries(ROTATIONS)) {
    it(`writes each row once after a crash at any step, with ${name} while it is down`, async () => {
      for (const earlier of [0, 2]) {
        let at = 0;
        for (let crashed = true; crashed; at++) {
          const rig = new Rig();
          await rig.deliverUpTo(earlier);
          rig.longestWrite = 37;
          crashed = await rig.crashAt(at, 5);
          if (fs.existsSync(rig.path)) rotate(rig);
          await rig.deliverUpTo(7);
          expect(rig.rows(), `step ${at}`).to.equal(formatCdrs(cdrs(1, 7)));
          expect(rig.warnings).to.deep.equal([]);
        }
        expect(at).to.be.above(10);
      }
    });
  }

  it('writes each row once after a second crash at any step of the recovery', async () => {
    for (let first = 0, crashed = true; crashed; first++) {
      for (let second = 0, again = true; again; second++) {
        const rig = new Rig();
        await rig.deliverUpTo(1);
        rig.longestWrite = 70;
        crashed = await rig.crashAt(first, 4);
        again = await rig.crashAt(second, 4);
        await rig.deliverUpTo(5);
        expect(read(rig.path), `steps ${first} and ${second}`).to.equal(csvOf(1, 5));
      }
    }
  });

  it('writes each row once when the file is renamed at any step', async () => {
    for (let at = 0, renamed = true; renamed; at++) {
      const rig = new Rig();
      await rig.deliverUpTo(2);
      let count = 0;
      rig.onStep = () => {
        if (count++ === at) fs.renameSync(rig.path, `${rig.path}.1`);
      };
      await rig.deliverUpTo(4);
      renamed = count > at;
      rig.onStep = () => undefined;
      await rig.deliverUpTo(5);
      expect(rig.rows(), `step ${at}`).to.equal(formatCdrs(cdrs(1, 5)));
    }
  });

  it('starts again with a header when the file is truncated while its write intent is being saved', async () => {
    const rig = new Rig();
    await rig.deliverUpTo(2);
    rig.onStep = (name) => {
      if (name === 'saveIntent' && !fs.existsSync(`${rig.path}.1`)) ROTATIONS.copytruncate(rig);
    };
    await rig.deliverUpTo(4);
    expect([read(`${rig.path}.1`), read(rig.path)]).to.deep.equal([csvOf(1, 2), csvOf(3, 4)]);
  });

  it('saves its write intent before it writes, and syncs before it acknowledges', async () => {
    const rig = new Rig();
    await rig.deliverUpTo(1);
    rig.steps = [];
    await rig.deliverUpTo(2);
    expect(rig.steps.filter((name) => !/open|stat|read/.test(name)).join()).to.equal(
      'saveIntent,write,sync,acknowledge',
    );
  });

  it('leaves no torn line wherever the disk fills, also if the file is then taken away', async () => {
    for (let space = 0; space < csvOf(1, 3).length; space += 7) {
      const rig = new Rig();
      rig.space = space;
      expect(await rig.failure(3)).to.equal('ENOSPC');
      expect(await rig.failure(3)).to.equal('ENOSPC');
      const taken = read(rig.path);
      expect(taken).to.match(/^$|\n$/);
      fs.rmSync(rig.path);
      rig.space = Infinity;
      await rig.deliverUpTo(4);
      expect(taken.slice(CDR_CSV_HEADER.length) + rig.rows()).to.equal(formatCdrs(cdrs(1, 4)));
    }
  });

  it('replaces the zeros that a power cut left', async () => {
    const rig = new Rig();
    await rig.crashAt('acknowledge', 3);
    fs.writeFileSync(rig.path, fs.readFileSync(rig.path).fill(0, csvOf(1, 1).length + 9));
    await rig.deliverUpTo(3);
    expect(read(rig.path)).to.equal(csvOf(1, 3));
  });

  it('writes rows again, and says so, if their file is gone before they were acknowledged', async () => {
    const rig = new Rig();
    await rig.crashAt('acknowledge', 3);
    fs.rmSync(rig.path);
    await rig.deliverUpTo(3);
    expect(read(rig.path)).to.equal(csvOf(1, 3));
    expect(rig.warnings.join()).to.include('the 3 rows from 20260102030405001 on are written again');
  });

  it('waits for a missing folder', async () => {
    const rig = new Rig();
    fs.rmdirSync(rig.folder);
    expect(await rig.failure(2)).to.include('ENOENT');
    fs.mkdirSync(rig.folder);
    await rig.deliverUpTo(2);
    expect(read(rig.path)).to.equal(csvOf(1, 2));
  });

  it("appends to another program's file, and leaves its torn last line on a line of its own", async () => {
    for (const [left, mended] of [
      [csvOf(8, 9), csvOf(8, 9)],
      [`${csvOf(8, 9)}2026,001`, `${csvOf(8, 9)}2026,001\n`],
      ['timestamp,im', CDR_CSV_HEADER],
    ]) {
      const rig = new Rig();
      fs.writeFileSync(rig.path, left);
      await rig.deliverUpTo(2);
      expect(read(rig.path)).to.equal(mended + formatCdrs(cdrs(1, 2)));
    }
  });

  it('fails on a FIFO that nobody reads, and gives a late or slow reader each row once', async () => {
    const rig = new Rig();
    execFileSync('mkfifo', [rig.path]);
    expect(await rig.failure(3000)).to.include('has no reader');
    const reader = fs.openSync(rig.path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const buffer = Buffer.alloc(1 << 20);
    let text = '';
    expect(await rig.failure(3000)).to.include('does not read');
    while (text.length < csvOf(1, 3000).length) {
      text += buffer.toString('utf8', 0, fs.readSync(reader, buffer));
      expect(text).to.match(/\n$/);
      await rig.deliverUpTo(3000).catch(() => undefined);
    }
    expect([text, rig.cursor]).to.deep.equal([csvOf(1, 3000), 3000]);
    fs.closeSync(reader);
    expect(await rig.failure(3001)).to.include('has no reader');
  });
});
