/** Damages a real journal file in many ways. `DAMAGES` says how many, and `FIRST_DAMAGE` the first seed. */
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { Replay } from '../../src/core/replay.js';
import { DamagedJournalError } from '../../src/journal/damage.js';
import { journalFile } from '../../src/journal/folder.js';
import { checkJournal, openJournal } from '../../src/journal/open.js';
import { JournalReader } from '../../src/journal/reader.js';
import { repairJournal } from '../../src/journal/repair/repair.js';
import { seededRandom } from '../support/world.js';
import { collector, EVENT_SINK, fileWithWaitingRows, folderWith, nodeOn } from './support.js';

const DAMAGES = Number(process.env.DAMAGES ?? 10);
const FIRST = Number(process.env.FIRST_DAMAGE ?? 1);
/** A run mostly waits for the disk and for the sinks' timers. */
const AT_ONCE = 10;
const PAGE = 4096;

function flip(bytes, at, below) {
  bytes[at] ^= 1 << below(8);
  return bytes;
}

/** Most of a file is records, so some kinds aim at the structure around them. */
const KINDS = Object.entries({
  'a bit anywhere': (bytes, below) => flip(bytes, below(bytes.length), below),
  'a bit in a page header or index': (bytes, below) =>
    flip(bytes, PAGE * below(bytes.length / PAGE) + below(36), below),
  'a bit in a file header': (bytes, below) => flip(bytes, PAGE * below(2) + below(168), below),
  'a bit in the head of an entry': (bytes, below) => {
    for (;;) {
      const page = PAGE * below(bytes.length / PAGE);
      if (![1, 2].includes(bytes[page + 18])) continue;
      const entry = bytes.readUInt16LE(page + 24 + 2 * below(bytes.readUInt16LE(page + 20) / 2));
      return flip(bytes, page + Math.min(24 + entry + below(40), PAGE - 1), below);
    }
  },
  'many bits': (bytes, below) => {
    for (let left = 2 + below(30); left > 0; left--) flip(bytes, below(bytes.length), below);
    return bytes;
  },
  'a zeroed sector': (bytes, below) => {
    const at = 512 * below(bytes.length / 512);
    return bytes.fill(0, at, at + 512);
  },
  'a zeroed page': (bytes, below) => {
    const at = PAGE * below(bytes.length / PAGE);
    return bytes.fill(0, at, at + PAGE);
  },
  'zeroed pages': (bytes, below) => {
    for (let left = 2 + below(10); left > 0; left--) {
      const at = PAGE * below(bytes.length / PAGE);
      bytes.fill(0, at, at + PAGE);
    }
    return bytes;
  },
  'a cut at a page': (bytes, below) => bytes.subarray(0, PAGE * below(bytes.length / PAGE)),
  'a cut anywhere': (bytes, below) => bytes.subarray(0, below(bytes.length)),
});

async function unlessDamaged(work) {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof DamagedJournalError)) throw error;
    expect(error.message).to.include('sgsn repair');
    return undefined;
  }
}

async function readAll(folder) {
  const store = openJournal(folder, 'read');
  try {
    const reader = new JournalReader(store);
    return ['events', 'cdrs'].flatMap((table) =>
      [...reader.scan(table)].flatMap(({ damaged }) => damaged ?? []),
    );
  } finally {
    await store.close();
  }
}

/** Delivers what waits, starts the node, and then has LMDB delete all old records, as retention would. */
async function deliver(folder) {
  const store = openJournal(folder, 'write');
  let node;
  try {
    ({ node } = nodeOn(store));
    const { journal, consumers } = node;
    const [cdrs, events] = [collector(), collector()];
    const lastSeq = journal.lastSeq('events');
    consumers.configure(
      new Map([
        ['trap', cdrs],
        [EVENT_SINK, events],
      ]),
    );
    await consumers.drain();
    consumers.stop();
    const { lost, copy } = journal;
    const contexts = node.state.pdp.size;
    await node.start();
    await node.retention.snapshot();
    await journal.flushed();
    const { seq } = journal.snapshots.at(-1);
    expect(seq).to.be.above(lastSeq);
    journal.setMeta('first', seq);
    while (journal.removeSomeBefore(seq, 32)) await journal.flushed();
    await journal.flushed();
    expect(journal.failure).to.equal(undefined);
    return { cdrs: cdrs.records, events: events.records, lost, copy, contexts };
  } finally {
    node?.halt();
    await store.close();
  }
}

/** Returns how many waiting records were named as lost, and how many that were not waiting came again. */
function compare(table, originals, cursor, outcome) {
  const lost = outcome.lost.filter((gap) => gap.table === table);
  const isLost = (seq, gaps) =>
    gaps.some(({ from, to, openEnded }) => seq >= from && (openEnded || seq <= to));
  const delivered = new Map(outcome[table].map((record) => [record.seq, record]));
  expect([...delivered.keys()]).to.deep.equal(outcome[table].map(({ seq }) => seq).sort((a, b) => a - b));
  const tally = { lost: 0, repeated: 0 };
  for (const original of originals) {
    const record = delivered.get(original.seq);
    delivered.delete(original.seq);
    // A repair ends a journal whose last events are lost with an event of its own.
    if (record === undefined || (record.type === 'node.stopped' && original.type !== record.type)) {
      if (original.seq <= cursor) continue;
      expect(isLost(original.seq, lost), `${table} ${original.seq} is neither delivered nor named`).to.equal(
        true,
      );
      tally.lost++;
    } else {
      expect(JSON.stringify(record)).to.equal(JSON.stringify(original));
      if (original.seq <= cursor) tally.repeated++;
    }
  }
  const invented = [...delivered.values()].filter(
    ({ seq, type }) => seq >= originals[0].seq && type !== 'node.stopped',
  );
  expect(invented).to.deep.equal([]);
  return tally;
}

async function run(seed, journal) {
  const random = seededRandom(seed * 7919);
  const [kind, damage] = KINDS[seed % KINDS.length];
  const damaged = damage(Buffer.from(journal.bytes), (limit) => random() % limit);
  const folder = folderWith(damaged);
  checkJournal(folder);
  await unlessDamaged(() => readAll(folder));
  let [used, outcome] = [folder, await unlessDamaged(() => deliver(folder))];
  const refused = outcome === undefined;
  if (refused) {
    const files = readdirSync(join(folder, 'journal'));
    used = join(folder, 'repaired');
    const report = await repairJournal(folder, used, () => new Replay());
    expect(readFileSync(journalFile(folder)).equals(damaged), 'the original is unchanged').to.equal(true);
    expect(readdirSync(join(folder, 'journal'))).to.deep.equal(files);
    expect([checkJournal(used), await readAll(used)]).to.deep.equal([[], []]);
    outcome = await deliver(used);
    expect(outcome.lost).to.deep.equal(JSON.parse(JSON.stringify(report.lost)));
  }
  expect(await readAll(used)).to.deep.equal([]);
  const cdrs = compare('cdrs', journal.cdrs, journal.cursors.get('trap'), outcome);
  const events = compare('events', journal.events, journal.cursors.get(EVENT_SINK), outcome);
  if (outcome.copy === undefined) expect(outcome.contexts).to.equal(journal.lab.sgsn.state.pdp.size);
  if (kind.startsWith('a bit')) expect(cdrs.lost, 'CDRs lost to one bit').to.equal(0);
  rmSync(folder, { recursive: true });
  return {
    kind,
    counts: {
      runs: 1,
      repaired: Number(refused),
      'lost CDRs': Number(cdrs.lost > 0),
      'lost events': Number(events.lost > 0),
      'repeated CDRs': Number(cdrs.repeated > 0),
      'ended sessions': Number(outcome.copy !== undefined),
    },
  };
}

describe('a journal file with waiting rows', () => {
  it(`delivers each row right or names it as lost, after each of ${DAMAGES} damages`, async function () {
    this.timeout(30_000 + 1000 * DAMAGES);
    const journal = await fileWithWaitingRows();
    expect(journal.events[0].seq, 'retention has cut it').to.be.above(1);
    expect(journal.cdrs.filter(({ seq }) => seq > journal.cursors.get('trap')).length).to.be.above(50);
    const [table, failures] = [{}, []];
    let next = FIRST;
    const work = async () => {
      for (let seed; (seed = next++) < FIRST + DAMAGES;) {
        try {
          const { kind, counts } = await run(seed, journal);
          for (const [name, count] of Object.entries(counts))
            (table[kind] ??= {})[name] = (table[kind][name] ?? 0) + count;
        } catch (error) {
          failures.push(`FIRST_DAMAGE=${seed}, ${KINDS[seed % KINDS.length][0]}: ${error.stack}`);
        }
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    if (process.env.DAMAGES !== undefined) console.table(table);
    if (failures.length > 0) expect.fail(`${failures.length} failed:\n${failures.slice(0, 8).join('\n')}`);
  });
});
