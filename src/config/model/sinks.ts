export interface ModuleSinkConfig {
  path: string;
  options: Map<string, string>;
}

export interface KafkaConfig {
  /** `HOST:PORT`, with commas between several. Kafka is off without it. */
  brokers?: string;
  cdrTopic: string;
  eventTopic: string;
  events: boolean;
  tls: boolean;
  caFile?: string;
  certificate?: { certFile: string; keyFile: string };
  sasl?: { mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512'; username: string; password: string };
}

export interface SpoolConfig {
  /** The spool is off without it. */
  dir?: string;
  format: 'csv' | 'json' | 'ber';
  /** A file is closed at the first of these limits. */
  seconds: number;
  records: number;
}

export const SPOOL_DEFAULTS: Readonly<SpoolConfig> = { format: 'csv', seconds: 300, records: 10_000 };

export interface SinksConfig {
  /** The host's name unless given. */
  nodeName?: string;
  modules: Map<string, ModuleSinkConfig>;
  kafka: KafkaConfig;
  spool: SpoolConfig;
  /** As it was given, with its password. */
  postgresUrl?: string;
}

export const KAFKA_TOPICS = { cdrTopic: 'sgsn-cdrs', eventTopic: 'sgsn-events' };

export function defaultSinksConfig(): SinksConfig {
  return {
    modules: new Map(),
    spool: { ...SPOOL_DEFAULTS },
    kafka: { ...KAFKA_TOPICS, events: false, tls: false },
  };
}

export const BROKERS_FORM = 'HOST:PORT, with commas between several';

export function areBrokers(list: string): boolean {
  return list.split(',').every((broker) => {
    const port = Number(/^[\w.-]+:(\d{1,5})$/.exec(broker)?.[1]);
    return port >= 1 && port <= 65535;
  });
}

/** Turns the Kafka settings into the options of the Kafka sink's module. */
export function kafkaOptions(kafka: KafkaConfig): Record<string, string> {
  const { brokers, cdrTopic, eventTopic, tls, caFile, certificate, sasl } = kafka;
  const options = {
    brokers,
    cdrTopic,
    eventTopic,
    tls: tls ? 'on' : undefined,
    caFile,
    ...certificate,
    ...sasl,
  };
  return Object.fromEntries(
    Object.entries(options).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
}
