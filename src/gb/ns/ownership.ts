/**
 * Decides who may act for an NSE. NS has no authentication, so an NSEI or NS-VCI is only a name: an NSE belongs
 * to the IP addresses that brought it up, for as long as they answer NS-ALIVE.
 *
 * A PDU that names no NSE, such as NS-BLOCK or NS-STATUS, needs no decision. It is looked up by its sender's
 * endpoint, and so reaches only that endpoint's NSE.
 */
import type { Clock } from '../../platform/clock.js';
import type { Endpoint } from '../../platform/network.js';
import { Timers } from '../../platform/timers.js';
import type { Nse, Peer, Bind } from './nse.js';
import { isStatic, type NseTable } from './nse-table.js';
import { prefixFilter } from './prefixes.js';

/**
 * So many NS-ALIVEs that loss cannot pass for silence, in so short a time that a BSS that has moved is back
 * within 5 s even if only its second NS-RESET arrives.
 */
const ALIVE_INTERVAL_MS = 100;
const ALIVE_ATTEMPTS = 18;
/** For one NSE. Whoever finds no place has to repeat its request. */
const MAX_WAITING_CLAIMS = 64;

/** A request for something that an NSE holds. It waits while the NSE is tested. */
export interface Claim {
  /** A repeat has the same key, and is dropped. */
  readonly key: string;
  /** The NSE is gone, so the request can be made again. */
  retry(): void;
  refuse(): void;
}

interface AliveCheck {
  readonly peer: Peer | undefined;
  /** How many packets the NSE had sent before the first NS-ALIVE. */
  readonly received: number;
  readonly claims: Map<string, Claim>;
}

export class Ownership {
  /** By bind. One without `accept-from` has no entry. */
  private readonly filters = new Map<string, (address: string) => boolean>();
  private readonly checks = new Map<Nse, AliveCheck>();
  private readonly timers: Timers<Nse>;

  constructor(
    clock: Clock,
    private readonly table: NseTable,
  ) {
    this.timers = new Timers(clock, (nse, sent) => this.onTimeout(nse, sent));
  }

  /** Reads `accept-from` anew, and drops the learnt NS-VCs that it no longer allows. */
  applySettings(): void {
    const { table, filters } = this;
    // A bind that was removed stays open until the next start, and so keeps its filter.
    for (const [name, { acceptFrom }] of table.settings.binds) {
      if (acceptFrom.length === 0) filters.delete(name);
      else filters.set(name, prefixFilter(acceptFrom));
    }
    for (const nsvc of [...table.nses.values()].flatMap((nse) => (isStatic(nse) ? [] : [...nse.nsvcs]))) {
      if (this.accepts(nsvc.bind.name, nsvc.remote.address)) continue;
      table.notices.add(`${nsvc.name} is dropped: 'accept-from' does not list it`);
      table.retire(nsvc);
    }
  }

  /** Whether the bind's `accept-from` allows the address. A configured NS-VC does not need that. */
  accepts(bind: string, address: string): boolean {
    return this.filters.get(bind)?.(address) ?? true;
  }

  /**
   * Whether an NS-RESET or SNS-SIZE may start the NSE anew right now. If not, the claim is settled later.
   * The port does not count, because a BSS or its NAT may pick another at each start.
   */
  mayStart(nsei: number, bind: Bind, from: Endpoint, claim: Claim): boolean {
    const nse = this.table.nses.get(nsei);
    if (nse?.peer === undefined || hasAddress(nse, from.address)) return true;
    // The sender has given up its earlier NSE. Two BSSs that swap addresses would keep each other's alive.
    const earlier = bind.nsvcs.get(from.key);
    if (earlier !== undefined && !isStatic(earlier.nse)) this.table.retire(earlier);
    this.check(nse, claim);
    return false;
  }

  /** Whether any other SNS PDU that names the NSE is the sender's to send. */
  mayConfigure(nse: Nse, bind: Bind, from: Endpoint): boolean {
    return from.key === nse.origin?.key || bind.nsvcs.get(from.key)?.nse === nse;
  }

  /** Whether an NSE may list an endpoint as its own: not ours, and not that of another peer's NSE. */
  mayList(nse: Nse, { key, address }: Endpoint): boolean {
    const sender = nse.peer?.address;
    return [...this.table.binds.values()].every(({ nsvcs, port }) => {
      const holder = nsvcs.get(key)?.nse;
      if (port.local.key === key || isStatic(holder)) return false;
      return holder === undefined || holder === nse || address === sender || hasAddress(holder, sender);
    });
  }

  /** Tests an NSE at once (TS 48.016 §7.4), because another peer wants what it holds. A silent one is forgotten. */
  check(nse: Nse, claim?: Claim): void {
    let check = this.checks.get(nse);
    if (check === undefined) {
      check = { peer: nse.peer, received: nse.counts['packets:in'], claims: new Map() };
      this.checks.set(nse, check);
      this.sendAlive(nse, 1);
    }
    if (claim !== undefined && check.claims.size < MAX_WAITING_CLAIMS) check.claims.set(claim.key, claim);
  }

  private sendAlive(nse: Nse, sent: number): void {
    for (const nsvc of nse.nsvcs) nsvc.sendControl({ type: 'alive' });
    this.timers.start(nse, ALIVE_INTERVAL_MS, sent);
  }

  private onTimeout(nse: Nse, sent: number): void {
    const check = this.checks.get(nse);
    if (check === undefined) return;
    const gone = nse.peer !== check.peer;
    // Between SNS-SIZE and SNS-CONFIG there is no NS-VC to test, and Tsns-prov ends a silence.
    const alive = !gone && (nse.counts['packets:in'] !== check.received || nse.nsvcs.size === 0);
    if (!gone && !alive) {
      if (sent < ALIVE_ATTEMPTS) return this.sendAlive(nse, sent + 1);
      this.table.counts['ns:taken_over']++;
      this.table.notices.add(`NSE ${nse.nsei} does not answer NS-ALIVE, and gives way to another peer`);
      this.table.unconfigure(nse);
    }
    this.checks.delete(nse);
    for (const claim of check.claims.values()) {
      if (alive) claim.refuse();
      else claim.retry();
    }
  }
}

function hasAddress(nse: Nse, address: string | undefined): boolean {
  return nse.peer?.address === address || [...nse.nsvcs].some(({ remote }) => remote.address === address);
}
