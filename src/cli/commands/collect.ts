import { isIP } from 'node:net';
import { collectCdrs } from '../../billing/kafka/collect.js';
import { type Endpoint, endpoint } from '../../platform/network.js';
import { UserError } from '../../platform/user-error.js';
import { type KafkaFlags, openKafka } from '../kafka-flags.js';
import { warn } from '../output.js';

export interface CollectOptions extends KafkaFlags {
  readonly group: string;
  readonly metrics?: string;
  readonly forgetGaps?: boolean;
}

function metricsEndpoint(text: string): Endpoint {
  const [, ipv6, ipv4, port] = /^(?:\[(.+)\]|([^:]+)):(\d{1,5})$/.exec(text) ?? [];
  const address = ipv6 ?? ipv4 ?? '';
  if (isIP(address) === 0 || Number(port) < 1 || Number(port) > 65_535)
    throw new UserError('--metrics takes an IP address and a port, as 127.0.0.1:9464 or [::1]:9464');
  return endpoint(address, Number(port));
}

/** `sgsn collect` */
export async function collect(
  output: string,
  options: CollectOptions,
  stopped: Promise<void>,
): Promise<void> {
  const { group, forgetGaps = false } = options;
  const metrics = options.metrics === undefined ? undefined : metricsEndpoint(options.metrics);
  await collectCdrs(openKafka(options, 'cdrTopic'), { output, group, forgetGaps, metrics }, warn, stopped);
}
