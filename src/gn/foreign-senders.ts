import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import type { Endpoint } from '../platform/network.js';
import { GN_COUNTERS } from './counters.js';

const LOG_PERIOD_MS = 60_000;
const MAX_LINES_PER_PERIOD = 10;

/** Tells the operator of messages from a wrong address: each is counted, and a sender is logged once a minute. */
export class ForeignSenders {
  private readonly counts: Counts<typeof GN_COUNTERS>;
  private readonly logged = new Set<string>();

  constructor(private readonly env: Environment) {
    this.counts = env.counters.of(GN_COUNTERS);
  }

  /** `peer` is the address from which the message would have been taken. */
  report(type: string, { address }: Endpoint, peer: string): void {
    this.counts['err:foreign_sender']++;
    if (this.logged.size >= MAX_LINES_PER_PERIOD || this.logged.has(address)) return;
    if (this.logged.size === 0) this.env.clock.after(LOG_PERIOD_MS, () => this.logged.clear());
    this.logged.add(address);
    this.env.log
      .category('lgtp')
      .error?.(
        `Refused a GTP message (${type}) from ${address} that only ${peer} may send. If you know both to be one node, set 'gtp peer ${peer} source-ip ${address}'`,
      );
  }
}
