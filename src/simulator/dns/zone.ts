import type { DnsAnswer } from '../../platform/dns.js';

const REMEMBERED = 1024;

/** What a simulated DNS server knows, and how it behaves. */
export class Zone {
  /** An address, or several, by name in lower case. */
  readonly records: Map<string, string | readonly string[]>;
  /** The last names asked for, the oldest first; also while silent. */
  readonly asked: string[] = [];
  /** The TTL is in seconds. */
  ttl = 60;
  silent = false;
  /** Answers everything with a server failure. */
  failing = false;

  constructor(records: Readonly<Record<string, string | readonly string[]>> = {}) {
    this.records = new Map(Object.entries(records));
  }

  /** Undefined while silent. */
  lookUp(name: string): DnsAnswer | undefined {
    if (this.asked.push(name) > REMEMBERED) this.asked.shift();
    if (this.silent) return undefined;
    if (this.failing) return 'failure';
    return [this.records.get(name.toLowerCase()) ?? []].flat().map((address) => ({ address, ttl: this.ttl }));
  }
}
