import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Subject } from './subject.js';

export const BROKERS = '127.0.0.1:9092';
const BROKER = `process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:9093
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:9092,CONTROLLER://127.0.0.1:9093
log.dirs=data
transaction.state.log.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
`;

/** The broker runs on the same core as the load. */
export async function startBroker(): Promise<Subject> {
  const java = ['-Xmx400m', '-Djava.net.preferIPv4Stack=true', '-cp', `${process.env.KAFKA_JARS ?? ''}/*`];
  const broker = new Subject([
    'taskset',
    '--cpu-list',
    '1',
    'java',
    ...java,
    'kafka.Kafka',
    'broker.properties',
  ]);
  writeFileSync(join(broker.folder, 'broker.properties'), BROKER);
  const format = 'kafka.tools.StorageTool format -t ZXZlbnQtc2dzbi1iZW5jaA -c broker.properties';
  execFileSync('java', [...java, ...format.split(' ')], { cwd: broker.folder, stdio: 'ignore' });
  broker.spawn();
  await sleep(12_000);
  return broker;
}
