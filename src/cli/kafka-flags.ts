import { kafkaClient } from '../../sinks/kafka/client.js';
import type { KafkaTopic } from '../billing/kafka/topic.js';
import {
  areBrokers,
  BROKERS_FORM,
  defaultSinksConfig,
  kafkaOptions,
  readConfigFile,
} from '../config/index.js';
import { messageOf } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';

/** TLS and SASL come from a config file only, so that no password shows in the list of processes. */
export interface KafkaFlags {
  readonly configFile?: string;
  readonly brokers?: string;
  readonly topic?: string;
}

export function openKafka(
  { configFile, ...flags }: KafkaFlags,
  which: 'cdrTopic' | 'eventTopic',
): KafkaTopic {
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
