/** `sgsn verify` beside running daemons, with a real Apache Kafka broker. The tests build on each other. */
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { kafkaClient } from '../../sinks/kafka/client.js';
import { Broker, PLAIN } from './kafka/broker.js';
import { command, SGSN } from './support/command.js';
import { withLab } from './support/lab.js';
import { rowsOf, startNode } from './support/sink-node.js';

const topic = 'sgsn-cdrs';

describe('sgsn verify with Kafka', () => {
  let lab, north, south;
  const kafka = kafkaClient({ brokers: PLAIN }, 'test');
  const verify = (...more) =>
    command('verify', '--state-dir', north.folder, '-c', join(north.folder, 'sgsn.cfg'), ...more);
  const followAdvice = ({ stdout }) => command(.../^ {4}sgsn (.*)$/m.exec(stdout)[1].split(' '));

  async function using(client, work) {
    await client.connect();
    await work(client).finally(() => client.disconnect());
  }

  async function expectNoDifference(...more) {
    const { status, stdout, stderr } = await verify(...more);
    expect([status, stderr], stdout).to.deep.equal([0, '']);
    return stdout;
  }

  withLab(async (given) => {
    lab = given;
    await new Broker(lab).start();
    await using(kafka.admin(), (admin) => admin.createTopics({ topics: [{ topic, numPartitions: 4 }] }));
    north = await startNode(lab, 'north', 1, [`cdr kafka brokers ${PLAIN}`]);
    south = await startNode(lab, 'south', 2, [`cdr kafka brokers ${PLAIN}`]);
  });

  it('raises no alarm while records flow and the file is rotated', async () => {
    await south.serve(20);
    let checking = true;
    const traffic = (async () => {
      for (let round = 1; checking; round++) {
        await north.serve(20);
        if (round % 10 === 0 && north.rows().length > 0)
          renameSync(join(north.folder, 'cdr.csv'), join(north.folder, `cdr.csv.${round}`));
      }
    })();
    try {
      for (let count = 0; count < 3; count++) await expectNoDifference();
    } finally {
      checking = false;
      await traffic;
    }
    await north.serve(20);
    await north.drained();
    expect(await expectNoDifference()).to.match(
      /and ([\d,]+) CDRs read\nfiles: \1 of \1 .*\ntopic sgsn-cdrs: \1 of \1 CDRs found\nNo difference.\n$/,
    );
  });

  it("checks the file of `collect`, and says that the other node's rows are not this journal's", async () => {
    const output = join(lab.dir, 'all.csv');
    const total = Number(/([\d,]+) CDRs read/.exec(await expectNoDifference())[1].replace(',', ''));
    const collect = lab.start('collect', [...SGSN, 'collect', output, '--brokers', PLAIN]);
    await collect.until('it has every row', () => rowsOf(output).length >= total + south.rows().length);
    await collect.stop();
    expect(await expectNoDifference(output)).to.include(`${south.rows().length} lines not checked`);
  });

  it('mends the live file after a rewind has doubled its rows', async () => {
    await command('sinks', '--state-dir', north.folder, '--rewind', 'csv', '--to', 'start');
    await north.drained();
    const found = await verify();
    expect([found.status, found.stdout]).to.satisfy(
      ([status, text]) => status === 1 && /CDRs doubled/.test(text),
    );
    const [mended] = await Promise.all([followAdvice(found), north.serve(200)]);
    expect(mended.status, mended.stdout).to.equal(0);
    await north.drained();
    await expectNoDifference();
  });

  it('finds what a recreated topic lacks or has changed, and its advice mends that', async () => {
    const [{ id }] = (await command('events', '--state-dir', north.folder)).stdout
      .split('\n')
      .filter((line) => line.includes('"cdrNumber":1}') || line.includes('"cdrNumber":1,'))
      .map((line) => JSON.parse(line));
    await using(kafka.admin(), async (admin) => {
      await admin.deleteTopics({ topics: [topic] });
      await admin.createTopics({ topics: [{ topic, numPartitions: 4 }] });
    });
    const messages = [{ value: 'junk' }, { value: JSON.stringify({ id, node: 'north', time: new Date() }) }];
    await using(kafka.producer({ createPartitioner: () => () => 0 }), (producer) =>
      producer.send({ topic, messages }),
    );
    const found = await verify();
    expect(found.status).to.equal(1);
    expect(found.stdout).to.match(/1 CDR changed: number 1, .*at partition 0 offset 1/);
    expect(found.stdout).to.match(/CDRs missing: from \(number 2, /);
    expect(found.stdout).to.include('1 message not checked, being no CDR');
    expect((await followAdvice(found)).stdout).to.include('kafka: rewound');
    await north.drained();
    expect(await expectNoDifference()).to.include('1 CDR there in a changed copy too');
  });

  it("does not blame the sink for the topic's retention", async () => {
    await using(kafka.admin(), async (admin) => {
      await admin.fetchTopicOffsets(topic);
      await admin.deleteTopicRecords({ topic, partitions: [{ partition: 1, offset: '7' }] });
    });
    expect(await expectNoDifference()).to.include("old enough for the topic's retention");
    expect((await verify('--since', '2020-01-01')).status).to.equal(1);
  });
});
