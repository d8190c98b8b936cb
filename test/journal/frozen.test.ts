import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { defaultConfig } from '../../src/config/model.js';
import { Sgsn } from '../../src/daemon/sgsn.js';
import { LmdbStore } from '../../src/journal/lmdb-store.js';
import { checkJournal } from '../../src/journal/open.js';
import { systemClock } from '../../src/platform/clock.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { sgsn } from '../support/command.js';
import { projectPath, scratch } from '../support/files.js';
import { World } from '../support/world.js';

// Each is a ciphered run with a snapshot in it, ended by a crash. These files are never recorded anew.
const SESSIONS = {
  1: [
    ['001010000000002', 1500, 1500],
    ['001010000000003', 84, 84],
  ],
  2: [
    ['001010000000001', 300, 1000],
    ['001010000000002', 300, 1000],
  ],
  3: [
    ['001010000000001', 100, 100],
    ['001010000000002', 500, 500],
  ],
};

for (const [version, sessions] of Object.entries(SESSIONS)) {
  describe(`a journal of format version ${version}`, () => {
    const frozen = (name) => readFileSync(projectPath(`fixtures/journal-v${version}/${name}`));
    const run = (command) => sgsn([command, '--state-dir', folder]).stdout;
    let folder;

    function open() {
      const store = new LmdbStore(folder);
      const env = {
        ...new World(),
        clock: systemClock(expect.fail),
        log: new Log(),
        counters: new Counters(),
      };
      const node = new Sgsn(defaultConfig(), env, store, undefined);
      return {
        node,
        close: () => {
          node.halt();
          return store.close();
        },
      };
    }

    beforeEach(() => {
      folder = scratch();
      mkdirSync(join(folder, 'journal'));
      writeFileSync(join(folder, 'journal/data.mdb'), gunzipSync(frozen('data.mdb.gz')));
    });

    it('gives the events that it gave', () => {
      expect(run('events')).to.equal(String(frozen('events.ndjson')));
    });

    it('replays to its CDR file, and so does its event log', () => {
      expect(run('replay')).to.equal(String(frozen('cdr.csv')));
      expect(sgsn(['replay', '-'], { input: frozen('events.ndjson') }).stdout).to.equal(
        String(frozen('cdr.csv')),
      );
    });

    it('restores its sessions, with their volumes and keys', async () => {
      const { node, close } = open();
      const { mm, pdp } = node.state;
      expect(Array.from(pdp.all(), ({ imsi, volIn, volOut }) => [imsi, volIn, volOut])).to.deep.equal(
        sessions,
      );
      expect(Array.from(mm.all(), (each) => node.network.radioUser.cipherKeyOf(each)?.length)).to.deep.equal([
        8, 8,
      ]);
      await close();
    });

    it('is carried on in the current format, and keeps all that it had', async () => {
      const { node, close } = open();
      node.network.stop();
      await node.journal.flushed();
      expect(node.journal.meta('version')).to.equal(3);
      const unchecked = [...node.journal.store.metaEntries()].filter(([, value]) => !value.startsWith('#'));
      expect(unchecked).to.deep.equal([['version', '3']]);
      await close();
      expect(checkJournal(folder)).to.deep.equal([]);
      const [before, after] = [String(frozen('events.ndjson')), run('events')];
      expect(after.slice(0, before.length)).to.equal(before);
      expect(JSON.parse(after.slice(before.length))).to.include({
        type: 'node.stopped',
        seq: before.split('\n').length,
      });
    });
  });
}
