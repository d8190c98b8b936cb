import { expect } from 'chai';
import fc from 'fast-check';
import { formatSent, parseSent, partitionOf, place } from '../../../sinks/kafka/previous.js';
import { Gaps } from '../../../src/billing/kafka/collect-gaps.js';
import { arrivalsOf } from '../../../src/billing/kafka/collect-message.js';
import { Seen } from '../../../src/billing/kafka/collect-seen.js';
import { cdr } from '../../support/cdrs.js';

const JOURNAL = '0123456789abcdef';
const numbered = (number) =>
  cdr(number, { journal: JOURNAL, number, id: `${number < 20 ? 'first' : 'second'}-${number}` });
const range = (first, last) => Array.from({ length: Math.max(0, last - first + 1) }, (_, at) => first + at);
const copy = (value) => JSON.parse(JSON.stringify(value));

/** A sink and its topic. */
class Topic {
  partitions = [[], []];
  cursor = 0;
  highest = 0;
  checkpoint;

  send(count, acknowledged = true) {
    const records = range(this.cursor + 1, this.cursor + count).map(numbered);
    const { placements, sent } = place(records, 'n', this.partitions.length, parseSent(this.checkpoint));
    for (const [at, { partition, headers }] of placements.entries()) {
      const value = JSON.stringify({ ...records[at], node: 'n' });
      this.partitions[partition].push(
        ...arrivalsOf({ partition, messages: [{ offset: '0', value, headers }] }),
      );
    }
    this.highest = Math.max(this.highest, this.cursor + count);
    if (acknowledged) [this.cursor, this.checkpoint] = [this.cursor + count, formatSent(sent)];
  }

  flush() {
    this.send(this.highest - this.cursor + 1);
  }
}

/** A member of a group, which keeps its state as JSON between reads. */
class Member {
  written = [];
  opened = [];
  state;

  use(work) {
    const seen = new Seen(this.state?.seen);
    const gaps = new Gaps(seen, { opened: (gap) => this.opened.push(gap), closed() {} }, this.state?.gaps);
    const result = work(gaps, seen);
    this.state = copy({ seen, gaps });
    return result;
  }

  read(topic, partitions = topic.partitions.keys()) {
    this.use((gaps, seen) => {
      for (const partition of partitions) {
        for (const { record, link } of topic.partitions[partition].splice(0)) {
          if (!seen.has(record, partition)) this.written.push(record.number);
          gaps.written(partition, record.id, link);
        }
        gaps.closeMended(partition);
      }
    });
  }

  /** The gaps that are open once everything has been read. */
  settle(topic) {
    this.read(topic);
    return this.use((gaps) =>
      topic.partitions.flatMap((_, partition) => {
        gaps.atEnd(partition, gaps.latest);
        return gaps.open(partition);
      }),
    );
  }
}

describe('gaps in a Kafka topic', () => {
  it("chooses the partitions of Kafka's Java client", () => {
    // The murmur2 values of these keys are -973932308 and 479470107.
    expect(['21', 'abc'].map((key) => partitionOf(key, 2 ** 31))).to.deep.equal([
      2 ** 31 - 973932308,
      479470107,
    ]);
  });

  const step = fc.oneof(
    { weight: 3, arbitrary: fc.record({ send: fc.nat(8), acknowledged: fc.boolean() }) },
    fc.record({ rewind: fc.nat(15) }),
    fc.record({ read: fc.nat(1) }),
    fc.record({ lose: fc.nat(5), of: fc.nat(4) }),
    fc.constant({ addPartition: true }),
  );

  it('names every lost CDR, writes none twice, and closes each gap after the rewind that it names', () => {
    const property = fc.property(fc.array(step, { maxLength: 16, size: 'max' }), (steps) => {
      const [topic, member] = [new Topic(), new Member()];
      let mayLack = false;
      for (const { send, acknowledged, rewind, read, lose, of, addPartition } of steps) {
        if (send !== undefined) topic.send(send, acknowledged);
        if (rewind !== undefined) topic.cursor = Math.max(0, topic.cursor - rewind);
        if (read !== undefined) member.read(topic, [read]);
        // Only once: a CDR that is lost both before and between two additions can go unseen, as docs/kafka.md says.
        if (addPartition && topic.partitions.length === 2) topic.partitions.push([]);
        if (lose > 0 && topic.partitions[of]?.splice(-lose).length > 0) mayLack = true;
      }
      topic.flush();
      const open = member.settle(topic);
      if (!mayLack) expect(member.opened).to.deep.equal([]);
      for (const number of range(1, topic.highest).filter((each) => !member.written.includes(each)))
        expect(
          open.some(({ first, last }) => first <= number && number <= last),
          `${number}`,
        ).to.equal(true);

      topic.cursor = Math.min(
        topic.cursor,
        ...open.map(({ id = 'start-1' }) => Number(id.split('-')[1]) - 1),
      );
      topic.flush();
      expect(member.settle(topic)).to.deep.equal([]);
      expect(member.written.toSorted((a, b) => a - b)).to.deep.equal(range(1, topic.highest));
    });
    const lostTwice = [
      { send: 5 },
      { lose: 1, of: 0 },
      { addPartition: true },
      { send: 4 },
      { lose: 1, of: 1 },
    ].map((each, at) => ({ ...each, acknowledged: at > 0 }));
    fc.assert(property, { seed: 6, numRuns: Number(process.env.RUNS ?? 150), examples: [[lostTwice]] });
  });

  it('are handed to the next member with the offset, which sees none for what the other wrote', () => {
    const [topic, a, b] = [new Topic(), new Member(), new Member()];
    const handOver = (from, to) => {
      const metadata = from.use((gaps) => gaps.metadata(0));
      to.use((gaps) => gaps.adopt(0, 1, metadata));
    };
    topic.send(10);
    a.read(topic, [0]);
    handOver(a, b);
    topic.send(10);
    b.read(topic, [0]);
    topic.send(10);
    const lost = topic.partitions[0].splice(0).map(({ record }) => record.number);
    handOver(b, a);
    topic.send(10);
    a.read(topic, [0]);
    expect([b.opened.length, a.opened.length, a.opened[0].last]).to.deep.equal([0, 1, lost.at(-1)]);
    handOver(a, b);
    expect(b.use((gaps) => gaps.open(0))).to.deep.equal(a.opened);
  });

  it('take bounded room in the state, the metadata and the checkpoint', () => {
    const seen = new Seen();
    const gaps = new Gaps(seen, { opened() {}, closed() {} });
    const write = (journal, previous, number) => {
      const origin = { journal, run: 'r', node: 'n', partitions: 1, from: 1 };
      gaps.written(0, `r-${number}`, { origin, previous, number, latest: [number] });
    };
    for (const number of range(1, 2000)) write('whole', number - 1, number);
    expect(JSON.stringify({ seen, gaps }).length).to.be.below(500);
    for (const at of range(1, 100)) write('holes', 5 * at - 1, 5 * at);
    expect([gaps.open(0).length, gaps.open(0).at(-1).last]).to.deep.equal([8, 499]);
    expect(seen.rangesOf({ journal: 'holes', node: 'n', partitions: 1 }, 0)).to.have.length(32);
    for (const at of range(1, 10_100)) write(`${at}`, 0, 1);
    expect([seen.toJSON().runs.length, gaps.progressOf(0).journals.length, gaps.latest.length]).to.deep.equal(
      [10_000, 1024, 256],
    );
    expect(gaps.metadata(0)).to.include('"holes"').and.have.length.below(4096);
    const wide = place([numbered(10 ** 9)], 'n', 10_000, []).sent;
    expect([parseSent(formatSent(wide)), parseSent('{"v":1,"sent":[{}]}')]).to.deep.equal([[], []]);
  });
});
