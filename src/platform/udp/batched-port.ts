/** One batched socket: its queue of datagrams to send, and its bursts. */
import { Copier } from '../copier.js';
import type { CFunction, Libc, Poll } from '../libc.js';
import {
  type Endpoint,
  endpoint,
  type OnRefused,
  type Receiver,
  type SendObserver,
  type SocketBuffers,
  type UdpPort,
} from '../network.js';
import { markSocket, type PacketMarks } from '../packet-marks.js';
import { AF_INET, type PackAddress, unpackAddress } from '../sockaddr.js';
import { ADDRESS_WORDS, BATCH, MessageVector, STRIDE } from './message-vector.js';

const [MSG_PEEK, MSG_ERRQUEUE] = [2, 0x2000];
const READABLE = { readable: true, writable: false };
/** Full batches that one port may take before the others, and the timers, get their turn. */
const BATCHES_PER_TURN = 4;
/** A batch of signalling takes far longer than one of packets, so a turn also ends after this time. */
const TURN_MS = 1;
/**
 * Once this many datagrams wait, those in a row to one peer cross the kernel as one GSO batch (UDP_SEGMENT). Fewer
 * are sent singly, because a capture on this host shows a GSO batch as one datagram.
 */
const GSO_FROM_QUEUED = 16;
export const MAX_GSO_BYTES = 65_000;
const MAX_KNOWN_PEERS = 8192;
/** Each ICMP error about an earlier datagram, to any peer, fails one call. So a failed call is made again. */
const SEND_ATTEMPTS = 4;
const NEVER_FROM_ICMP = ['EAGAIN', 'ENOBUFS', 'EPERM'];

export interface BurstHooks {
  /** Called with true before the datagrams of a burst, and with false after them. */
  onBurst(begins: boolean): void;
  onFault(error: unknown): void;
  readonly onRefused: OnRefused;
}

export interface PortOwner {
  readonly lib: Libc;
  readonly c: Record<'close' | 'recv' | 'recvmmsg' | 'sendmmsg', CFunction>;
  readonly pack: PackAddress;
  readonly incoming: MessageVector;
  readonly hooks: BurstHooks;
  beginBurst(): void;
  endBurst(): void;
  flushSoon(): void;
  forget(port: BatchedPort): void;
}

export class BatchedPort implements UdpPort {
  /** The time since which every read has filled a batch. */
  fullSince: number | undefined = undefined;
  /** The longest datagram that may go in a GSO batch. */
  maxGsoSegmentBytes = 0;
  private readonly outgoing: MessageVector;
  private readonly copier: Copier;
  private readonly poll: Poll;
  /** Messages in `outgoing`, and how many of them the kernel has taken or refused. */
  private queued = 0;
  private done = 0;
  private hasObservers = false;
  private readonly observers = new Array<SendObserver | undefined>(BATCH).fill(undefined);
  private readonly tags = new Int32Array(BATCH);
  private open = true;
  /** The peer whose address each slot holds. */
  private readonly addressed = new Array<Endpoint | undefined>(BATCH).fill(undefined);
  private readonly packed = new Map<string, Int32Array>();
  private readonly senders = new Map<number | string, Endpoint>();
  private lastSender: Endpoint | undefined = undefined;
  private lastPort = 0;
  private lastAddress = 0;

  constructor(
    private readonly udp: PortOwner,
    private readonly fd: number,
    readonly local: Endpoint,
    readonly buffers: SocketBuffers,
    private readonly receive: Receiver,
  ) {
    this.outgoing = new MessageVector(udp.lib);
    this.copier = new Copier(this.outgoing.data);
    this.poll = udp.lib.poll(fd, READABLE, this.onReady);
  }

  mark(marks: PacketMarks): string | undefined {
    return this.open ? markSocket(this.fd, this.local.address.includes(':'), marks) : 'the socket is closed';
  }

  send(buffer: Buffer, start: number, end: number, to: Endpoint, observer?: SendObserver, tag = 0): boolean {
    if (this.queued === BATCH) this.flush();
    const { outgoing, queued: index } = this;
    if (!this.open || end - start > 0xffff) return false;
    if (this.addressed[index] !== to && !this.address(index, to)) return false;
    this.copier.copy(buffer, start, end, index * STRIDE);
    outgoing.setLength(index, end - start);
    if (observer !== undefined) {
      this.observers[index] = observer;
      this.tags[index] = tag;
      this.hasObservers = true;
    }
    if (this.queued++ === 0) this.udp.flushSoon();
    return true;
  }

  /** Nothing waits for room in the kernel, so that the fate of every datagram is known when this returns. */
  flush(): void {
    this.sendUpTo(this.queued, this.queued >= GSO_FROM_QUEUED);
    this.done = this.queued = 0;
    this.hasObservers = false;
  }

  flushObserved(): void {
    if (this.hasObservers) this.flush();
  }

  close(): void {
    if (!this.open) return;
    this.flush();
    this.open = false;
    this.udp.forget(this);
    this.poll.close();
    this.udp.c.close(this.fd);
  }

  private sendUpTo(end: number, useGso: boolean): void {
    const { outgoing } = this;
    while (this.done < end) {
      let messages = 0;
      for (let first = this.done; first < end; messages++) {
        const segments = useGso ? this.gsoSegmentsAt(first) : 1;
        outgoing.setMessage(messages, first, segments);
        first += segments;
      }
      const taken = this.sendMessages(messages);
      for (let message = 0; message < taken; message++) this.finish(outgoing.slots(message), true);
      if (taken <= 0) this.onFirstRefused(this.udp.lib.error());
    }
  }

  /** Counts the datagrams from this one on that can be one GSO batch: of equal length, but for a shorter last one. */
  private gsoSegmentsAt(first: number): number {
    const { outgoing, addressed } = this;
    const length = outgoing.length(first);
    if (length === 0 || length > this.maxGsoSegmentBytes) return 1;
    const limit = Math.min(this.queued, first + Math.floor(MAX_GSO_BYTES / length));
    for (let end = first + 1; end < limit; end++) {
      const next = outgoing.length(end);
      if (next === 0 || next > length || addressed[end]?.key !== addressed[first]?.key) return end - first;
      if (next < length) return end + 1 - first;
    }
    return limit - first;
  }

  /** The datagrams of a GSO batch are then offered singly. */
  private onFirstRefused(code: string): void {
    const segments = this.outgoing.slots(0);
    if (segments === 1) return this.refuse(code);
    // These errors mean that the datagrams would need fragmenting, or that the route cannot take GSO batches.
    if (['EINVAL', 'EMSGSIZE', 'EIO'].includes(code))
      this.maxGsoSegmentBytes = this.outgoing.length(this.done) - 1;
    this.sendUpTo(this.done + segments, false);
  }

  /** Offers the first messages to the kernel. Gives how many it took, or -1 if it refuses the first. */
  private sendMessages(count: number): number {
    const { c, lib } = this.udp;
    for (let attempt = 1; ; attempt++) {
      const taken = c.sendmmsg(this.fd, this.outgoing.headers, count, 0);
      if (taken >= 0 || attempt === SEND_ATTEMPTS || NEVER_FROM_ICMP.includes(lib.error())) return taken;
    }
  }

  private refuse(code: string): void {
    const to = this.addressed[this.done];
    this.finish(1, false);
    if (to !== undefined) this.udp.hooks.onRefused(this.local, to, code);
  }

  /** Tells the observers of the next datagrams. */
  private finish(count: number, sent: boolean): void {
    const { observers, tags, done: first } = this;
    this.done += count;
    for (let index = first; index < first + count; index++) {
      const observer = observers[index];
      observers[index] = undefined;
      observer?.onSendResult(sent, tags[index] ?? 0);
    }
  }

  /** ICMP errors take up the receive buffer, and stop the poll. Anyone can forge one, so none is acted on. */
  private discardErrors(): void {
    const { c, incoming } = this.udp;
    this.poll.start(READABLE, this.onReady);
    for (let batches = 0; batches < BATCHES_PER_TURN; batches++) {
      const count = c.recvmmsg(this.fd, incoming.headers, BATCH, MSG_ERRQUEUE, null);
      for (let index = 0; index < count; index++) incoming.resetAddress(index);
      if (count < BATCH) break;
    }
    // While errors remain, the next read fails with one of them. This call takes that failure.
    c.recv(this.fd, null, 0, MSG_PEEK);
  }

  private readonly onReady = (status: number): void => {
    const { udp } = this;
    if (this.open && status < 0) this.discardErrors();
    const turnEnds = performance.now() + TURN_MS;
    for (let batches = 0; batches < BATCHES_PER_TURN && this.open; batches++) {
      const count = udp.c.recvmmsg(this.fd, udp.incoming.headers, BATCH, 0, null);
      udp.beginBurst();
      for (let index = 0; index < count; index++) this.deliver(index);
      udp.endBurst();
      if (count < BATCH) {
        this.fullSince = undefined;
        return;
      }
      if (performance.now() > turnEnds) break;
    }
    // The last batch may have emptied the socket, and then no readiness follows, so peek.
    if (this.open && udp.c.recv(this.fd, null, 0, MSG_PEEK) >= 0) this.fullSince ??= performance.now();
    else this.fullSince = undefined;
  };

  private deliver(index: number): void {
    const { incoming, hooks } = this.udp;
    const start = index * STRIDE;
    incoming.resetAddress(index);
    try {
      if (this.open)
        this.receive(incoming.data, start, start + incoming.receivedLength(index), this.sender(index));
    } catch (error) {
      hooks.onFault(error);
    }
  }

  private sender(index: number): Endpoint {
    const { incoming } = this.udp;
    const at = incoming.addressAt(index);
    const familyAndPort = incoming.words[at] ?? 0;
    const address = incoming.words[at + 1] ?? 0;
    const ipv4 = (familyAndPort & 0xffff) === AF_INET;
    if (ipv4 && familyAndPort === this.lastPort && address === this.lastAddress && this.lastSender)
      return this.lastSender;
    const key = ipv4
      ? address * 0x10000 + (familyAndPort >>> 16)
      : incoming.headers.toString('latin1', 4 * at, 4 * at + 24);
    let sender = this.senders.get(key);
    if (sender === undefined) {
      const unpacked = unpackAddress(incoming.headers.subarray(4 * at));
      sender = remember(this.senders, key, endpoint(unpacked.address, unpacked.port));
    }
    this.lastPort = familyAndPort;
    this.lastAddress = address;
    return (this.lastSender = sender);
  }

  private address(index: number, to: Endpoint): boolean {
    let words = this.packed.get(to.key);
    if (words === undefined) {
      const sockaddr = to.port === 0 ? undefined : this.udp.pack(to.address, to.port);
      if (sockaddr === undefined) return false;
      words = remember(this.packed, to.key, new Int32Array(ADDRESS_WORDS));
      sockaddr.copy(Buffer.from(words.buffer));
    }
    this.outgoing.words.set(words, this.outgoing.addressAt(index));
    this.addressed[index] = to;
    return true;
  }
}

/** Anyone can send from any address, so the caches are emptied when they are full. */
function remember<Key, Value>(cache: Map<Key, Value>, key: Key, value: Value): Value {
  if (cache.size >= MAX_KNOWN_PEERS) cache.clear();
  cache.set(key, value);
  return value;
}
