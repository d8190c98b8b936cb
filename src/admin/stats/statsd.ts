import type { StatsReporterConfig } from '../../config/index.js';
import type { CounterGroup, Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import { type Endpoint, endpoint, sendMessage, type UdpPort } from '../../platform/network.js';
import { messageOf } from '../../platform/text.js';
import type { Gauge, GaugeGroup } from './gauges.js';

/** `mtu` counts the IP and UDP headers. */
const HEADERS = { ipv4: 28, ipv6: 48 };

const STATSD_COUNTERS = {
  name: 'statsd',
  description: 'Reports to statsd',
  level: 'global',
  counters: { dropped: 'Datagrams that could not be sent' },
} as const;

/** Sends `[prefix.]group.index.name:delta|c`, or `value|g` for a gauge, as many in a datagram as `mtu` allows. */
export class Statsd {
  private readonly counts: Counts<typeof STATSD_COUNTERS>;
  private port: UdpPort | undefined;
  private remote: Endpoint | undefined;
  private failure: string | undefined;
  private datagram = '';

  constructor(
    private readonly env: Environment,
    private readonly config: StatsReporterConfig,
  ) {
    this.counts = env.counters.of(STATSD_COUNTERS);
  }

  async open(): Promise<boolean> {
    const { remoteIp, remotePort, localIp } = this.config;
    if (remoteIp === undefined || remotePort === undefined) return false;
    this.remote = endpoint(remoteIp, remotePort);
    const local = localIp ?? (remoteIp.includes(':') ? '::' : '0.0.0.0');
    try {
      if (local.includes(':') !== remoteIp.includes(':'))
        throw new Error('local-ip and remote-ip differ in family');
      if (this.port?.local.address !== local) this.close();
      this.port ??= await this.env.network.bindUdp(endpoint(local, 0), () => undefined);
      this.failure = undefined;
    } catch (error) {
      if (this.failure !== messageOf(error)) {
        this.env.log.category('lstats').error?.(`Nothing is sent to statsd: ${messageOf(error)}`);
      }
      this.failure = messageOf(error);
    }
    return this.failure === undefined;
  }

  put({ spec, index }: CounterGroup, name: string, _value: number, delta: number): void {
    this.add(`${spec.name}.${index}.${name}`, `${delta}|c`);
  }

  putGauge(group: GaugeGroup, { name, value }: Gauge): void {
    this.add(`${group.name}.${group.index}.${name}`, `${value}|g`);
  }

  private add(name: string, value: string): void {
    const { prefix, mtu = 0, remoteIp = '' } = this.config;
    const path = `${prefix === undefined ? '' : `${prefix}.`}${name}`;
    const line = `${path.replace(/[:|]/g, '.')}:${value}`;
    const room = mtu - HEADERS[remoteIp.includes(':') ? 'ipv6' : 'ipv4'];
    if (Buffer.byteLength(this.datagram) + 1 + Buffer.byteLength(line) > room) this.flush();
    this.datagram += this.datagram === '' ? line : `\n${line}`;
  }

  flush(): void {
    const { port, remote, datagram } = this;
    this.datagram = '';
    if (datagram === '' || port === undefined || remote === undefined) return;
    if (!sendMessage(port, Buffer.from(datagram), remote)) this.counts.dropped++;
  }

  close(): void {
    this.port?.close();
    this.port = undefined;
  }
}
