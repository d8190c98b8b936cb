/** One batched socket: its queue of datagrams to send, and its bursts. */
import { Copier } from '../copier.js';
import type { CFunction, Libc, Poll } from '../libc.js';
import { type Endpoint, endpoint, type Receiver, type UdpPort } from '../network.js';
import { markSocket, type PacketMarks } from '../packet-marks.js';
import { AF_INET, type PackAddress, unpackAddress } from '../sockaddr.js';
import { ADDRESS_WORDS, BATCH, MessageVector, STRIDE } from './message-vector.js';

const MSG_PEEK = 2;
/** Full batches that one port may take before the others, and the timers, get their turn. */
const BATCHES_PER_TURN = 4;
/**
 * At least this many equal datagrams in a row to one peer cross the kernel as one GSO batch (UDP_SEGMENT).
 * Shorter runs are sent singly, because a capture on this host shows a GSO batch as one datagram.
 */
const MIN_GSO_SEGMENTS = 16;
export const MAX_GSO_BYTES = 65_000;
const MAX_KNOWN_PEERS = 8192;

export interface BurstHooks {
  /** Called with true before the datagrams of a burst, and with false after them. */
  onBurst(begins: boolean): void;
  onFault(error: unknown): void;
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
  /** Messages in `outgoing`, and how many of them have left. */
  private queued = 0;
  private sent = 0;
  private awaitsRoom = false;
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
    private readonly receive: Receiver,
  ) {
    this.outgoing = new MessageVector(udp.lib);
    this.copier = new Copier(this.outgoing.data);
    this.poll = udp.lib.poll(fd, { readable: true, writable: false }, this.onReady);
  }

  mark(marks: PacketMarks): string | undefined {
    return this.open ? markSocket(this.fd, this.local.address.includes(':'), marks) : 'the socket is closed';
  }

  backlog(): number {
    return this.queued - this.sent;
  }

  send(buffer: Buffer, start: number, end: number, to: Endpoint): boolean {
    if (this.queued === BATCH) this.flush();
    const { outgoing, queued: index } = this;
    if (index === BATCH || !this.open || end - start > 0xffff) return false;
    if (this.addressed[index] !== to && !this.address(index, to)) return false;
    this.copier.copy(buffer, start, end, index * STRIDE);
    outgoing.setLength(index, end - start);
    if (this.queued++ === 0) this.udp.flushSoon();
    return true;
  }

  flush(): void {
    if (this.awaitsRoom) return;
    const { c, lib } = this.udp;
    while (this.sent < this.queued) {
      const segments = this.gsoSegmentsAt(this.sent);
      if (segments >= MIN_GSO_SEGMENTS && this.sendGsoBatch(segments)) continue;
      let end = this.sent + segments;
      while (end < this.queued && this.gsoSegmentsAt(end) < MIN_GSO_SEGMENTS) end++;
      const count = c.sendmmsg(this.fd, this.outgoing.from(this.sent), end - this.sent, 0);
      if (count < 0 && lib.error() === 'EAGAIN') return this.watch(true);
      // Any other failure is one lost datagram, which every protocol above recovers from.
      this.sent += Math.max(count, 1);
    }
    this.sent = this.queued = 0;
  }

  close(): void {
    if (!this.open) return;
    this.flush();
    this.open = false;
    this.udp.forget(this);
    this.poll.close();
    this.udp.c.close(this.fd);
  }

  /** Counts the datagrams from this one on that could be sent as one GSO batch. */
  private gsoSegmentsAt(first: number): number {
    const { outgoing, addressed } = this;
    const length = outgoing.length(first);
    if (length === 0 || length > this.maxGsoSegmentBytes) return 1;
    const limit = Math.min(this.queued, first + Math.floor(MAX_GSO_BYTES / length));
    let end = first + 1;
    while (end < limit && outgoing.length(end) === length && addressed[end]?.key === addressed[first]?.key)
      end++;
    return end - first;
  }

  private sendGsoBatch(count: number): boolean {
    const { outgoing, sent: first, udp } = this;
    outgoing.join(first, count);
    const error = udp.c.sendmmsg(this.fd, outgoing.from(first), 1, 0) < 0 ? udp.lib.error() : undefined;
    outgoing.join(first, 1);
    if (error === undefined) this.sent += count;
    // These errors mean that the datagrams would need fragmenting, or that the route cannot take GSO batches.
    else if (['EINVAL', 'EMSGSIZE', 'EIO'].includes(error))
      this.maxGsoSegmentBytes = outgoing.length(first) - 1;
    return error === undefined;
  }

  private watch(writable: boolean): void {
    this.awaitsRoom = writable;
    this.poll.start({ readable: true, writable }, this.onReady);
  }

  private readonly onReady = (status: number): void => {
    const { udp } = this;
    // An error stops the poll, and reading clears it.
    if (this.open && (status < 0 || this.awaitsRoom)) this.watch(false);
    for (let batches = 0; batches < BATCHES_PER_TURN && this.open; batches++) {
      const count = udp.c.recvmmsg(this.fd, udp.incoming.headers, BATCH, 0, null);
      udp.beginBurst();
      for (let index = 0; index < count; index++) this.deliver(index);
      udp.endBurst();
      if (count < BATCH) {
        this.fullSince = undefined;
        return;
      }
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
