/** What fuzzing found, and the other faults of the same kinds. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { expect } from 'chai';
import { SYSTEM_FILES } from '../../sinks/csv/files.js';
import { CsvFileSink } from '../../sinks/csv/sink.js';
import { answerCtrl } from '../../src/admin/ctrl/command.js';
import { CollectedFile } from '../../src/billing/kafka/collect-file.js';
import { decodeGtp0, encodeGtp0 } from '../../src/codec/gtp0/index.js';
import { DamagedJournalError, decodeCdrs, decodeEvents } from '../../src/journal/chunk.js';
import { LmdbStore } from '../../src/journal/lmdb-store.js';
import { checkJournal } from '../../src/journal/open.js';
import { JournalReader } from '../../src/journal/reader.js';
import { readLines } from '../../src/platform/lines.js';
import { hex32 } from '../../src/platform/text.js';
import { hex } from '../support/bytes.js';
import { scratch } from '../support/files.js';

/** A GTPv0 Create PDP Context Request with a filler in the middle of its TID. */
const CREATE = hex(`1e10002c00070000ffffffff 0001013f43658759 0623921f 0e09 0ffd 100001 110002 800002f121
  8300020161 8500047f000001 8500047f000002 860003912143`);

const failureOf = (promise) =>
  promise.then(
    () => expect.fail('it succeeded'),
    (error) => error,
  );

describe('fuzz findings', () => {
  it('GTPv0 takes no IMSI from a TID that is not digits', () => {
    const { message } = decodeGtp0(CREATE);
    expect(message).to.include({ type: 'create-pdp-request', nsapi: 5 }).and.not.have.property('imsi');
  });

  it('GTP takes no MSISDN that is longer than an ISDN address', () => {
    const msisdnOf = (msisdn) =>
      decodeGtp0(encodeGtp0({ header: { teid: 0 }, message: { ...decodeGtp0(CREATE).message, msisdn } }))
        .message.msisdn;
    expect(msisdnOf('1'.repeat(16))).to.equal('1'.repeat(16));
    expect(msisdnOf('1'.repeat(17))).to.equal(undefined);
  });

  describe('a run of line endings', () => {
    // So long that work which grows with its square would take hours.
    const RUN = '\r'.repeat(4_000_000);

    it('does not stall the reader of lines', async () => {
      const lines = [];
      for await (const batch of readLines([`a${RUN}b\n`], Infinity)) lines.push(...batch);
      expect(lines.map((line) => line.trim())).to.deep.equal(['a', 'b']);
    });

    it('does not stall CTRL', () => {
      expect(answerCtrl(`GET 1 a${RUN}b`)).to.equal('ERROR 1 GET variable contains invalid characters');
    });
  });

  describe('a damaged journal is named so', () => {
    for (const json of ['[{', 'null', '[]', '":"', '[{"run":"a","seq":6}]', '[{"seq":7}]']) {
      it(`for the chunk ${json} under the key 6, with a right checksum`, () => {
        const entry = { key: 6, value: hex32(crc32(json)) + json };
        const isCdr = json.includes('"seq":6');
        for (const decode of isCdr ? [decodeEvents] : [decodeEvents, decodeCdrs])
          expect(() => decode(entry)).to.throw(DamagedJournalError, 'the records up to 6 cannot be read');
      });
    }

    for (const [name, value] of [
      ['snapshots', '{}'],
      ['snapshots', '[{"sdq":1,"endSeq":2,"at":3,"written":4}]'],
      ['first', '"1"'],
      ['written', 'null'],
      ['cursors', '{"csv":-1}'],
      ['removed-sinks', '7'],
      ['sink-requests', '7'],
      ['pending:csv', '{"upTp":1}'],
    ]) {
      it(`for the entry ${name} as ${value}`, () => {
        const reader = new JournalReader({ get: (_table, key) => (key === name ? value : undefined) });
        expect(() => reader.meta(name)).to.throw(DamagedJournalError, `its "${name}" entry cannot be read`);
      });
    }

    it('for a stored key that is not JSON, without quoting it', async () => {
      const folder = scratch();
      const store = new LmdbStore(folder);
      await store.commit([{ table: 'secrets', key: 1, value: '{"kc":c0ffee"}' }]);
      await store.close();
      expect(checkJournal(folder)).to.deep.equal(['a key cannot be read']);
    });
  });

  describe('a damaged state or write intent', () => {
    const seen = { streams: [], partitions: [] };
    const intent = { path: 'cdr.csv', inode: '1', offset: 3, anchor: 'YWIK', text: 'row\n' };

    for (const [what, state] of Object.entries({
      'text with a control character': '{"version":\x1b[2J',
      'a stream with no ranges': { version: 1, seen: { ...seen, streams: [['0 run', {}]] } },
      'no record of what was seen': { version: 1 },
      'a write intent with no path': { version: 1, seen, note: { ...intent, path: undefined } },
      'a write intent with no rows': { version: 1, seen, note: { ...intent, text: undefined } },
      'an anchor before the start of the file': { version: 1, seen, note: { ...intent, offset: 2 } },
    })) {
      it(`stops collect at its start: ${what}`, async () => {
        const path = join(scratch(), 'seen.json');
        writeFileSync(path, typeof state === 'string' ? state : JSON.stringify(state));
        const { message } = await failureOf(new CollectedFile('cdr.csv', path, expect.fail).load());
        expect(message).to.equal(`cannot read ${path}: it is damaged, or from a newer release`);
      });
    }

    it('fails the CSV sink with a clear message', async () => {
      const sink = new CsvFileSink(join(scratch(), 'cdr.csv'), SYSTEM_FILES);
      const { message } = await failureOf(sink.finish({ ...intent, anchor: undefined }));
      expect(message).to.equal("the journal's record of an interrupted write is damaged");
    });
  });
});
