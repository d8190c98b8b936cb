import type { Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import type { Logger } from '../../platform/log.js';
import type { Endpoint } from '../../platform/network.js';
import { ThrottledLog } from '../../platform/throttled-log.js';
import { Timers } from '../../platform/timers.js';
import { GB_COUNTERS, NSE_COUNTERS, NSVC_COUNTERS } from '../counters.js';
import type { NsSettings } from '../settings.js';
import { Notices } from './notices.js';
import { type Dialect, Nse, type Peer, type Bind, type Nsvc } from './nse.js';
import { NsvcMachine, type NsvcOwner } from './nsvc.js';

/** Of those that peers bring. Configured ones are bounded by the configuration. */
export const MAX_NSES = 4096;
export const MAX_NSVCS = 8192;
export const MAX_NSES_PER_PEER = MAX_NSES / 4;
export const MAX_NSVCS_PER_PEER = MAX_NSVCS / 4;
export const MAX_NSVCS_PER_NSE = 256;

export interface TableUser {
  /** The NSE has gone from no way to the BSS to one. */
  onAvailable(nse: Nse): void;
  /** Its peer is gone. Unless it is persistent, so is the NSE. */
  onLost(nse: Nse): void;
  onChange(): void;
}

/** Every NSE and NS-VC, and what becomes of one whose peer is gone. */
export class NseTable implements NsvcOwner<Nsvc> {
  /** By name. */
  readonly binds = new Map<string, Bind>();
  readonly nses = new Map<number, Nse>();
  readonly log: Logger;
  readonly notices: Notices;
  readonly refusals: ThrottledLog;
  readonly counts: Counts<typeof GB_COUNTERS>;
  readonly testTimers: Timers<Nsvc>;
  readonly procedureTimers: Timers<Nsvc>;
  /** By address. */
  private readonly peers = new Map<string, Peer>();
  private learntNses = 0;
  private learntNsvcs = 0;
  private nsvcCount = 0;

  constructor(
    private readonly env: Environment,
    readonly settings: NsSettings,
    private readonly user: TableUser,
  ) {
    this.log = env.log.category('lns');
    this.notices = new Notices(env.clock, this.log);
    this.refusals = new ThrottledLog(env.clock, this.log);
    this.counts = env.counters.of(GB_COUNTERS);
    this.testTimers = new Timers(env.clock, (nsvc, unanswered) => nsvc.test(unanswered));
    this.procedureTimers = new Timers(env.clock, (nsvc, sent) => nsvc.onTimeout(sent));
  }

  /** Whether a peer may bring `more` NS-VCs, after which one of its NSEs has `inNse`. */
  hasRoom(address: string, inNse: number, more: number): boolean {
    let ofPeer = 0;
    for (const nse of this.peers.get(address)?.nses ?? []) if (!isStatic(nse)) ofPeer += nse.nsvcs.size;
    return (
      this.isWithin(inNse, MAX_NSVCS_PER_NSE, 'NS-VCs of one NSE', address) &&
      this.isWithin(ofPeer + more, MAX_NSVCS_PER_PEER, 'NS-VCs of one peer', address) &&
      this.isWithin(this.learntNsvcs + more, MAX_NSVCS, 'NS-VCs', address)
    );
  }

  /** Counts and logs a size that is beyond its limit. */
  isWithin(size: number, limit: number, what: string, address: string): boolean {
    if (size <= limit) return true;
    this.counts['ns:table_full']++;
    this.refusals.full(what, limit, address);
    return false;
  }

  /** An NSE of the configuration. One that uses IP-SNS has no origin until a BSS dials it. */
  configure(nsei: number, dialect: Dialect, origin: Endpoint | undefined): Nse {
    const nse = this.create(nsei, dialect, true);
    if (origin !== undefined) this.assign(nse, origin);
    return nse;
  }

  /**
   * The NSE that a peer starts, new if need be. A learnt one of another dialect gives way; a configured one does
   * not. See first that `Ownership` allows it.
   */
  nseFor(nsei: number, dialect: Dialect, origin: Endpoint): Nse | undefined {
    const { address } = origin;
    const known = this.nses.get(nsei);
    if (isStatic(known) || (known?.persistent === true && known.dialect !== dialect)) return undefined;
    // SNS-SIZE ends every NS-VC. From another of the BSS's addresses, it also moves the NSE to that one's limits.
    const moves = dialect === 'sns' && known?.peer !== undefined && known.peer.address !== address;
    if (known !== undefined && (known.dialect !== dialect || moves)) this.unconfigure(known);
    let nse = this.nses.get(nsei);
    if (nse === undefined) {
      const ofPeer = [...(this.peers.get(address)?.nses ?? [])].filter(({ persistent }) => !persistent);
      if (!this.isWithin(ofPeer.length + 1, MAX_NSES_PER_PEER, 'NSEs of one peer', address)) return undefined;
      if (!this.isWithin(this.learntNses + 1, MAX_NSES, 'NSEs', address)) return undefined;
      this.learntNses++;
      nse = this.create(nsei, dialect, false);
    }
    if (nse.peer === undefined || nse.peer.address === address) this.assign(nse, origin);
    return nse;
  }

  /** It takes the endpoint from any NS-VC that had it: see first that `isStatic` is false of that. */
  add(nse: Nse, bind: Bind, remote: Endpoint, nsvci: number | undefined): Nsvc {
    const { counters } = this.env;
    const index = counters.freeIndex(NSVC_COUNTERS, this.nsvcCount++);
    const nsvc = new NsvcMachine<Nse>(
      this,
      nse,
      bind,
      remote,
      nsvci,
      index,
      counters.of(NSVC_COUNTERS, index),
    );
    const old = bind.nsvcs.get(remote.key);
    if (!isStatic(nse)) this.learntNsvcs++;
    nse.nsvcs.add(nsvc);
    bind.nsvcs.set(remote.key, nsvc);
    if (old !== undefined) this.retire(old);
    this.user.onChange();
    return nsvc;
  }

  remove(nsvc: Nsvc): void {
    const { nse, bind, remote } = nsvc;
    if (!nse.nsvcs.delete(nsvc)) return;
    this.nsvcCount--;
    if (!isStatic(nse)) this.learntNsvcs--;
    this.testTimers.stop(nsvc);
    this.procedureTimers.stop(nsvc);
    this.env.counters.remove(NSVC_COUNTERS, nsvc.counterIndex);
    if (bind.nsvcs.get(remote.key) === nsvc) bind.nsvcs.delete(remote.key);
    this.refresh(nse);
  }

  /** Removes an NS-VC, and with the last one its NSE. */
  retire(nsvc: Nsvc): void {
    this.remove(nsvc);
    if (nsvc.nse.nsvcs.size === 0) this.unconfigure(nsvc.nse);
  }

  /** Forgets all that the peer has told us. Static NS-VCs start afresh. */
  unconfigure(nse: Nse): void {
    if (this.nses.get(nse.nsei) !== nse) return;
    for (const nsvc of nse.nsvcs) {
      if (isStatic(nse)) nsvc.start();
      else this.remove(nsvc);
    }
    if (!isStatic(nse)) this.unassign(nse);
    if (!nse.persistent) {
      this.learntNses--;
      this.nses.delete(nse.nsei);
      this.env.counters.remove(NSE_COUNTERS, nse.nsei);
    }
    this.user.onLost(nse);
    this.user.onChange();
  }

  /** To be called when an NS-VC's weights have changed. */
  refresh(nse: Nse): void {
    const was = nse.available;
    nse.refresh();
    if (nse.available !== was) nse.since = this.now();
    this.user.onChange();
    if (nse.available && !was) this.user.onAvailable(nse);
  }

  now(): number {
    return this.env.clock.monotonic();
  }

  onStateChange(nsvc: Nsvc): void {
    this.notices.add(`${nsvc.name} is ${nsvc.state}`);
    this.refresh(nsvc.nse);
  }

  onLost(nsvc: Nsvc): void {
    const { nse } = nsvc;
    if (nse.dialect === 'ipa' && !nse.persistent) return this.retire(nsvc);
    nsvc.start();
    if ([...nse.nsvcs].some(({ lost }) => !lost)) return;
    if (isStatic(nse)) this.user.onLost(nse);
    else this.unconfigure(nse);
  }

  private create(nsei: number, dialect: Dialect, persistent: boolean): Nse {
    const nse = new Nse(nsei, dialect, persistent, this.env.counters.of(NSE_COUNTERS, nsei));
    nse.since = this.now();
    this.nses.set(nsei, nse);
    return nse;
  }

  private assign(nse: Nse, origin: Endpoint): void {
    const { address } = origin;
    nse.origin = origin;
    nse.peer = this.peers.get(address) ?? { address, nses: new Set() };
    nse.peer.nses.add(nse);
    this.peers.set(address, nse.peer);
  }

  private unassign(nse: Nse): void {
    const { peer } = nse;
    if (peer?.nses.delete(nse) === true && peer.nses.size === 0) this.peers.delete(peer.address);
    nse.peer = nse.origin = undefined;
  }
}

/** Its NS-VCs are those of the configuration, and no peer changes them. */
export function isStatic(nse: Nse | undefined): boolean {
  return nse?.persistent === true && nse.dialect !== 'sns';
}
