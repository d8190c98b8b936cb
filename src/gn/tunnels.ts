import { GPDU_HEADER_LENGTH, writeGpduHeader } from '../codec/gtp/index.js';
import { GTP0_HEADER_LENGTH, tidOf, type TidWords, tidWords, writeGpdu0Header } from '../codec/gtp0/index.js';
import type { Bearer, PacketPath, PdpContext, Route } from '../core/ports.js';
import type { Counts } from '../platform/counters.js';
import type { Endpoint, SendObserver, UdpPort } from '../platform/network.js';
import type { GN_COUNTERS } from './counters.js';
import type { Path, Paths } from './paths.js';

type GgsnEnd = NonNullable<PdpContext['end']>;

/** A user-plane address of one GGSN, and the version 1 tunnels there by that GGSN's TEIDs. */
interface Peer {
  readonly endpoint: Endpoint;
  readonly tunnels: Map<number, Tunnel>;
}

/** What the tunnels of both versions have. */
interface Ends {
  readonly port: UdpPort;
  readonly to: Endpoint;
  readonly path: Path;
  readonly pdpId: number;
  readonly route: Route;
  readonly end: GgsnEnd;
  readonly bearer: Bearer;
}

/** The GTP-U side of a bearer. */
export class Tunnel implements PacketPath, SendObserver {
  readonly port: UdpPort;
  readonly to: Endpoint;
  readonly path: Path;
  readonly pdpId: number;
  readonly route: Route;
  readonly end: GgsnEnd;
  readonly bearer: Bearer;
  readonly peerTeid: number;
  private open = true;

  constructor(
    private readonly table: Tunnels,
    ends: Ends,
  ) {
    this.port = ends.port;
    this.to = ends.to;
    this.path = ends.path;
    this.pdpId = ends.pdpId;
    this.route = ends.route;
    this.end = ends.end;
    this.bearer = ends.bearer;
    this.peerTeid = ends.end.userTeid | 0;
  }

  send(buffer: Buffer, start: number, end: number): void {
    const at = this.writeHeader(buffer, start, end - start);
    if (!this.port.send(buffer, at, end, this.to, this, end - start)) this.onSendResult(false, end - start);
  }

  onSendResult(sent: boolean, ipLength: number): void {
    if (sent) this.bearer.countUplink(ipLength);
    else this.table.counts['err:sendto']++;
  }

  close(): void {
    if (this.open) this.table.remove(this);
    this.open = false;
  }

  /** Writes it before `start`, and gives where it begins. */
  protected writeHeader(buffer: Buffer, start: number, length: number): number {
    writeGpduHeader(buffer, start - GPDU_HEADER_LENGTH, this.peerTeid, length);
    return start - GPDU_HEADER_LENGTH;
  }
}

/** In version 0 every packet has a TID and a sequence number (GSM 09.60 §8.1.1). */
class Tunnel0 extends Tunnel {
  private sequence = 0;

  constructor(
    table: Tunnels,
    ends: Ends,
    readonly tid: TidWords,
  ) {
    super(table, ends);
  }

  protected override writeHeader(buffer: Buffer, start: number, length: number): number {
    writeGpdu0Header(buffer, start - GTP0_HEADER_LENGTH, this.tid, this.peerTeid, this.sequence, length);
    this.sequence = (this.sequence + 1) & 0xffff;
    return start - GTP0_HEADER_LENGTH;
  }
}

/** The open tunnels. TEIDs and TIDs are keyed as signed words, which V8 keeps unboxed. */
export class Tunnels {
  /** By the GGSN's user-plane address, then by our TEID, so that the look-up also checks the sender. */
  private readonly bySender = new Map<string, Map<number, Bearer>>();
  /** By the first word, which the IMSIs of a network mostly share, then by the second. */
  private readonly byTid = new Map<number, Map<number, Tunnel0>>();
  private readonly peers = new Map<string, Peer>();

  constructor(
    readonly counts: Counts<typeof GN_COUNTERS>,
    private readonly paths: Paths,
  ) {}

  bearerOf(userAddress: string, teid: number): Bearer | undefined {
    return this.bySender.get(userAddress)?.get(teid | 0);
  }

  getV0({ tidHigh, tidLow }: TidWords): Tunnel0 | undefined {
    return this.byTid.get(tidHigh)?.get(tidLow);
  }

  /** The tunnels to which some GGSN has given this TEID. */
  withPeerTeid(peerTeid: number): Tunnel[] {
    const found: Tunnel[] = [];
    for (const { tunnels } of this.peers.values()) {
      const tunnel = tunnels.get(peerTeid | 0);
      if (tunnel !== undefined) found.push(tunnel);
    }
    return found;
  }

  add({ id, imsi, nsapi }: PdpContext, where: Omit<Ends, 'path' | 'pdpId'>): Tunnel {
    const { route, to } = where;
    const ends = { pdpId: id, path: this.paths.of(route), ...where };
    this.paths.hold(ends.path, route.ggsnId);
    if (route.gtpVersion === 0) {
      const tunnel = new Tunnel0(this, ends, tidWords(tidOf(imsi, nsapi)));
      const { tidHigh, tidLow } = tunnel.tid;
      this.byTid.set(tidHigh, (this.byTid.get(tidHigh) ?? new Map<number, Tunnel0>()).set(tidLow, tunnel));
      return tunnel;
    }
    const peer = this.peers.get(peerKey(where)) ?? { endpoint: to, tunnels: new Map<number, Tunnel>() };
    const tunnel = new Tunnel(this, { ...ends, to: peer.endpoint });
    this.peers.set(peerKey(where), peer);
    peer.tunnels.set(tunnel.peerTeid, tunnel);
    const bearers = this.bySender.get(to.address) ?? new Map<number, Bearer>();
    this.bySender.set(to.address, bearers.set(route.teid | 0, tunnel.bearer));
    return tunnel;
  }

  remove(tunnel: Tunnel): void {
    this.paths.release(tunnel.path, tunnel.route.ggsnId);
    if (tunnel instanceof Tunnel0) {
      const { tidHigh, tidLow } = tunnel.tid;
      if (forget(this.byTid.get(tidHigh), tidLow, tunnel)) this.byTid.delete(tidHigh);
      return;
    }
    const { to, route, bearer, peerTeid } = tunnel;
    if (forget(this.bySender.get(to.address), route.teid | 0, bearer)) this.bySender.delete(to.address);
    if (forget(this.peers.get(peerKey(tunnel))?.tunnels, peerTeid, tunnel))
      this.peers.delete(peerKey(tunnel));
  }
}

/** A GGSN that names another's address and TEID must not take the place of that one's tunnel. */
function peerKey({ route, to }: Pick<Ends, 'route' | 'to'>): string {
  return `${route.ggsn} ${to.key}`;
}

/** Leaves the key alone if a newer tunnel has taken it. True if the map is now empty. */
function forget<Value extends object>(
  index: Map<number, Value> | undefined,
  key: number,
  value: Value,
): boolean {
  if (index?.get(key) === value) index.delete(key);
  return index?.size === 0;
}
