/** A `kafkajs` client, for the sink and for the commands that read what it sent. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import kafkajs, { type Kafka, type SASLOptions } from 'kafkajs';
import { registerCodecs } from './codecs.js';
import { firstBroker } from './first-broker.js';
import { registerProduceEncoder } from './produce-encoder.js';

const CONNECT_MS = 10_000;
const REQUEST_MS = 20_000;

/** The values are all text, as are the options of any sink module. */
export type KafkaOptions = Readonly<
  Partial<
    Record<
      | 'brokers'
      | 'cdrTopic'
      | 'eventTopic'
      | 'tls'
      | 'caFile'
      | 'certFile'
      | 'keyFile'
      | 'mechanism'
      | 'username'
      | 'password',
      string
    >
  >
>;

/** This message header has a random value for each start of the sink. Earlier releases of `collect` need it. */
export const PASS_HEADER = 'pass';

interface RequestQueue {
  readonly pending: readonly unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

// kafkajs 2.2.4 re-arms a 1 ms timer on each connection even when no request waits. Every request that has
// to wait arms it again, so it can be left off meanwhile.
const { prototype: queue } = createRequire(import.meta.url)('kafkajs/src/network/requestQueue') as {
  prototype: RequestQueue;
};
const schedule = queue.scheduleCheckPendingRequests;
queue.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) schedule.call(this);
};

registerCodecs();
registerProduceEncoder();

/** Throws if a TLS file cannot be read. */
export function kafkaClient(options: KafkaOptions, clientId: string): Kafka {
  const { brokers = '', tls, caFile, certFile, keyFile, mechanism, username, password = '' } = options;
  const read = (path: string | undefined): Buffer | undefined =>
    path === undefined ? undefined : readFileSync(path);
  const config = {
    clientId,
    ssl: tls !== undefined && { ca: read(caFile), cert: read(certFile), key: read(keyFile) },
    sasl: mechanism === undefined ? undefined : ({ mechanism, username, password } as SASLOptions),
    connectionTimeout: CONNECT_MS,
    requestTimeout: REQUEST_MS,
    enforceRequestTimeout: true,
    // These retries are enough to find a new leader, and to see a topic that is just being created.
    retry: { retries: 3, initialRetryTime: 100, maxRetryTime: 1000 },
    logLevel: kafkajs.logLevel.NOTHING,
  };
  const list = brokers.split(',');
  return new kafkajs.Kafka({
    ...config,
    brokers: list.length === 1 ? list : async () => [await firstBroker(list, config)],
  });
}
