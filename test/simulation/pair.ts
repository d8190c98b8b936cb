/** The storm of run.ts on a pair, with takeovers, lost disks and Kafka's failures among the faults. */
import { expect } from 'chai';
import { formatCdrs } from '../../sinks/cdr-csv.js';
import { csvLines } from '../../src/billing/verify/sources/csv-lines.js';
import { verify } from '../../src/billing/verify/verify.js';
import { decodeCdrs, decodeEvents } from '../../src/journal/chunk.js';
import { TopicCipher } from '../../src/journal/replica/cipher.js';
import { decodeMessage } from '../../src/journal/replica/message.js';
import { KEY, PairLab } from '../support/pair.js';
import {
  expectIncrementsToBillEachByteOnce,
  expectNothingToLeak,
  expectReplayToGiveTheCdrs,
} from './guarantees.js';
import { Run } from './run.js';

const plain = ({ mm, pdp }) => JSON.stringify([[...mm.all()], [...pdp.all()]]);
const sum = (values) => values.reduce((total, value) => total + value, 0);

class PairRun extends Run {
  declare lab: PairLab;
  takeovers = 0;

  override faults() {
    const { lab } = this;
    const pause = () => lab.advance(this.pick([0, 50, 300, 5000]));
    const kill = async (losesDisk) => {
      const dead = lab.holder;
      const { lagMs } = dead.roles.view;
      // Records that it has yet to hand to the other node would be lost from an earlier time.
      const { unbilled } = dead.roles.active.publisher.position;
      const isOwed = unbilled.some(
        ({ source, records }) => lab.other.roles.state.recoveredFrom(source) < records,
      );
      const now = lab.world.elapsed;
      await dead.crash();
      await pause();
      const isLost = (await this.#takeOver(lab.other)) && losesDisk && !isOwed;
      this.lossWindows.push([now - 1000 - (isLost ? lagMs : 0), now]);
      if (isLost) dead.wipe();
      await pause();
      await dead.start({ standby: lab.holder !== dead && isLost });
      await this.#settle();
    };
    const split = async (begin, end) => {
      const old = lab.holder;
      begin(old);
      await pause();
      await this.#takeOver(lab.other);
      await pause();
      end(old);
      await this.#settle();
    };
    return [
      ...this.peerFaults(),
      () => kill(true),
      () => kill(true),
      () => kill(false),
      async () => {
        await lab.holder.standBy();
        await this.#takeOver(lab.other);
        await this.#settle();
      },
      () =>
        split(
          (old) => old.freeze(),
          (old) => old.thaw(),
        ),
      () =>
        split(
          (old) => (old.isCutOff = true),
          (old) => (old.isCutOff = false),
        ),
      () =>
        split(
          () => {},
          () => {},
        ),
      async () => {
        lab.holder.isCutOff = true;
        await lab.advance(this.below(20_000));
        await kill(this.below(2) === 0);
      },
      async () => {
        lab.topic.isDown = true;
        await lab.advance(this.below(10_000));
        await this.pick([() => kill(false), pause])();
        lab.topic.isDown = false;
      },
      async () => {
        const standby = lab.other;
        await standby.crash();
        await pause();
        if (this.below(2) === 0) lab.topic.expire();
        await standby.start();
      },
    ];
  }

  /** As keepalived would, it leaves the address where it is unless the machine passes the check. */
  async #takeOver(machine) {
    if (machine.roles.view.failure !== undefined) return false;
    const last = this.lab.holder;
    const isDone = await machine.takeOver().then(
      () => true,
      () => false,
    );
    if (isDone) this.takeovers++;
    else this.lab.holder = last;
    return isDone;
  }

  /** The holder of the address serves, and the other machine comes to follow it. */
  async #settle() {
    const { lab } = this;
    for (const machine of [lab.a, lab.b]) machine.isCutOff = false;
    if (lab.holder.role === 'standby') await lab.holder.takeOver();
    while (lab.other.role === 'active') await lab.advance(100);
    expect(lab.holder.role).to.equal('active');
  }
}

/** The one history of the pair is what its topic has. */
function publishedHistory({ topic }: PairLab) {
  const history = { events: [], cdrs: [] };
  const decrypt = new TopicCipher(KEY, topic.name).decrypter();
  for (const bytes of topic.records.filter(Boolean).map(decrypt).filter(Boolean)) {
    for (const { table, key, value } of decodeMessage(bytes).writes())
      history[table]?.push(...(table === 'events' ? decodeEvents : decodeCdrs)({ key, value }));
  }
  return history;
}

function expectEachSubscriberBilledOnce({ committed: { cdrs }, probes, lossWindows, phones }: Run) {
  for (const { imsi } of phones) {
    for (const [direction, delta] of Object.entries({ volIn: 'deltaIn', volOut: 'deltaOut' })) {
      const packets = probes.packets.filter(
        (packet) => packet.imsi === imsi && packet.direction === direction,
      );
      const atRisk = packets.filter(({ at }) => lossWindows.some(([from, to]) => at >= from && at <= to));
      const [forwarded, risked] = [packets, atRisk].map((list) => sum(list.map(({ length }) => length)));
      const billed = sum(cdrs.filter((cdr) => cdr.imsi === imsi).map(({ pdp }) => pdp?.[delta] ?? 0));
      expect(billed, `${direction} of ${imsi}`).to.be.within(forwarded - risked, forwarded);
    }
  }
}

async function expectTheFilesToHaveTheHistory({ lab, committed: { cdrs } }: PairRun) {
  const rows = [...lab.a.csvRows, ...lab.b.csvRows];
  const [written, due] = [new Set(rows), new Set(formatCdrs(cdrs).split('\n').slice(0, -1))];
  expect(
    [...written].filter((row) => !due.has(row)),
    'rows that are not of the history',
  ).to.deep.equal([]);
  if (!lab.logged.some((line) => line.includes("only the other machine's journal")))
    expect(
      [...due].filter((row) => !written.has(row)),
      'rows that are missing',
    ).to.deep.equal([]);
  const { differences } = await verify(lab.store, [csvLines(rows)]);
  expect(differences, JSON.stringify(differences)).to.deep.equal([]);
}

/** Returns the number of takeovers. */
export async function simulatePair(seed) {
  const run = new PairRun(seed);
  await run.start(PairLab);
  const { lab } = run;
  try {
    await run.storm(() => {});
    await run.recover();
    await run.vanish();
    await lab.advance(2000);
    expectNothingToLeak(lab);
    expect(lab.other.roles.view.failure).to.equal(undefined);
    expect(plain(lab.other.roles.state)).to.equal(plain(lab.sgsn.state));
    expect(lab.other.store.atOrAfter('secrets', 1)).to.equal(undefined);
    run.committed = publishedHistory(lab);
    expectReplayToGiveTheCdrs(run);
    expectEachSubscriberBilledOnce(run);
    expectIncrementsToBillEachByteOnce(run);
    await expectTheFilesToHaveTheHistory(run);
    expect(run.probes.reusedKeystreams).to.deep.equal([]);
    return run.takeovers;
  } catch (error) {
    error.message = `seed ${seed}: ${error.message}`;
    error.run = run;
    throw error;
  } finally {
    run.probes.remove();
  }
}
