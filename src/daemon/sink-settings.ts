import { resolve } from 'node:path';
import { kafkaOptions, parsePostgresUrl, type SgsnConfig } from '../config/index.js';
import type { SinkSettings } from '../delivery/sinks.js';

function postgresSettings(url: string): SinkSettings['postgres'] {
  const target = parsePostgresUrl(url);
  const secrets = target.password === undefined ? [] : [target.password];
  return { options: { target: JSON.stringify(target) }, secrets };
}

export function sinkSettings({
  cdr,
  sinks: { nodeName, spool, kafka, postgresUrl, modules },
}: SgsnConfig): SinkSettings {
  const secrets = kafka.sasl === undefined ? [] : [kafka.sasl.password];
  return {
    nodeName,
    csvFile: cdr.filename,
    trap: cdr.trap,
    spool: spool.dir === undefined ? undefined : { ...spool, dir: resolve(spool.dir) },
    kafka:
      kafka.brokers === undefined
        ? undefined
        : { options: kafkaOptions(kafka), secrets, events: kafka.events },
    postgres: postgresUrl === undefined ? undefined : postgresSettings(postgresUrl),
    modules,
  };
}
