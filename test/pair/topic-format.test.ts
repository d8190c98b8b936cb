/** fixtures/topic-v1/ is frozen: it is what a release has written, and every later one must take over from it. */
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { TopicCipher } from '../../src/journal/replica/cipher.js';
import { projectPath } from '../support/files.js';
import { IMSI } from '../support/lab.js';
import { KEY, PairLab } from '../support/pair.js';
import { LINES } from './support.js';

const fixture = (name) =>
  readFileSync(projectPath(`fixtures/topic-v1/${name}`), 'utf8')
    .trimEnd()
    .split('\n');
const RECORDS = fixture('records.base64').map((line) => Buffer.from(line, 'base64'));

/** Follows the documented layout with Web Crypto, and shares no code with the cipher. */
async function decrypted(record: Buffer) {
  const { subtle } = crypto;
  const hmac = await subtle.importKey('raw', KEY, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
  const key = await subtle.importKey(
    'raw',
    await subtle.sign('HMAC', hmac, record.subarray(9, 25)),
    'AES-GCM',
    false,
    ['decrypt'],
  );
  const additionalData = Buffer.concat([record.subarray(0, 25), Buffer.from('pair')]);
  return Buffer.from(
    await subtle.decrypt({ name: 'AES-GCM', iv: Buffer.alloc(12), additionalData }, key, record.subarray(25)),
  );
}

describe("a pair's topic", () => {
  it('has records as they are documented', async () => {
    const [record] = new TopicCipher(KEY, 'pair').encrypt(Buffer.from('text'));
    expect(record.toString('hex', 0, 9)).to.equal('5347534e01f98668d9');
    expect((await decrypted(record)).toString('hex', 8)).to.equal('0000000174657874');
  });

  it('carries a long message in pieces, among other records, and drops it if one is missing', () => {
    const cipher = new TopicCipher(KEY, 'pair');
    const long = Buffer.alloc(1_200_000, 'journal');
    const [pieces, [short]] = [cipher.encrypt(long), cipher.encrypt(Buffer.from('short'))];
    const read = (records) => records.map(cipher.decrypter()).filter(Boolean);
    expect(pieces.map(({ length }) => length < 1_000_000)).to.deep.equal([true, true, true]);
    expect(read([pieces[0], short, pieces[1], pieces[1], pieces[2]])).to.deep.equal([
      Buffer.from('short'),
      long,
    ]);
    expect(read([pieces[0], cipher.encrypt(long)[1], pieces[2]])).to.deep.equal([]);
  });

  it('does not take a record from another topic under the same key', () => {
    expect(new TopicCipher(KEY, 'other').decrypter()(RECORDS[0])).to.equal('forged');
  });

  it('of version 1 gives a standby the live sessions, their keys and the waiting records', async () => {
    const lab = await PairLab.start(LINES, 1, Date.UTC(2026, 0, 2, 3, 4, 30));
    for (const machine of [lab.a, lab.b]) await machine.crash();
    lab.topic.records = [...RECORDS];
    lab.b.wipe();
    await lab.b.start();
    await lab.b.takeOver();
    const mm = lab.sgsn.state.mm.byImsi(IMSI);
    expect(lab.sgsn.state.pdp.ofMm(mm)[0]).to.include({ sm: 'active', volIn: 300, volOut: 300 });
    expect(lab.sgsn.network.core.keys.geaKey(mm.id, mm.gea).toString('hex')).to.equal(
      fixture('session-key')[0],
    );
    await lab.advance(1000);
    const waiting = fixture('waiting.csv');
    expect(lab.b.csvRows.slice(0, waiting.length)).to.deep.equal(waiting);
    await lab.expectReplayToAgree();
  });
});
