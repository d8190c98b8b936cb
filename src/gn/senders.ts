/**
 * The one place that decides whose GTP message counts. A TEID, a TID or a sequence number only names
 * something, and anyone on the way can read it: the proof is the sender's address. The procedures cannot
 * look a context up by what a message names. They are handed it from here, or they get none.
 */
import type { ErrorIndication, GtpHeader } from '../codec/gtp/index.js';
import { flowLabelOf, splitTid } from '../codec/gtp0/index.js';
import type { GnContexts, Neighbor, PdpContext, RabEnd, Rabs, Route } from '../core/ports.js';
import type { Environment } from '../platform/environment.js';
import type { Endpoint } from '../platform/network.js';
import { ForeignSenders } from './foreign-senders.js';
import type { GtpPort } from './gtp-port.js';
import { type GnSettings, REGISTERED } from './settings.js';
import { controlTeidOf } from './teids.js';

/** The GGSN of a context or a tunnel: the address that we chose, and the two that it has named since. */
export interface KnownGgsn {
  readonly route: Route | undefined;
  readonly end: PdpContext['end'];
}

export class Senders {
  private readonly foreign: ForeignSenders;

  constructor(
    env: Environment,
    private readonly settings: GnSettings,
    private readonly contexts: GnContexts,
    private readonly rabs: Rabs,
  ) {
    this.foreign = new ForeignSenders(env);
  }

  /** The context that a request is about. To all but its GGSN it does not exist. */
  contextOfRequest(port: GtpPort, header: GtpHeader, from: Endpoint, type: string): PdpContext | undefined {
    // The user plane's port is open to the RNCs, and has no tunnel management (TS 29.281 §6.1).
    if (port.plane === 'user') return undefined;
    const pdp = this.named(header.teid, header.tid, controlTeidOf);
    return pdp !== undefined && this.isFromGgsn(pdp, from, type) ? pdp : undefined;
  }

  /** The context that a downlink G-PDU is for, or `foreign` if it has the right TEID and the wrong sender. */
  contextOfGpdu(teid: number, tid: string | undefined, from: Endpoint): PdpContext | 'foreign' | undefined {
    const pdp = this.named(teid, tid, dataTeidOf);
    if (pdp?.route === undefined || this.isFromGgsn(pdp, from, 'g-pdu')) return pdp;
    // Anyone can make up a TID, and must not learn by it whether an IMSI is online.
    return tid === undefined || teid === flowLabelOf(pdp.route.teid) ? 'foreign' : undefined;
  }

  /** The context that a version 0 Error Indication is about. */
  contextOfTid(tid: string, from: Endpoint): PdpContext | undefined {
    const pdp = this.named(0, tid, dataTeidOf);
    return pdp !== undefined && this.isFromGgsn(pdp, from, 'error-indication') ? pdp : undefined;
  }

  /**
   * Of the tunnels with an Error Indication's TEID, those that it is about. It may name any address of the
   * GGSN; but a TEID is unique only at one user-plane address, so that one is preferred.
   */
  tunnelsOf<Tunnel extends KnownGgsn>(
    candidates: readonly Tunnel[],
    { userAddress }: ErrorIndication,
    from: Endpoint,
  ): Tunnel[] {
    const named = userAddress ?? from.address;
    const meant = candidates.filter((tunnel) => this.isGgsn(tunnel, named));
    const own = meant.filter((tunnel) => this.isGgsn(tunnel, from.address));
    if (own.length === 0 && meant.length > 0) this.foreign.report('error-indication', from, named);
    const exact = own.filter(({ end }) => this.isPeer(end?.userAddress, named));
    return exact.length > 0 ? exact : own.slice(0, 1);
  }

  /** The radio access bearer that an RNC's Error Indication is about. */
  rabOf({ teidData, userAddress }: ErrorIndication, from: Endpoint): RabEnd | undefined {
    for (const address of this.peersAt(from)) {
      const rab = this.rabs.byRncTeid(address, teidData);
      if (rab !== undefined) return rab;
    }
    if (userAddress !== undefined && this.rabs.byRncTeid(userAddress, teidData) !== undefined)
      this.foreign.report('error-indication', from, userAddress);
    return undefined;
  }

  /** For a response, and for an RNC's uplink. A response about a context may come from any address of its GGSN. */
  isFrom(peer: string, from: Endpoint, type: string, ggsn?: KnownGgsn): boolean {
    if (this.isPeer(peer, from.address) || (ggsn !== undefined && this.isGgsn(ggsn, from.address)))
      return true;
    this.foreign.report(type, from, peer);
    return false;
  }

  /** The configured SGSN or MME at this address. Where several share it, the port tells them apart. */
  neighborAt(from: Endpoint): Neighbor | undefined {
    const { neighbors, mmes } = this.settings;
    const known = [
      ...neighbors,
      ...Array.from(mmes, ([name, mme]) => [name, { ...REGISTERED, ...mme }] as const),
    ].flatMap(([name, { remoteIp: address, controlPort, userPort }]) =>
      address !== undefined && this.isPeer(address, from.address)
        ? { name, address, controlPort, userPort }
        : [],
    );
    return known.find(({ controlPort }) => controlPort === from.port) ?? known[0];
  }

  /** Whether an address is one of a neighbor's. Nothing is counted. */
  isNeighbor({ address }: Neighbor, from: Endpoint): boolean {
    return this.isPeer(address, from.address);
  }

  isFromMme(from: Endpoint): boolean {
    return [...this.settings.mmes.values()].some(({ remoteIp }) => this.isPeer(remoteIp, from.address));
  }

  /** Whether an address is one of a GGSN's. Nothing is counted. */
  isGgsn({ route, end }: KnownGgsn, address: string): boolean {
    return (
      this.isPeer(end?.userAddress, address) ||
      this.isPeer(end?.controlAddress, address) ||
      this.isPeer(route?.ggsn, address)
    );
  }

  /** The addresses of the peers for which a sender may speak, its own first. */
  peersAt({ address }: Endpoint): string[] {
    const others = this.settings.gtpPeerSources.filter(({ source }) => source === address);
    return [address, ...others.map(({ peer }) => peer)];
  }

  private isFromGgsn(ggsn: KnownGgsn, from: Endpoint, type: string): boolean {
    const expected = type === 'g-pdu' ? ggsn.end?.userAddress : ggsn.end?.controlAddress;
    return ggsn.route !== undefined && this.isFrom(expected ?? ggsn.route.ggsn, from, type, ggsn);
  }

  private isPeer(peer: string | undefined, address: string): boolean {
    if (peer === address) return true;
    for (const other of this.settings.gtpPeerSources)
      if (other.source === address && other.peer === peer) return true;
    return false;
  }

  /** A context has one version, and each of its TEIDs names it on one plane only. */
  private named(
    teid: number,
    tid: string | undefined,
    teidOf: (route: Route) => number,
  ): PdpContext | undefined {
    if (tid !== undefined) {
      const { imsi, nsapi } = splitTid(tid);
      return this.contexts.pdpByTid(imsi, nsapi);
    }
    const pdp = this.contexts.pdpByTeid(teid);
    return pdp?.route?.gtpVersion === 1 && teidOf(pdp.route) === teid ? pdp : undefined;
  }
}

function dataTeidOf({ teid }: Route): number {
  return teid;
}
