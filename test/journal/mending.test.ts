/** What a running node does about damaged records and cursors. */
import { expect } from 'chai';
import { formatCdrs } from '../../sinks/cdr-csv.js';
import { cdrSource } from '../../src/daemon/cdr-source.js';
import { withChecksum } from '../../src/journal/checksum.js';
import { decodeCdrs, decodeEvents, encodeChunk } from '../../src/journal/chunk.js';
import { withBitCorrected } from '../../src/journal/correct.js';
import { DamagedJournalError } from '../../src/journal/damage.js';
import { MemoryStore } from '../support/memory-store.js';
import { Lab } from '../support/lab.js';
import { collector, EVENT_SINK, fileWithWaitingRows } from './support.js';

const seqs = (records) => records.map(({ seq }) => seq);
const spoiled = (value) => `${value.slice(0, 20)}??${value.slice(22)}`;

describe('a node whose journal is damaged', () => {
  let original, lab, waiting, waitingEvents;

  before(async () => {
    original = await fileWithWaitingRows();
    waiting = original.cdrs.filter(({ seq }) => seq > original.cursors.get('trap'));
    waitingEvents = original.events.filter(({ seq }) => seq > original.cursors.get(EVENT_SINK));
  });

  beforeEach(async () => {
    lab = await Lab.start();
    await lab.crash();
    lab.store = new MemoryStore(lab.world.clock);
    await lab.run(lab.store.commit(original.lab.store.entries()));
    lab.rows.length = lab.logged.length = 0;
  });

  /** Changes the chunk that holds `seq`, and gives the records that it had. */
  async function damage(table, seq, change = spoiled) {
    const entry = lab.store.atOrAfter(table, seq);
    await lab.run(lab.store.commit([{ table, key: entry.key, value: change(entry.value) }]));
    return (table === 'cdrs' ? decodeCdrs : decodeEvents)(entry);
  }

  const setMeta = (key, change) =>
    lab.run(lab.store.commit([{ table: 'meta', key, value: change(lab.store.get('meta', key)) }]));
  const alarms = () => lab.logged.filter((line) => line.startsWith('ALARM'));
  const linesOf = (cdrs) => formatCdrs(cdrs).split('\n').slice(0, -1);

  async function expectRows(cdrs) {
    await lab.boot();
    await lab.advance(1000);
    expect(lab.rows).to.deep.equal(linesOf(cdrs));
  }

  for (const [what, change] of Object.entries({
    'fails its checksum': spoiled,
    'has vanished': () => undefined,
  })) {
    for (const [place, index] of Object.entries({ first: 0, 'a middle': 30, last: -1 })) {
      it(`rebuilds the CDRs when ${place} waiting chunk ${what}`, async () => {
        const records = await damage('cdrs', waiting.at(index).seq, change);
        await expectRows(waiting);
        expect(JSON.stringify(lab.cdrs)).to.equal(JSON.stringify(original.cdrs));
        expect(alarms()).to.have.length(1);
        expect(alarms()[0]).to.match(new RegExp(`numbers (from )?${records[0].number} `));
        expect(lab.count('journal-damage', 'cdrs:rebuilt')).to.equal(records.length);
        expect(lab.sgsn.journal.lost).to.deep.equal([]);
      });
    }
  }

  it('names the CDRs whose events are gone too, for good, and delivers the others', async () => {
    const { seq } = waiting[10];
    const gone = await damage('cdrs', seq);
    const goneEvents = await damage('events', gone[0].seq);
    await expectRows(waiting.filter((cdr) => !seqs(gone).includes(cdr.seq)));
    const [first, last] = [gone[0].number, gone.at(-1).number];
    expect(alarms().at(-1))
      .to.include('has lost the CDRs')
      .and.include(`numbers ${first} to ${last} of journal`);

    await lab.crash();
    lab.logged.length = 0;
    await lab.boot();
    const [events, cdrs] = lab.sgsn.journal.lost;
    expect(events).to.include({ table: 'events', from: goneEvents[0].seq, to: goneEvents.at(-1).seq });
    expect(cdrs.numbers).to.deep.equal({ journal: gone[0].journal, first, last });
    expect(lab.logged.filter((line) => line.includes('has lost'))).to.have.length(2);
    expect(alarms()).to.deep.equal([]);
  });

  async function eventsDelivered() {
    await lab.boot();
    const sink = collector();
    lab.sgsn.consumers.configure(new Map([[EVENT_SINK, sink]]));
    await lab.advance(1000);
    return sink.records.filter(({ seq }) => seq <= original.events.at(-1).seq);
  }

  it('gives an event sink all but the events of a damaged chunk', async () => {
    const gone = seqs(await damage('events', waitingEvents[20].seq));
    expect(seqs(await eventsDelivered())).to.deep.equal(
      seqs(waitingEvents).filter((seq) => !gone.includes(seq)),
    );
    expect(alarms().join()).to.include(`has lost events ${gone[0]} to ${gone.at(-1)}`);
    expect(lab.count('journal-damage', 'events:lost')).to.equal(gone.length);
  });

  it('corrects one flipped bit in the events', async () => {
    await damage('events', waitingEvents[20].seq, (value) => value.replace('"run"', '"ruo"'));
    expect(await eventsDelivered()).to.deep.equal(waitingEvents);
    expect(lab.count('journal-damage', 'bits:corrected')).to.equal(1);
  });

  it('takes a snapshot when events are lost that the next start would need', async () => {
    await lab.boot();
    const { seq } = original.events.at(-5);
    await damage('events', seq);
    lab.sgsn.journal.next('events', seq - 1);
    await lab.advance();
    expect(lab.sgsn.journal.snapshots.at(-1).seq).to.be.above(seq);
    const sessions = lab.sgsn.state.pdp.size;
    await lab.crash();
    await lab.boot();
    expect(lab.sgsn.state.pdp.size).to.equal(sessions);
  });

  it('makes a CTRL client that resumes wait for the rebuilt rows', async () => {
    await lab.boot();
    await lab.advance(1000);
    await damage('cdrs', waiting[10].seq);
    const source = cdrSource(lab.sgsn);
    let [cursor, woken] = [source.cursorAt('start'), 0];
    source.onCommit(() => woken++);
    const ids = [];
    const read = () => {
      for (let lines; ({ lines, cursor } = source.next(cursor)).lines.length > 0;)
        ids.push(...lines.map((line) => line.split(' ')[0]));
    };
    read();
    expect(ids.length).to.be.below(original.cdrs.length);
    await lab.advance();
    expect(woken).to.be.above(0);
    read();
    expect(ids).to.deep.equal(original.cdrs.map(({ id }) => id));
  });

  it('shows a failing sink as waiting at the damage, and keeps its records from retention', async () => {
    await damage('cdrs', waiting[0].seq);
    lab.config.sgsn.cdr.trap = false;
    lab.config.sgsn.journal.maxMegabytes = 0.001;
    await lab.boot();
    const { consumers } = lab.sgsn;
    expect(consumers.waiting(consumers.byName.get('trap')).oldest.seq).to.be.at.most(waiting[0].seq);
    await lab.advance(6000);
    lab.config.sgsn.cdr.trap = true;
    lab.sgsn.applyConfig();
    await lab.advance(1000);
    expect(lab.rows.slice(0, waiting.length)).to.deep.equal(linesOf(waiting));
  });

  const advanced = (stored) => stored.replace(/"trap":(\d+)/, (_, cursor) => `"trap":${Number(cursor) + 8}`);

  it('takes a changed cursor from its second copy', async () => {
    await setMeta('cursors', advanced);
    await expectRows(waiting);
    expect(alarms().join()).to.include('second copy');
  });

  it('delivers all rows again when both copies of the cursors are changed', async () => {
    await setMeta('cursors', advanced);
    await setMeta('cursors-spare', advanced);
    await expectRows(original.cdrs);
    expect(alarms().join()).to.include('cursors are lost');
  });

  it('starts over from a cursor of an earlier format that lies past the end', async () => {
    await setMeta('cursors', () => '{"trap":8000000}');
    await expectRows(original.cdrs);
    expect(alarms().join()).to.include("past the journal's end");
  });

  it('drops a damaged write intent, and does not move the cursor to its end', async () => {
    const intent = withChecksum('pending:trap', `{"upTo":${waiting[3].seq},"note":1}`);
    await setMeta('pending:trap', () => intent.replace(':1}', ':3}'));
    await expectRows(waiting);
    expect(lab.store.get('meta', 'pending:trap')).to.equal(undefined);
  });

  it('is not taken for a newer format when its version is changed', async () => {
    await setMeta('version', () => '7');
    await expectRows(waiting);
    expect(lab.store.get('meta', 'version')).to.equal('3');
  });

  it('refuses a changed key or entry, also one that is still of its form', async () => {
    const { key, value } = lab.store.atOrAfter('secrets', 1);
    await lab.run(lab.store.commit([{ table: 'secrets', key: key + 1, value }]));
    await lab.boot();
    expect(() => lab.sgsn.journal.secret(key + 1)).to.throw(DamagedJournalError, 'a key cannot be read');
    await setMeta('first', (stored) => `${stored}0`);
    expect(() => lab.sgsn.journal.firstSeq).to.throw(DamagedJournalError, 'sgsn repair');
  });
});

describe("a journal's checksums", () => {
  it('cover the name and the text of an entry', () => {
    // Python gives this for zlib.crc32(b'first 17').
    expect(withChecksum('first', '17')).to.equal('#37e09a2017');
  });

  it('locate any one flipped bit of a chunk', () => {
    const chunk = encodeChunk([{ seq: 1, apn: 'internet' }]);
    for (let bit = 0; bit < 8 * chunk.length; bit++) {
      const bytes = Buffer.from(chunk);
      bytes[bit >> 3] ^= 1 << (bit & 7);
      expect(withBitCorrected(bytes.toString()), `bit ${bit}`).to.equal(chunk);
    }
    expect(withBitCorrected(spoiled(chunk))).to.equal(undefined);
  });
});
