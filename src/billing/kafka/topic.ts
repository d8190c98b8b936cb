/** What `sgsn collect` and `sgsn replay` share: which Kafka to read, and how. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Consumer, Kafka, KafkaMessage } from 'kafkajs';
import { kafkaClient } from '../../../sinks/kafka/client.js';
import {
  areBrokers,
  BROKERS_FORM,
  defaultSinksConfig,
  kafkaOptions,
  readConfigFile,
} from '../../config/index.js';
import { messageOf } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';

const LEAVE_MS = 3000;

/** TLS and SASL come from a config file only, so that no password shows in the list of processes. */
export interface KafkaFlags {
  readonly configFile?: string;
  readonly brokers?: string;
  readonly topic?: string;
}

export function openKafka(
  { configFile, ...flags }: KafkaFlags,
  which: 'cdrTopic' | 'eventTopic',
): { kafka: Kafka; topic: string } {
  const sinks =
    configFile === undefined ? defaultSinksConfig() : readConfigFile(configFile).config.sgsn.sinks;
  const { brokers = sinks.kafka.brokers, topic = sinks.kafka[which] } = flags;
  if (brokers === undefined)
    throw new UserError("give --brokers, or with -c a config file that has 'cdr kafka brokers'");
  if (!areBrokers(brokers)) throw new UserError(`--brokers takes ${BROKERS_FORM}`);
  try {
    return { kafka: kafkaClient(kafkaOptions({ ...sinks.kafka, brokers }), 'sgsn'), topic };
  } catch (error) {
    throw new UserError(`cannot set up TLS for Kafka: ${messageOf(error)}`);
  }
}

/** Leaves the group, but does not wait long for brokers that have gone. */
export async function leave(consumer: Consumer): Promise<void> {
  await Promise.race([consumer.disconnect().catch(() => undefined), sleep(LEAVE_MS)]);
}

/** Undefined unless the value is a JSON object. */
export function objectOf({ value }: Pick<KafkaMessage, 'value'>): Record<string, unknown> | undefined {
  try {
    const parsed: unknown = JSON.parse(value?.toString() ?? '');
    return typeof parsed === 'object' && parsed !== null ? (parsed as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** The part of a record's id that names one run of one daemon. */
export function runOf(id: string): string {
  return id.slice(0, id.lastIndexOf('-'));
}
