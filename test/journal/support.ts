/** A journal with waiting rows in a real LMDB file, and a node to start on it. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { defaultConfig } from '../../src/config/model.js';
import { Sgsn } from '../../src/daemon/sgsn.js';
import { savedCursors } from '../../src/delivery/cursors.js';
import { journalFile } from '../../src/journal/folder.js';
import { LmdbStore } from '../../src/journal/lmdb-store.js';
import { systemClock } from '../../src/platform/clock.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { scratch } from '../support/files.js';
import { CIPHERED, FAR_HOST, Lab } from '../support/lab.js';
import { World } from '../support/world.js';

export const EVENT_SINK = 'probe/events';

export function collector() {
  const sink = { records: [], deliver: (records) => void sink.records.push(...records) };
  return sink;
}

/** Three phones come online at once, and all but the first leave again. */
export async function round(lab, number) {
  const phones = [0, 1, 2].map((at) =>
    lab.phone({ imsi: `00101${String(3 * number + at).padStart(10, '0')}` }),
  );
  const visit = async (phone, at) => {
    await phone.attach();
    await (await phone.activate({ apn: 'internet' })).ping(FAR_HOST, 100 + number);
    if (at > 0) await phone.detach();
  };
  await lab.run(Promise.all(phones.map(visit)));
  await lab.advance(1000);
}

/**
 * A ciphered node whose journal retention has cut. Its sinks then stopped, so that CDRs and events wait on both
 * sides of two snapshots. `commits` has all that it wrote.
 */
export async function labWithWaitingRows() {
  const lab = await Lab.start(CIPHERED);
  await lab.run(lab.sgsn.journal.flushed());
  const commits = [lab.store.entries()];
  const commit = lab.store.commit.bind(lab.store);
  lab.store.commit = (writes) => (commits.push(writes), commit(writes));
  lab.store.latency = 20;
  lab.sgsn.consumers.configure(new Map(['trap', EVENT_SINK].map((name) => [name, collector()])));
  for (let number = 0; number < 8; number++) {
    lab.config.sgsn.journal.maxMegabytes = number < 2 ? 0.01 : 100;
    if (number === 3) lab.sgsn.consumers.stop();
    await round(lab, number);
    if ([0, 4, 6].includes(number)) await lab.run(lab.sgsn.retention.snapshot());
  }
  await lab.run(lab.sgsn.journal.flushed());
  await lab.crash();
  const { cdrs, events } = lab;
  return { lab, commits, cdrs, events, cursors: savedCursors(lab.sgsn.journal) };
}

let recorded;

/** The same, with the bytes of the LMDB file that these commits make. */
export function fileWithWaitingRows() {
  return (recorded ??= labWithWaitingRows().then(async (journal) => {
    const folder = scratch();
    const store = new LmdbStore(folder);
    for (const writes of journal.commits) await store.commit(writes);
    await store.close();
    return { ...journal, bytes: readFileSync(journalFile(folder)) };
  }));
}

export function folderWith(bytes) {
  const folder = scratch();
  mkdirSync(join(folder, 'journal'));
  writeFileSync(journalFile(folder), bytes);
  return folder;
}

/** A node on a real store and the real clock, with a simulated network. It is not started. */
export function nodeOn(store) {
  const [log, logged] = [new Log(), []];
  log.add({ wants: () => true, write: (_category, _level, line) => logged.push(line) });
  const env = { ...new World(), clock: systemClock(expect.fail), log, counters: new Counters() };
  const config = defaultConfig();
  config.sgsn.gtp.localIp = '127.0.0.1';
  return { node: new Sgsn(config, env, store, undefined), logged };
}
