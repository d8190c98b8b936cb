/** UDP through `recvmmsg` and `sendmmsg`: a burst costs one system call each way, and no allocation. */
import { endianness } from 'node:os';
import { Copier } from '../copier.js';
import type { CFunction, Libc, Poll } from '../libc.js';
import { ADDRESS_WORDS, BATCH, MessageVector, SOL_UDP, UDP_SEGMENT } from './message-vector.js';
import { type Endpoint, endpoint, type Receiver, type UdpPort } from '../network.js';
import { addressPacker, AF_INET, AF_INET6, type PackAddress, unpackAddress } from '../sockaddr.js';

/** SOCK_DGRAM, SOCK_NONBLOCK and SOCK_CLOEXEC. */
const SOCKET_TYPE = 2 | 0o4000 | 0o2000000;
const [SOL_SOCKET, SO_SNDBUF, SO_RCVBUF, IPPROTO_IPV6, IPV6_V6ONLY] = [1, 7, 8, 41, 26];
const MSG_PEEK = 2;
const SOCKET_BUFFER = 4 << 20;
/** Room for the largest datagram. Pages that no datagram reaches are never touched. */
const STRIDE = 0x10000 + 192;
/** Full batches that one port may take before the others, and the timers, get their turn. */
const BATCHES_PER_TURN = 4;
/** A port that has not been empty for this long is behind. */
const BEHIND_MS = 100;
/**
 * So many equal datagrams in a row to one peer cross the kernel as one train (UDP_SEGMENT). A capture on
 * this host shows a train as one datagram, so short ones are not worth it.
 */
const MIN_TRAIN = 16;
const MAX_TRAIN_BYTES = 65_000;
const MAX_KNOWN_PEERS = 8192;

export interface BurstHooks {
  /** Called with true before the datagrams of a burst, and with false after them. */
  onBurst(begins: boolean): void;
  onFault(error: unknown): void;
}

/** What the ports of one thread share. */
export class BatchedUdp {
  readonly c: Record<
    'socket' | 'close' | 'setsockopt' | 'bind' | 'getsockname' | 'recv' | 'recvmmsg' | 'sendmmsg',
    CFunction
  >;
  readonly pack: PackAddress;
  readonly incoming: MessageVector;
  private readonly ports = new Set<BatchedPort>();
  /** Something has been queued, and a flush is on its way. */
  private flushing = false;

  static fits(lib: Libc): boolean {
    return lib.word === 8 && endianness() === 'LE';
  }

  constructor(
    readonly lib: Libc,
    readonly hooks: BurstHooks,
    private readonly trains: boolean,
  ) {
    this.c = {
      socket: lib.func('int socket(int, int, int)'),
      close: lib.func('int close(int)'),
      setsockopt: lib.func('int setsockopt(int, int, int, const void *, unsigned int)'),
      bind: lib.func('int bind(int, const void *, unsigned int)'),
      getsockname: lib.func('int getsockname(int, void *, void *)'),
      recv: lib.func('long recv(int, void *, size_t, int)'),
      recvmmsg: lib.func('int recvmmsg(int, void *, unsigned int, int, void *)'),
      sendmmsg: lib.func('int sendmmsg(int, void *, unsigned int, int)'),
    };
    this.pack = addressPacker(lib);
    this.incoming = new MessageVector(lib, STRIDE);
  }

  /** Throws an error with the code that Node would give. */
  bind(local: Endpoint, receive: Receiver): UdpPort {
    const { c } = this;
    const int = (value: number): Buffer => Buffer.from(Int32Array.of(value).buffer);
    const name = this.pack(local.address, local.port) ?? Buffer.alloc(2);
    const family = name.readUInt16LE();
    const fd = c.socket(family, SOCKET_TYPE, 0);
    if (family === AF_INET6 && fd >= 0) c.setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, int(1), 4);
    if (fd < 0 || c.bind(fd, name, name.length) < 0) {
      const code = this.lib.error();
      if (fd >= 0) c.close(fd);
      throw Object.assign(new Error(`bind ${code} ${local.key}`), { code });
    }
    for (const option of [SO_RCVBUF, SO_SNDBUF]) c.setsockopt(fd, SOL_SOCKET, option, int(SOCKET_BUFFER), 4);
    c.getsockname(fd, name, int(name.length));
    const port = new BatchedPort(this, fd, endpoint(local.address, unpackAddress(name).port), receive);
    // A kernel that lacks the option would send a train as one datagram.
    if (this.trains && c.setsockopt(fd, SOL_UDP, UDP_SEGMENT, int(0), 4) === 0)
      port.maxInTrain = MAX_TRAIN_BYTES;
    this.ports.add(port);
    return port;
  }

  behind(): boolean {
    for (const { fullSince } of this.ports)
      if (fullSince !== undefined && performance.now() - fullSince > BEHIND_MS) return true;
    return false;
  }

  forget(port: BatchedPort): void {
    this.ports.delete(port);
  }

  /** Outside a burst, what is sent leaves as soon as the running code has returned. */
  flushSoon(): void {
    if (!this.flushing) queueMicrotask(this.flush);
    this.flushing = true;
  }

  beginBurst(): void {
    this.flushing = true;
    this.hooks.onBurst(true);
  }

  endBurst(): void {
    this.hooks.onBurst(false);
    this.flush();
  }

  private readonly flush = (): void => {
    this.flushing = false;
    for (const port of this.ports) port.flush();
  };
}

class BatchedPort implements UdpPort {
  /** Since when every read has filled a batch. */
  fullSince: number | undefined = undefined;
  /** The longest datagram that may go in a train. */
  maxInTrain = 0;
  private readonly outgoing: MessageVector;
  private readonly copier: Copier;
  private readonly poll: Poll;
  /** Messages in `outgoing`, and how many of them have left. */
  private queued = 0;
  private sent = 0;
  private awaitsRoom = false;
  private open = true;
  /** Whose address each slot holds. */
  private readonly addressed = new Array<Endpoint | undefined>(BATCH).fill(undefined);
  private readonly packed = new Map<string, Int32Array>();
  private readonly senders = new Map<number | string, Endpoint>();
  private lastSender: Endpoint | undefined = undefined;
  private lastPort = 0;
  private lastAddress = 0;

  constructor(
    private readonly udp: BatchedUdp,
    private readonly fd: number,
    readonly local: Endpoint,
    private readonly receive: Receiver,
  ) {
    this.outgoing = new MessageVector(udp.lib, STRIDE);
    this.copier = new Copier(this.outgoing.data);
    this.poll = udp.lib.poll(fd, { readable: true, writable: false }, this.onReady);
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
      const train = this.trainAt(this.sent);
      if (train >= MIN_TRAIN && this.sendTrain(train)) continue;
      let end = this.sent + train;
      while (end < this.queued && this.trainAt(end) < MIN_TRAIN) end++;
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

  /** How many datagrams from this one on could go as one. */
  private trainAt(first: number): number {
    const { outgoing, addressed } = this;
    const length = outgoing.length(first);
    if (length === 0 || length > this.maxInTrain) return 1;
    const limit = Math.min(this.queued, first + Math.floor(MAX_TRAIN_BYTES / length));
    let end = first + 1;
    while (end < limit && outgoing.length(end) === length && addressed[end]?.key === addressed[first]?.key)
      end++;
    return end - first;
  }

  private sendTrain(count: number): boolean {
    const { outgoing, sent: first, udp } = this;
    outgoing.join(first, count);
    const error = udp.c.sendmmsg(this.fd, outgoing.from(first), 1, 0) < 0 ? udp.lib.error() : undefined;
    outgoing.join(first, 1);
    if (error === undefined) this.sent += count;
    // They would need fragmenting, or the route cannot take trains.
    else if (['EINVAL', 'EMSGSIZE', 'EIO'].includes(error)) this.maxInTrain = outgoing.length(first) - 1;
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
      if (count < BATCH) return void (this.fullSince = undefined);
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
