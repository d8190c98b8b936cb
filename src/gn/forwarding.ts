import type { ForwardingEnd, GnContexts, Neighbor, PdpContext } from '../core/ports.js';
import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import { type Endpoint, endpoint, sendMessage } from '../platform/network.js';
import { Timers } from '../platform/timers.js';
import { GN_COUNTERS } from './counters.js';
import type { GtpPort } from './gtp-port.js';
import type { KnownGgsn, Senders } from './senders.js';
import { type GnSettings, isReachable } from './settings.js';

/** Long enough for the new node's Update to reach the GGSN at its last attempt. */
const FORWARDING_MS = 20_000;
/** TS 29.060 §7.5.5: a node that wants no packets gives a reserved TEID. */
const RESERVED_TEIDS = [0, 0xffffffff];

interface Departed extends KnownGgsn {
  readonly to: ForwardingEnd | undefined;
}

/**
 * The downlink that an old node passes on to the new one (TS 23.060 §6.9.1.2.2). Only the new node bills it, when it
 * leaves for the phone. Both tables are by our own TEID.
 */
export class Forwarding {
  private readonly outgoing = new Map<number, Departed>();
  private readonly incoming = new Map<number, Neighbor>();
  private readonly timers: Record<'outgoing' | 'incoming', Timers<number>>;
  private readonly counts: Counts<typeof GN_COUNTERS>;
  private readonly startedAt: number;

  constructor(
    private readonly env: Environment,
    private readonly settings: GnSettings,
    private readonly contexts: GnContexts,
    private readonly senders: Senders,
    private readonly port: () => GtpPort | undefined,
  ) {
    this.timers = {
      outgoing: new Timers(env.clock, (teid) => this.outgoing.delete(teid)),
      incoming: new Timers(env.clock, (teid) => this.incoming.delete(teid)),
    };
    this.counts = env.counters.of(GN_COUNTERS);
    this.startedAt = env.clock.monotonic();
  }

  begin({ route, end }: PdpContext, named: ForwardingEnd | undefined, waiting: readonly Buffer[]): void {
    if (route === undefined) return;
    const to =
      named !== undefined && !RESERVED_TEIDS.includes(named.teid) && isReachable(named.address)
        ? named
        : undefined;
    this.outgoing.set(route.teid, { route, end, to });
    this.timers.outgoing.start(route.teid, FORWARDING_MS);
    for (const packet of waiting) this.send(to, packet);
  }

  /** Takes a G-PDU for a TEID that no context has. False if its sender is to get an Error Indication. */
  pass(teid: number, packet: Buffer, from: Endpoint): boolean {
    const departed = this.outgoing.get(teid);
    // A phone that moves on at once is followed by what the node before us still forwards.
    if (
      departed !== undefined &&
      (this.senders.isGgsn(departed, from.address) || this.isExpected(teid, from))
    )
      this.send(departed.to, packet);
    return departed !== undefined || this.mayHaveForgotten();
  }

  expect(teid: number, neighbor: Neighbor): void {
    this.incoming.set(teid, neighbor);
    this.timers.incoming.start(teid, FORWARDING_MS);
  }

  /** The context for a G-PDU, if this sender has just handed it over. */
  expected(teid: number, from: Endpoint): PdpContext | undefined {
    return this.isExpected(teid, from) ? this.contexts.pdpByTeid(teid) : undefined;
  }

  private isExpected(teid: number, from: Endpoint): boolean {
    const neighbor = this.incoming.get(teid);
    return neighbor !== undefined && this.senders.isNeighbor(neighbor, from);
  }

  /** A restart empties the tables, and an Error Indication would end a context that is just being moved. */
  private mayHaveForgotten(): boolean {
    const { neighbors, mmes } = this.settings;
    return neighbors.size + mmes.size > 0 && this.env.clock.monotonic() - this.startedAt < FORWARDING_MS;
  }

  private send(to: ForwardingEnd | undefined, payload: Buffer): void {
    const port = this.port();
    if (to === undefined || port === undefined || payload.length === 0) return;
    const bytes = port.encode({ header: { teid: to.teid }, message: { type: 'g-pdu', payload } });
    this.counts[
      sendMessage(port.udp, bytes, endpoint(to.address, to.port)) ? 'pkt:forwarded' : 'err:sendto'
    ]++;
  }
}
