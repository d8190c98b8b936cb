/** A plain Kafka consumer, as a billing system would have. */
import { randomUUID } from 'node:crypto';
import { kafkaClient } from '../../../sinks/kafka/client.js';
import { BROKERS } from './network.js';

const kafka = kafkaClient({ brokers: BROKERS }, 'test');

export async function createTopic(topic: string) {
  const admin = kafka.admin();
  await admin.connect();
  await admin.createTopics({ topics: [{ topic, numPartitions: 4 }] }).finally(() => admin.disconnect());
}

/** Reads a topic from its start, also what no transaction has committed. Gives the function that stops it. */
export async function consume(topic: string, take: (message) => void) {
  const consumer = kafka.consumer({ groupId: randomUUID(), maxWaitTimeInMs: 200, readUncommitted: true });
  await consumer.connect();
  await consumer.subscribe({ topic, fromBeginning: true });
  await consumer.run({ autoCommit: false, eachMessage: async ({ message }) => take(message) });
  return () => consumer.disconnect();
}
