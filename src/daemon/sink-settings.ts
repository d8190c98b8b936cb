import { kafkaOptions, type SgsnConfig } from '../config/index.js';
import type { SinkSettings } from '../delivery/sinks.js';

export function sinkSettings({ cdr, sinks: { nodeName, kafka, modules } }: SgsnConfig): SinkSettings {
  const secrets = kafka.sasl === undefined ? [] : [kafka.sasl.password];
  return {
    nodeName,
    csvFile: cdr.filename,
    trap: cdr.trap,
    kafka:
      kafka.brokers === undefined
        ? undefined
        : { options: kafkaOptions(kafka), secrets, events: kafka.events },
    modules,
  };
}
