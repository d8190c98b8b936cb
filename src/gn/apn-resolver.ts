import type { Resolution } from '../core/ports.js';
import type { Counts } from '../platform/counters.js';
import type { DnsAnswer } from '../platform/dns.js';
import type { Environment } from '../platform/environment.js';
import { endpoint } from '../platform/network.js';
import { GN_COUNTERS } from './counters.js';
import { type GnSettings, isReachable } from './settings.js';

/** How long a server may be silent before the next is asked. */
const PATIENCE_MS = 2000;
/** A lone server is asked again, as one datagram may be lost. */
const LEAST_ATTEMPTS = 2;
/** Seconds in the cache. */
const LIFETIME = { 'unknown-apn': 10, 'no-answer': 5, longest: 86_400 };
const MAX_CACHED = 4096;
const MAX_QUERIES = 128;
const MAX_WAITING = 0x8000;

/** RFC 1123 §2.1, TS 23.003 §9.1 */
const LABEL = /^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/i;
const MAX_NAME_LENGTH = 253;

type Done = (result: Resolution) => void;

/** TS 23.003 §9.1.2. An IMSI does not tell the length of its MNC: two digits come first. None for a bad APN. */
function ggsnNames(imsi: string, apn: string): string[] {
  if (!/^\d{6}/.test(imsi) || !apn.split('.').every((label) => LABEL.test(label))) return [];
  return [...new Set([`0${imsi.slice(3, 5)}`, imsi.slice(3, 6)])]
    .map((mnc) => `${apn.toLowerCase()}.mnc${mnc}.mcc${imsi.slice(0, 3)}.gprs`)
    .filter((name) => name.length <= MAX_NAME_LENGTH);
}

/** Finds GGSNs through the A records of their APNs. */
export class ApnResolver {
  /** The oldest first. */
  private readonly cache = new Map<string, { result: Resolution; until: number }>();
  private readonly queries = new Map<string, Done[]>();
  private waiting = 0;
  private readonly counts: Counts<typeof GN_COUNTERS>;

  constructor(
    private readonly env: Environment,
    private readonly settings: GnSettings,
  ) {
    this.counts = env.counters.of(GN_COUNTERS);
  }

  /** `done` is called once, in a later turn. An APN is unknown only if DNS says so of both its names. */
  resolve(imsi: string, apn: string, done: Done): void {
    const names = ggsnNames(imsi, apn);
    if (names.length === 0) this.counts['dns:invalid_apn']++;
    const next = (sofar: Resolution): void => {
      const name = names.shift();
      if (name === undefined || typeof sofar !== 'string') this.env.clock.after(0, () => done(sofar));
      else this.lookUp(name, (result) => next(result === 'unknown-apn' ? sofar : result));
    };
    next('unknown-apn');
  }

  private lookUp(name: string, done: Done): void {
    const configured = this.settings.dnsServers.map(({ address, port }) => endpoint(address, port).key);
    // What other servers said does not count once the list has changed.
    const key = `${name} ${configured.join()}`;
    const cached = this.cache.get(key);
    if (cached !== undefined && cached.until > this.env.clock.monotonic()) {
      this.counts['dns:cached']++;
      return done(cached.result);
    }
    const askers = this.queries.get(key);
    if (this.waiting >= MAX_WAITING || (askers === undefined && this.queries.size >= MAX_QUERIES)) {
      this.counts['dns:overload']++;
      return done('no-answer');
    }
    this.waiting++;
    if (askers !== undefined) {
      askers.push(done);
      return;
    }
    this.queries.set(key, [done]);
    const servers = configured.length > 0 ? configured : this.env.dns.systemServers();
    this.ask(key, name, servers.length < LEAST_ATTEMPTS ? [...servers, ...servers] : servers);
  }

  private ask(key: string, name: string, [server, ...others]: readonly string[]): void {
    if (server === undefined) return this.finish(key, 'no-answer', LIFETIME['no-answer']);
    const onAnswer = (answer: DnsAnswer): void => {
      cancelTimer();
      cancelQuery();
      if (answer === 'failure') {
        this.counts['dns:failed']++;
        this.env.log.category('gprs').notice?.(`The DNS server ${server} gave no answer for ${name}`);
        return this.ask(key, name, others);
      }
      const record = answer.find(({ address }) => isReachable(address));
      if (record === undefined) this.finish(key, 'unknown-apn', LIFETIME['unknown-apn']);
      else this.finish(key, { address: record.address }, Math.min(record.ttl, LIFETIME.longest));
    };
    this.counts['dns:query']++;
    const cancelTimer = this.env.clock.after(PATIENCE_MS, () => onAnswer('failure'));
    const cancelQuery = this.env.dns.query(name, server, onAnswer);
  }

  private finish(key: string, result: Resolution, seconds: number): void {
    this.cache.delete(key);
    this.cache.set(key, { result, until: this.env.clock.monotonic() + seconds * 1000 });
    for (const oldest of this.cache.keys()) {
      if (this.cache.size <= MAX_CACHED) break;
      this.cache.delete(oldest);
    }
    const askers = this.queries.get(key) ?? [];
    this.queries.delete(key);
    this.waiting -= askers.length;
    for (const done of askers) done(result);
  }
}
