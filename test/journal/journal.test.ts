import { cpSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { LmdbStore } from '../../src/journal/lmdb-store.js';
import { Phone } from '../../src/simulator/index.js';
import { sgsn, startNetwork, writeConfig } from '../support/command.js';
import { scratch } from '../support/files.js';
import { FAR_HOST, IMSI } from '../support/lab.js';

describe('the journal on disk', () => {
  it('finds entries by order, and is private to its owner', async () => {
    const folder = scratch();
    const store = new LmdbStore(folder);
    await store.commit([3, 10, 200].map((key) => ({ table: 'events', key, value: `v${key}` })));
    expect([4, 10, 201].map((key) => store.atOrAfter('events', key)?.key)).to.deep.equal([10, 10, undefined]);
    expect([2, 10, 199].map((key) => store.atOrBefore('events', key)?.key)).to.deep.equal([
      undefined,
      10,
      10,
    ]);
    await store.close();
    expect(statSync(join(folder, 'journal/data.mdb')).mode & 0o777).to.equal(0o600);
  });

  it('is refused clearly when a newer release wrote it', async () => {
    const folder = scratch();
    const store = new LmdbStore(folder);
    await store.commit([{ table: 'meta', key: 'version', value: '4' }]);
    await store.close();
    for (const args of [
      ['events', '--state-dir', folder],
      ['-c', writeConfig(folder)],
    ]) {
      const { status, stderr } = sgsn(args);
      expect(stderr).to.contain('format version 4').and.contain('upgrade');
      expect(status).to.equal(2);
    }
  });
});

describe('a journal with a session in it', () => {
  let network, copy;

  before(async () => {
    network = await startNetwork();
    const phone = new Phone(network.bss, { imsi: IMSI });
    await phone.attach();
    await (await phone.activate()).ping(FAR_HOST, 100);
    copy = scratch();
    expect(sgsn(['backup', '--state-dir', network.folder, copy]).status).to.equal(0);
    await network.daemon.stop();
  });

  after(() => network.close());

  it('is backed up while the daemon runs, privately, and never over another', () => {
    expect(JSON.parse(sgsn(['replay', '--state', '--state-dir', copy]).stdout).pdpContexts).to.have.length(1);
    expect(statSync(join(copy, 'journal/data.mdb')).mode & 0o777).to.equal(0o600);
    expect(sgsn(['backup', '--state-dir', network.folder, copy]).stderr).to.contain(
      'holds a journal already',
    );
  });

  const flipAll = (bytes, text) => {
    for (let at = bytes.indexOf(text); at >= 0; at = bytes.indexOf(text, at + 1)) bytes[at] ^= 1;
    return bytes;
  };
  for (const [what, damage] of Object.entries({
    'cut to nothing': () => Buffer.alloc(0),
    'cut in half': (bytes) => bytes.subarray(0, bytes.length / 2),
    'overwritten with text': (bytes) => bytes.fill('garbage'),
    'zeroed behind its header': (bytes) => bytes.fill(0, 8192),
    'changed by one bit in a record': (bytes) => flipAll(bytes, 'gmm.attach-completed'),
  })) {
    it(`is reported and left untouched when ${what}`, () => {
      const folder = scratch();
      const file = join(folder, 'journal/data.mdb');
      cpSync(join(network.folder, 'journal/data.mdb'), file);
      const damaged = damage(readFileSync(file));
      writeFileSync(file, damaged);
      for (const args of [
        ['-c', writeConfig(folder)],
        ['events', '--state-dir', folder],
      ]) {
        const { status, stderr } = sgsn(args);
        expect([status, stderr]).to.match(/^2,sgsn: .*journal.*\n$/);
      }
      expect(readFileSync(file).equals(damaged)).to.equal(true);
    });
  }
});
