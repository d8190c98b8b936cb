/** An active PDP context, as the phone's IP stack sees it. */
import type { ActivatePdpAccept } from '../../codec/nas/index.js';
import type { Clock } from '../../platform/clock.js';
import { Exchanges } from '../exchanges.js';
import { decodeEcho, type Echo, echoOverhead, encodeEcho } from '../icmp.js';
import { advertisedPrefix, routerSolicitation, withPrefix } from '../icmp6.js';
import { Inbox } from '../inbox.js';
import type { Bearer, SessionLink } from './link.js';

const PING_TIMEOUT_MS = 5000;
/** RFC 4861 §10 */
const SOLICITATIONS = { ms: 4000, attempts: 3 };

export interface SessionEnd {
  readonly by: 'phone' | 'network' | 'detach';
  /** The SM cause of a deactivation by the network. */
  readonly cause?: number;
}

export class Session implements Bearer {
  readonly ti: number;
  readonly llcSapi: number;
  /** Every downlink packet. The replies to `ping` are not left unread. */
  readonly inbox: Inbox<Buffer>;
  readonly ended: Promise<SessionEnd>;
  active = true;
  /** As the accept or the network's last modification gave it. */
  qos: Buffer;
  /** IP octets, which a CDR calls vol_in. */
  bytesSent = 0;
  /** IP octets, which a CDR calls vol_out. */
  bytesReceived = 0;
  onPacket: ((packet: Buffer) => void) | undefined;
  /** The global IPv6 address, once `solicitRouter` has learnt its prefix. */
  ipv6Address: string | undefined;
  private readonly pings: Exchanges<Echo>;
  private readonly solicitations: Exchanges<string>;
  private sequence = 0;
  private resolveEnded: ((end: SessionEnd) => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly link: SessionLink,
    readonly nsapi: number,
    readonly accept: ActivatePdpAccept,
    /** The IPv4 address, if the context has one. */
    readonly address: string | undefined,
    /** The IPv6 address of the accept. Only its interface identifier counts (TS 23.060 §9.2.1.1). */
    private readonly grantedIpv6?: string,
  ) {
    this.ti = accept.ti;
    this.qos = accept.qos;
    this.llcSapi = accept.llcSapi;
    this.inbox = new Inbox(clock, 'a packet');
    this.pings = new Exchanges(clock);
    this.solicitations = new Exchanges(clock);
    this.ended = new Promise((resolve) => (this.resolveEnded = resolve));
  }

  /** This sends even after the session has ended, so that a test can see what the network makes of that. */
  send(packet: Buffer): void {
    this.link.sendPacket(this, packet);
    this.bytesSent += packet.length;
  }

  next(): Promise<Buffer> {
    return this.inbox.next();
  }

  /** Asks the GGSN for the context's prefix (TS 29.061 §11.2.1.3.2), and gives the global address. */
  async solicitRouter(): Promise<string> {
    const granted = this.grantedIpv6;
    if (granted === undefined) throw new Error('the session has no IPv6 address');
    return (this.ipv6Address = await this.solicitations.run({
      name: 'router solicitation',
      retry: SOLICITATIONS,
      send: () => this.send(routerSolicitation(granted)),
      answer: (prefix) => withPrefix(prefix, granted),
    }));
  }

  /**
   * Sends one echo request of `size` IP octets, and gives the milliseconds until the same data came back.
   * The first to an IPv6 address solicits the router.
   */
  async ping(destination: string, size = 84, timeoutMs: number = PING_TIMEOUT_MS): Promise<number> {
    const source = destination.includes(':')
      ? (this.ipv6Address ?? (await this.solicitRouter()))
      : this.address;
    const overhead = echoOverhead(destination);
    if (source === undefined) throw new Error('the session has no IPv4 address');
    if (size < overhead) throw new RangeError(`an echo request has at least ${overhead} octets`);
    const sequence = (this.sequence = (this.sequence + 1) & 0xffff);
    const data = Buffer.alloc(size - overhead);
    // A prime period, so that segments in the wrong order do not compare equal.
    for (let at = 0; at < data.length; at++) data[at] = (at + sequence) % 251;
    const start = this.clock.monotonic();
    return this.pings.run({
      name: `ping of ${destination}`,
      retry: { ms: timeoutMs, attempts: 1 },
      send: () =>
        this.send(
          encodeEcho({ type: 'request', source, destination, identifier: this.nsapi, sequence, data }),
        ),
      answer: (echo) =>
        echo.sequence === sequence && echo.destination === source && echo.data.equals(data)
          ? this.clock.monotonic() - start
          : undefined,
    });
  }

  receive(packet: Buffer): void {
    this.bytesReceived += packet.length;
    const echo = decodeEcho(packet);
    const prefix = echo === undefined ? advertisedPrefix(packet) : undefined;
    const solicited = prefix !== undefined && this.solicitations.offer(prefix);
    this.inbox.add(packet, solicited || (echo?.type === 'reply' && this.pings.offer(echo)));
    this.onPacket?.(packet);
  }

  end(how: SessionEnd): void {
    this.active = false;
    this.link.release(this);
    this.pings.abort('the session ended', how.cause);
    this.solicitations.abort('the session ended', how.cause);
    this.inbox.close();
    this.resolveEnded?.(how);
  }
}
