/** Two SGSNs, `sgsn collect` and `sgsn replay` with a real Apache Kafka broker. The tests build on each other. */
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CDR_CSV_HEADER } from '../../sinks/cdr-csv.js';
import { kafkaClient } from '../../sinks/kafka/client.js';
import kafkaSink from '../../sinks/kafka/sink.js';
import { cdrs } from '../support/cdrs.js';
import { textOf } from '../support/files.js';
import { Broker, PASSWORD, PLAIN, SASL_TLS, TLS, USER } from './kafka/broker.js';
import { completenessTests } from './kafka/completeness.js';
import { command, SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { rowsOf, startNode } from './support/sink-node.js';
import { until } from './support/until.js';

describe('Kafka', () => {
  let lab, broker, north, south, output;
  const union = () => [...north.rows(), ...south.rows()].sort();
  const serve = (count) => Promise.all([north.serve(count), south.serve(count)]);
  const drained = () => Promise.all([north.drained(), south.drained()]);
  const collector = (name, file, ...flags) =>
    lab.start(name, [...SGSN, 'collect', file, '--brokers', PLAIN, ...flags]);
  const joined = (peer, partitions = /partitions: \d/) =>
    peer.until('it has joined', () => partitions.test(peer.log));

  async function messagesOf(topic) {
    const kafka = kafkaClient({ brokers: PLAIN }, 'test');
    const admin = kafka.admin();
    // A group that has read the topic before would go on at its end.
    const consumer = kafka.consumer({ groupId: randomUUID(), maxWaitTimeInMs: 100 });
    const messages = [];
    try {
      await admin.connect();
      const count = (await admin.fetchTopicOffsets(topic)).reduce((sum, { high }) => sum + Number(high), 0);
      await consumer.connect();
      await consumer.subscribe({ topic, fromBeginning: true });
      await consumer.run({
        eachMessage: async ({ partition, message }) => void messages.push({ partition, ...message }),
      });
      await until(`the messages of ${topic}`, () => messages.length >= count);
      return messages;
    } finally {
      await Promise.all([admin.disconnect(), consumer.disconnect()]);
    }
  }

  withLab(async (given) => {
    lab = given;
    broker = new Broker(lab);
    output = join(lab.dir, 'all.csv');
    north = await startNode(lab, 'north', 1, [`cdr kafka brokers ${PLAIN}`, 'cdr kafka events']);
    south = await startNode(lab, 'south', 2, [
      `cdr kafka brokers ${SASL_TLS}`,
      'cdr kafka events',
      'cdr kafka tls',
      `cdr kafka ca-file ${broker.certFile}`,
      `cdr kafka sasl scram-sha-512 ${USER} ${PASSWORD}`,
    ]);
  });

  it('collects exactly the union of the CSV files through outages, kill -9 and a rewind', async () => {
    // The broker is down at the start.
    let collect = collector('collect', output);
    await serve(40);
    await north.peer.until('its sink fails', () => north.peer.log.includes('CDR sink kafka failed'));
    await broker.start();
    await drained();
    await joined(collect);
    const rival = await command('collect', output, '--brokers', PLAIN);
    expect([rival.status, rival.stderr]).to.deep.equal([
      2,
      `sgsn: cannot collect into ${output}: another 'sgsn collect' writes it\n`,
    ]);

    // The collector and then the broker go while records flow.
    const before = rowsOf(output).length;
    const traffic = serve(400);
    await collect.until('it writes', () => rowsOf(output).length > before + 100);
    await Promise.all([collect.stop('SIGKILL'), broker.stop()]);
    await traffic;
    collect = collector('collect', output);
    await serve(40);
    await north.peer.stop('SIGKILL');
    await Promise.all([north.start(), broker.start()]);
    await serve(40);
    await drained();

    // Everything once more, and then something new that the collector reads after the repeats.
    expect(
      (await command('sinks', '--state-dir', south.folder, '--rewind', 'kafka', '--to', 'start')).stdout,
    ).to.include('kafka: rewound');
    await serve(40);
    await drained();
    await collect.until('it has every row', () => rowsOf(output).length >= union().length);
    expect(await collect.stop()).to.equal(0);
    expect(union()).to.have.length.above(3000);
    expect(rowsOf(output).sort()).to.deep.equal(union());
    expect(textOf(output).startsWith(CDR_CSV_HEADER)).to.equal(true);
    expect(south.peer.log).not.to.include(PASSWORD);
  });

  it('holds versioned JSON with the node name, keyed by IMSI, in order for each subscriber', async () => {
    const messages = await messagesOf('sgsn-cdrs');
    const [ids, latest] = [new Set(), new Map()];
    for (const { partition, key, value } of messages) {
      const { v, id, seq, imsi, node } = JSON.parse(value);
      expect([v, `${key}`, node]).to.deep.equal([1, imsi, imsi[5] === '1' ? 'north' : 'south']);
      if (ids.has(id)) continue;
      expect(latest.get(imsi)?.partition ?? partition).to.equal(partition);
      expect(latest.get(imsi)?.seq ?? 0).to.be.below(seq);
      ids.add(id);
      latest.set(imsi, { partition, seq });
    }
    expect(ids.size).to.equal(union().length);
    expect(messages.length, 'with the repeats').to.be.above(ids.size + 1000);
    expect(new Set(messages.map(({ partition }) => partition)).size).to.equal(4);
  });

  it('shares the partitions between two collectors, and writes no row twice to a file', async () => {
    const other = join(lab.dir, 'other.csv');
    const [first, second] = [collector('first', output), collector('second', other)];
    await Promise.all([first, second].map((peer) => joined(peer, /partitions: \d \d\n/)));
    const both = () => [...rowsOf(output), ...rowsOf(other)];
    await serve(20);
    await drained();
    await until('both have their rows', () => both().length >= union().length);
    expect(await second.stop()).to.equal(0);
    await serve(20);
    await drained();
    await until('the first has taken over', () => new Set(both()).size >= union().length);
    await first.stop();
    expect([...new Set(both())].sort()).to.deep.equal(union());
    for (const rows of [rowsOf(output), rowsOf(other)])
      expect(new Set(rows).size).to.equal(rows.length).and.be.above(0);
  });

  it("replays each node's events to its own CSV file, although some are there twice", async () => {
    await command('sinks', '--state-dir', north.folder, '--rewind', 'kafka/events', '--to', 'start');
    await drained();
    for (const [name, node, flags] of [
      ['north', north, ['--brokers', PLAIN]],
      ['south', south, ['-c', join(south.folder, 'sgsn.cfg')]],
    ]) {
      const { status, stdout, stderr } = await command('replay', '--node', name, ...flags);
      expect([status, stderr]).to.deep.equal([0, '']);
      expect(stdout).to.equal(textOf(join(node.folder, 'cdr.csv')));
    }
    const { status, stderr } = await command(
      'replay',
      '--node',
      'north',
      '--brokers',
      PLAIN,
      '--topic',
      'none',
    );
    expect([status, stderr]).to.deep.equal([2, 'sgsn: cannot read the topic none: there is no such topic\n']);
  });

  it('gets the same messages from `replay --deliver` as from the live run', async () => {
    await drained();
    const config = join(lab.dir, 'deliver.cfg');
    const lines = ['node-name north', `cdr kafka brokers ${PLAIN}`, 'cdr kafka cdr-topic replayed'];
    writeFileSync(config, `sgsn\n${lines.map((line) => ` ${line}\n`).join('')}`);
    const { status, stderr } = await command('replay', '--state-dir', north.folder, '--deliver', config);
    expect(status, stderr).to.equal(0);
    const [live, again] = (await Promise.all(['sgsn-cdrs', 'replayed'].map(messagesOf))).map((messages) => {
      const own = messages.filter(({ value }) => JSON.parse(value).node === 'north');
      return [...new Set(own.map(({ partition, key, value }) => `${partition} ${key} ${value}`))].sort();
    });
    expect(again).to.have.length(north.rows().length).and.deep.equal(live);
  });

  it('logs in with each SASL mechanism or a certificate, and not with a wrong one', async () => {
    const tls = { tls: 'on', caFile: broker.certFile };
    const sasl = (mechanism, password = PASSWORD) => ({
      ...tls,
      brokers: SASL_TLS,
      mechanism,
      username: USER,
      password,
    });
    const send = async (options) => {
      const sink = kafkaSink({
        name: 'kafka',
        node: 'test',
        options: { cdrTopic: 'sgsn-cdrs', ...options },
        log() {},
      });
      const outcome = await Promise.resolve(sink.deliver(cdrs(1, 1))).then(
        () => 'sent',
        (error) => error.message,
      );
      await sink.close();
      return outcome;
    };
    for (const mechanism of ['plain', 'scram-sha-256', 'scram-sha-512'])
      expect(await send(sasl(mechanism))).to.equal('sent');
    expect(await send({ ...tls, brokers: TLS, certFile: broker.certFile, keyFile: broker.keyFile })).to.equal(
      'sent',
    );
    expect(await send(sasl('scram-sha-256', 'wrong'))).to.match(/authentication failed/i);
    expect(await send({ ...sasl('plain'), caFile: undefined })).to.include('self-signed certificate');
    expect(await send({ ...tls, brokers: TLS })).to.match(/connection/i);
  });

  it('passes over a message that is no CDR, and says so', async () => {
    const producer = kafkaClient({ brokers: PLAIN }, 'test').producer({ createPartitioner: () => () => 0 });
    await producer.connect();
    await producer.send({
      topic: 'sgsn-cdrs',
      messages: [{ value: 'junk' }, { value: JSON.stringify(cdrs(2, 2)[0]) }],
    });
    await producer.disconnect();
    writeFileSync(output, '');
    const collect = collector('last', output);
    await collect.until('it has the next record', () => textOf(output).includes(',001010000000002,'));
    await collect.until('it has warned', () =>
      collect.log.includes('skipped what is no CDR, from partition 0'),
    );
    expect(await collect.stop()).to.equal(0);
  });

  completenessTests(() => ({ lab, broker }));
});
