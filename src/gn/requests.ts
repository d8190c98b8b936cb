import {
  GtpCause,
  isAccepted,
  type GtpMessage,
  type GtpPacket,
  type GtpSignalling,
} from '../codec/gtp/index.js';
import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import { type Endpoint, endpoint, sendMessage } from '../platform/network.js';
import { Timers } from '../platform/timers.js';
import { GN_COUNTERS } from './counters.js';
import type { GtpPort } from './gtp-port.js';
import type { KnownGgsn, Senders } from './senders.js';
import { SequenceNumbers } from './sequence-numbers.js';
import type { GnSettings } from './settings.js';

/** Half of the sequence numbers, so that a free one is always near. */
const MAX_OUTSTANDING = 0x8000;
/** Anyone on the air can make us ask a neighbor, so a silent one must leave room for the GGSNs' requests. */
const MAX_OUTSTANDING_TO_ASK_NEIGHBOR = MAX_OUTSTANDING / 2;

type Answer = Extract<GtpMessage['type'], `${string}-response`>;

export interface Request<Type extends Answer = Answer> {
  readonly port: GtpPort | undefined;
  readonly to: Endpoint;
  readonly teid: number;
  /** In version 0 this names the context, in the response too. */
  readonly tid?: string;
  readonly message: GtpSignalling;
  /** The response's type, and in version 1 the TEID in its header unless that is 0. */
  readonly answer: Type;
  readonly ownTeid: number;
  /** A request about a context may be answered from any address of its GGSN. */
  readonly ggsn?: KnownGgsn;
  /** Asked before each repeat. If false, the request ends as unanswered. */
  readonly isStillWanted?: () => boolean;
}

interface Outstanding {
  readonly request: Request;
  readonly port: GtpPort;
  readonly bytes: Buffer;
  readonly done: (response: GtpMessage | undefined) => void;
}

/** Our requests in either version, repeated until they are answered (TS 29.060 §7.6, GSM 09.60 §7.8). */
export class Requests {
  private readonly outstanding = new Map<number, Outstanding>();
  /** The sequence numbers that wait for each peer. */
  private readonly byPeer = new Map<string, Set<number>>();
  private readonly timers: Timers<number>;
  private readonly counts: Counts<typeof GN_COUNTERS>;
  private readonly sequences: SequenceNumbers;

  constructor(
    private readonly env: Environment,
    private readonly settings: GnSettings,
    private readonly senders: Senders,
  ) {
    this.timers = new Timers(env.clock, (sequence, sent) => this.transmit(sequence, sent));
    this.counts = env.counters.of(GN_COUNTERS);
    this.sequences = new SequenceNumbers(env.random);
  }

  /** A request would fail without being sent. */
  get full(): boolean {
    return this.outstanding.size >= MAX_OUTSTANDING;
  }

  /** `done` is called once, in a later turn; with undefined if no answer came. Gives the sequence number. */
  send<Type extends Answer>(
    request: Request<Type>,
    done: (response: Extract<GtpMessage, { type: Type }> | undefined) => void,
  ): number {
    const { port, to, teid, tid, message } = request;
    const asksNeighbor = message.type === 'sgsn-context-request' || message.type === 'identification-request';
    const limit = asksNeighbor ? MAX_OUTSTANDING_TO_ASK_NEIGHBOR : MAX_OUTSTANDING;
    if (port === undefined || this.outstanding.size >= limit) {
      this.counts['err:queuefull']++;
      this.env.clock.after(0, () => done(undefined));
      return 0;
    }
    const sequence = this.sequences.next(to.address, this.outstanding);
    const bytes = port.encode({ header: { teid, tid, sequence }, message });
    this.outstanding.set(sequence, { request, port, bytes, done: done as Outstanding['done'] });
    const peer = peerKey(port, to);
    this.byPeer.set(peer, (this.byPeer.get(peer) ?? new Set<number>()).add(sequence));
    this.transmit(sequence, 0);
    return sequence;
  }

  /** Ends every request as unanswered, so that none is sent again. */
  abandonAll(): void {
    for (const sequence of [...this.outstanding.keys()]) this.finish(sequence, undefined);
  }

  onResponse(port: GtpPort, response: GtpPacket, from: Endpoint): void {
    const { header, message } = response;
    const { sequence = -1 } = header;
    const request = this.outstanding.get(sequence)?.request;
    const fits =
      request?.port === port &&
      isResponseTo(request, response) &&
      this.senders.isFrom(request.to.address, from, message.type, request.ggsn);
    if (fits) this.finish(sequence, message);
    else this.counts['err:seq']++;
  }

  /**
   * §11.1.1. The peer could not read our header, so its own names no request: all that wait for it are
   * refused. An echo has no cause to refuse it with, and runs out.
   */
  onVersionNotSupported(port: GtpPort, from: Endpoint): void {
    const waiting = this.senders
      .peersAt(from)
      .flatMap((address) => [...(this.byPeer.get(peerKey(port, endpoint(address, from.port))) ?? [])]);
    if (waiting.length === 0) {
      this.counts['err:seq']++;
      return;
    }
    this.env.log
      .category('lgtp')
      .error?.(
        `The GGSN at ${from.key} does not support GTPv${port.version}: set 'ggsn N gtp-version ${1 - port.version}' for it`,
      );
    for (const sequence of waiting) {
      const type = this.outstanding.get(sequence)?.request.answer;
      if (type === undefined || type === 'echo-response') continue;
      this.counts['err:version']++;
      this.finish(sequence, { type, cause: GtpCause.versionNotSupported });
    }
  }

  private transmit(sequence: number, sent: number): void {
    const outstanding = this.outstanding.get(sequence);
    if (outstanding === undefined) return;
    if (sent > 0)
      this.env.taps?.onGtpTimeout?.(outstanding.request.ownTeid, outstanding.request.message.type, sent);
    if (sent > 0 && outstanding.request.isStillWanted?.() === false) return this.finish(sequence, undefined);
    const { T3, N3 } = this.settings.gtpTimers;
    if (sent >= Math.max(N3, 1)) {
      this.counts['req:timeout']++;
      return this.finish(sequence, undefined);
    }
    if (sent > 0) this.counts['req:retransmitted']++;
    if (!sendMessage(outstanding.port.udp, outstanding.bytes, outstanding.request.to))
      this.counts['err:sendto']++;
    this.timers.start(sequence, T3 * 1000, sent + 1);
  }

  private finish(sequence: number, response: GtpMessage | undefined): void {
    const outstanding = this.outstanding.get(sequence);
    if (outstanding === undefined) return;
    const peer = peerKey(outstanding.port, outstanding.request.to);
    const waiting = this.byPeer.get(peer);
    waiting?.delete(sequence);
    if (waiting?.size === 0) this.byPeer.delete(peer);
    this.outstanding.delete(sequence);
    this.timers.stop(sequence);
    outstanding.done(response);
  }
}

/** The context is checked as well: when numbers wrap fast, a GGSN answers with another's cached response. */
function isResponseTo(request: Request, { header: { teid, tid }, message }: GtpPacket): boolean {
  if (request.answer !== message.type) return false;
  if (request.port?.version === 0) return (request.tid ?? tid) === tid;
  // TS 29.060 §8.2: a peer that makes or gives a context knows our TEID, which a blind forger must then guess.
  const creates =
    (message.type === 'create-pdp-response' || message.type === 'sgsn-context-response') &&
    isAccepted(message.cause);
  return teid === request.ownTeid || (teid === 0 && !creates);
}

function peerKey({ plane }: GtpPort, peer: Endpoint): string {
  return `${plane} ${peer.key}`;
}
