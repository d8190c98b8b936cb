/** What brokers lose, refuse or compress. These tests use the running broker of kafka.test.ts, and a topic each. */
import { once } from 'node:events';
import { mkdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import kafkajs from 'kafkajs';
import { formatCdrs } from '../../../sinks/cdr-csv.js';
import { kafkaClient } from '../../../sinks/kafka/client.js';
import kafkaSink from '../../../sinks/kafka/sink.js';
import { cdr, cdrs, csvOf } from '../../support/cdrs.js';
import { projectPath, textOf } from '../../support/files.js';
import { command, SGSN } from '../support/command.js';
import { rowsOf, startNode } from '../support/sink-node.js';
import { PLAIN } from './broker.js';

const JOURNAL = '0123456789abcdef';
const METRICS = '127.0.0.1:9464';

const numbered = (first, last) =>
  cdrs(first, last).map((record) => ({ ...record, journal: JOURNAL, number: record.seq }));
const rows = (first, last) => formatCdrs(cdrs(first, last)).split('\n').slice(0, -1);

async function withAdmin(work) {
  const admin = kafkaClient({ brokers: PLAIN }, 'test').admin();
  await admin.connect();
  return work(admin).finally(() => admin.disconnect());
}

/** kafkajs's own wait for the leaders can ask before the broker knows the topic. */
async function untilServed(topic, count) {
  for (const end = performance.now() + 30_000; performance.now() < end;) {
    const offsets = await withAdmin((admin) => admin.fetchTopicOffsets(topic)).catch(() => []);
    if (offsets.length === count) return;
  }
  throw new Error(`${topic} has not got ${count} partitions`);
}

async function createTopic(topic, numPartitions, config = {}) {
  const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
  await withAdmin((admin) =>
    admin.createTopics({ waitForLeaders: false, topics: [{ topic, numPartitions, configEntries }] }),
  );
  await untilServed(topic, numPartitions);
}

/** As retention would, up to the end of each partition. */
const deleteRecords = (topic, partitions) =>
  withAdmin(async (admin) => {
    const ends = (await admin.fetchTopicOffsets(topic)).filter(({ partition }) =>
      partitions.includes(partition),
    );
    await admin.deleteTopicRecords({ topic, partitions: ends });
  });

/** Each call starts the sink anew from its checkpoint, as a restart of the daemon does. */
function sender(cdrTopic, brokers = PLAIN) {
  let checkpoint;
  return async (records) => {
    const sink = kafkaSink({
      name: 'kafka',
      node: 'west',
      options: { brokers, cdrTopic },
      checkpoint,
      log() {},
    });
    try {
      await sink.deliver(records);
      checkpoint = sink.checkpoint();
    } finally {
      await sink.close();
    }
  };
}

/** The sum over the metric's labels. */
async function metric(name) {
  const text = await (await fetch(`http://${METRICS}/metrics`)).text();
  const values = [...text.matchAll(new RegExp(`^sgsn_collect_${name}(?:\\{.*\\})? (\\d+)$`, 'gm'))];
  return values.length === 0 ? undefined : values.reduce((sum, [, value]) => sum + Number(value), 0);
}

const count = (peer, text) => peer.log.split(text).length - 1;

export function completenessTests(given) {
  const fileOf = (name) => join(given().lab.dir, `${name}.csv`);
  const collector = (topic, flags = [], name = topic) => {
    const args = ['collect', fileOf(name), '--brokers', PLAIN, '--topic', topic, '--group', topic, ...flags];
    return given().lab.start(`collect-${name}`, [...SGSN, ...args]);
  };
  const has = (peer, name, length) =>
    peer.until(`${length} rows`, () => rowsOf(fileOf(name)).length >= length);
  const says = (peer, text, times = 1) => peer.until(`it says ${text}`, () => count(peer, text) >= times);

  it('names what the broker lost of its tail, and has every row after the rewind that it names', async () => {
    const { lab, broker } = given();
    await createTopic('tail', 2);
    const node = await startNode(lab, 'east', 3, [`cdr kafka brokers ${PLAIN}`, 'cdr kafka cdr-topic tail']);
    const serve = () => node.serve(10).then(() => node.drained());
    await serve();
    let collect = collector('tail');
    await has(collect, 'tail', node.rows().length);
    await collect.stop();
    const logs = [0, 1].map((partition) =>
      join(lab.dir, `kafka/data/tail-${partition}/${'0'.repeat(20)}.log`),
    );
    const [sizes, kept] = [logs.map((log) => statSync(log).size), node.rows().length];
    await serve();
    const lost = node.rows().length - kept;
    await Promise.all([broker.stop('SIGKILL'), node.peer.stop('SIGKILL')]);
    for (const [at, log] of logs.entries()) truncateSync(log, sizes[at]);
    await Promise.all([broker.start(), node.start()]);
    await serve();

    collect = collector('tail', ['--metrics', METRICS]);
    await has(collect, 'tail', node.rows().length - lost);
    await says(collect, 'sgsn: missing: CDRs of east', 2);
    expect([await metric('gaps'), await metric('node_gaps')]).to.deep.equal([2, 2]);
    for (const [, id] of collect.log.matchAll(/--rewind kafka --to (\w+-\d+)\n/g)) {
      await command('sinks', '--state-dir', node.folder, '--rewind', 'kafka', '--to', id);
      await node.drained();
    }
    await says(collect, 'no longer missing', 2);
    await has(collect, 'tail', node.rows().length);
    expect([await metric('gaps'), await metric('up')]).to.deep.equal([0, 1]);
    expect(await metric('repeats_total')).to.be.above(0);
    await Promise.all([collect.stop(), node.peer.stop()]);
    expect(rowsOf(fileOf('tail')).sort()).to.deep.equal(node.rows().sort());
  });

  it('reports what retention took, also at the very end, until a rewind or --forget-gaps', async () => {
    await createTopic('kept', 2);
    const send = sender('kept');
    await send(numbered(1, 20));
    let collect = collector('kept');
    await has(collect, 'kept', 20);
    await collect.stop();
    // No later message comes to partition 1, so only its offsets and the headers in partition 0 show the loss.
    await send(numbered(21, 40));
    await deleteRecords('kept', [1]);
    collect = collector('kept', ['--metrics', METRICS]);
    await says(collect, 'sgsn: missing: CDRs of west in partition 1');
    const lacking = 40 - rowsOf(fileOf('kept')).length;
    expect(lacking).to.be.above(0);
    expect(collect.log).to.include(`missing: ${lacking} messages of partition 1`);
    expect(await Promise.all(['deleted_messages_total', 'gaps', 'lag_messages'].map(metric))).to.deep.equal([
      lacking,
      1,
      0,
    ]);
    await send(numbered(Number(/--to run-(\d+)/.exec(collect.log)[1]), 40));
    await says(collect, 'no longer missing');
    await has(collect, 'kept', 40);
    await collect.stop();
    expect(rowsOf(fileOf('kept')).sort()).to.deep.equal(rows(1, 40));

    await send(numbered(41, 60));
    await deleteRecords('kept', [0, 1]);
    await send(numbered(61, 80));
    collect = collector('kept');
    await has(collect, 'kept', 60);
    await collect.stop();
    expect([count(collect, 'missing: CDRs of west'), count(collect, 'were deleted')]).to.deep.equal([2, 2]);
    collect = collector('kept', ['--forget-gaps', '--metrics', METRICS]);
    await says(collect, 'given up: CDRs of west', 2);
    expect(await metric('gaps')).to.equal(0);
    await collect.stop();
  });

  it('reports a recreated topic, and goes on with added partitions', async () => {
    await createTopic('again', 2);
    const send = sender('again');
    await send(numbered(1, 20));
    let collect = collector('again');
    await has(collect, 'again', 20);
    await collect.stop();
    await send(numbered(21, 40));
    await withAdmin((admin) => admin.deleteTopics({ topics: ['again'] }));
    await createTopic('again', 2);
    await send(numbered(41, 100));
    collect = collector('again');
    await has(collect, 'again', 80);
    await says(collect, 'missing: CDRs of west', 2);
    expect(collect.log).to.include('the topic was recreated');

    await withAdmin((admin) => admin.createPartitions({ topicPartitions: [{ topic: 'again', count: 3 }] }));
    await untilServed('again', 3);
    await send(numbered(101, 120));
    await send(numbered(1, 130));
    await says(collect, 'no longer missing', 2);
    await has(collect, 'again', 130);
    await collect.stop();
    expect(rowsOf(fileOf('again')).sort()).to.deep.equal(rows(1, 130));
    expect(count(collect, 'sgsn: missing')).to.equal(2);
  });

  it('sees no gap where another member wrote, and sees one that falls on the handover', async () => {
    await createTopic('shared', 1);
    const send = sender('shared');
    const turn = async (name, length) => {
      const collect = collector('shared', [], name);
      await has(collect, name, length);
      await collect.stop();
      return collect.log.match(/numbers \d+ to \d+/g);
    };
    await send(numbered(1, 10));
    expect(await turn('one', 10)).to.equal(null);
    await send(numbered(11, 20));
    expect(await turn('two', 10)).to.equal(null);
    await send(numbered(21, 30));
    await deleteRecords('shared', [0]);
    await send(numbered(31, 40));
    expect(await turn('one', 20)).to.deep.equal(['numbers 21 to 30']);
  });

  it('refuses a compacted topic', async () => {
    await createTopic('compacted', 1, { 'cleanup.policy': 'compact,delete' });
    const { status, stderr } = await command(
      'collect',
      fileOf('compacted'),
      '--brokers',
      PLAIN,
      '--topic',
      'compacted',
    );
    expect(status).to.equal(2);
    expect(stderr).to.include('the topic compacted is compacted');
  });

  it('collects and replays with each compression type', async () => {
    const story = readFileSync(projectPath('fixtures/logs/osmo-ggsn-story.ndjson'), 'utf8')
      .trim()
      .split('\n');
    const events = story.map((line) => JSON.parse(line)).filter(({ seq }) => seq !== undefined);
    await createTopic('packed', 1);
    await createTopic('packed-events', 1);
    const options = { brokers: PLAIN, cdrTopic: 'packed', eventTopic: 'packed-events' };
    const sink = kafkaSink({ name: 'kafka', node: 'west', options, log() {} });
    const share = Math.ceil(events.length / 4);
    for (const [at, value] of ['gzip', 'snappy', 'lz4', 'zstd'].entries()) {
      const configEntries = [{ name: 'compression.type', value }];
      const type = kafkajs.ConfigResourceTypes.TOPIC;
      const resources = ['packed', 'packed-events'].map((name) => ({ type, name, configEntries }));
      await withAdmin((admin) => admin.alterConfigs({ validateOnly: false, resources }));
      // The broker applies the change a moment later. A batch's attributes, at its byte 22, name its codec.
      const log = join(given().lab.dir, `kafka/data/packed-0/${'0'.repeat(20)}.log`);
      for (
        let start, tries = 0;
        start === undefined || (readFileSync(log)[start + 22] & 7) !== at + 1;
        tries++
      ) {
        expect(tries, value).to.be.below(100);
        start = statSync(log).size;
        await sink.deliver(numbered(500 * at + 1, 500 * at + 500));
      }
      await sink.deliverEvents(events.slice(share * at, share * (at + 1)));
    }
    await sink.close();
    const collect = collector('packed');
    const replay = await command('replay', '--node', 'west', '--brokers', PLAIN, '--topic', 'packed-events');
    await has(collect, 'packed', 2000);
    await collect.stop();
    expect(textOf(fileOf('packed'))).to.equal(csvOf(1, 2000));
    expect(replay).to.deep.equal({
      status: 0,
      stdout: textOf(projectPath('fixtures/logs/osmo-ggsn-story.csv')),
      stderr: '',
    });
  });

  it('sends a backlog under a small max.message.bytes, through the last of five brokers', async () => {
    await createTopic('small', 1, { 'max.message.bytes': '100000' });
    const silent = createServer((socket) => socket.on('error', () => {}).resume()).listen(9099, '127.0.0.1');
    await once(silent, 'listening');
    const brokers = `127.0.0.1:9099,127.0.0.1:1,127.0.0.1:2,127.0.0.1:3,${PLAIN}`;
    const send = sender('small', brokers);
    const unknown = cdr(513, { journal: JOURNAL, number: 513, event: 'suspend' });
    try {
      await send(numbered(1, 512));
      await send([unknown]);
      const failure = await send([cdr(514, { hlr: '1'.repeat(100_000) })]).catch((error) => error.message);
      expect(failure).to.equal('the record run-514 alone is over max.message.bytes of small');
      const collect = collector('small', ['--brokers', brokers]);
      await has(collect, 'small', 513);
      await collect.stop();
    } finally {
      silent.close();
    }
    expect(textOf(fileOf('small'))).to.equal(csvOf(1, 512) + formatCdrs([unknown]));
  });

  it('goes on from the state and the offsets of release 0.1.0, with records waiting', async () => {
    await createTopic('upgrade', 1);
    const send = sender('upgrade');
    await send([...cdrs(1, 6), ...numbered(7, 9)]);
    await withAdmin((admin) =>
      admin.setOffsets({ groupId: 'upgrade', topic: 'upgrade', partitions: [{ partition: 0, offset: '3' }] }),
    );
    const path = fileOf('upgrade');
    const fixture = (name) => textOf(projectPath(`fixtures/collect-v1/${name}`));
    const { note, ...state } = JSON.parse(fixture('seen.json'));
    writeFileSync(path, fixture('all.csv'));
    mkdirSync(`${path}.state`);
    writeFileSync(
      `${path}.state/seen.json`,
      JSON.stringify({ ...state, note: { ...note, path, inode: `${statSync(path).ino}` } }),
    );
    const collect = collector('upgrade');
    await send([...cdrs(1, 6), ...numbered(7, 10)]);
    await collect.until('it has the last row', () => rowsOf(path).includes(rows(10, 10)[0]));
    await collect.stop();
    expect(textOf(path)).to.equal(csvOf(1, 10));
    expect(collect.log).to.equal('sgsn: collecting upgrade in the group upgrade, partitions: 0\n');
  });
}
