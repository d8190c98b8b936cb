import { collectCdrs } from '../../billing/kafka/collect.js';
import { type KafkaFlags, openKafka } from '../kafka-flags.js';
import { warn } from '../output.js';

export interface CollectOptions extends KafkaFlags {
  readonly group: string;
}

/** `sgsn collect` */
export async function collect(file: string, options: CollectOptions, stopped: Promise<void>): Promise<void> {
  await collectCdrs(openKafka(options, 'cdrTopic'), options.group, file, warn, stopped);
}
