/** UDP through `recvmmsg` and `sendmmsg`: a burst costs one system call each way. */
import { endianness } from 'node:os';
import type { CFunction, Libc } from '../libc.js';
import { type Endpoint, endpoint, type Receiver, type UdpPort } from '../network.js';
import { addressPacker, AF_INET6, type PackAddress, unpackAddress } from '../sockaddr.js';
import { BatchedPort, type BurstHooks, MAX_GSO_BYTES, type PortOwner } from './batched-port.js';
import { MessageVector, SOL_UDP, UDP_SEGMENT } from './message-vector.js';
import { grantedBuffers, SOCKET_BUFFER } from './socket-buffers.js';

/** SOCK_DGRAM, SOCK_NONBLOCK and SOCK_CLOEXEC. */
const SOCKET_TYPE = 2 | 0o4000 | 0o2000000;
const [SOL_SOCKET, SO_SNDBUF, SO_RCVBUF, IPPROTO_IPV6, IPV6_V6ONLY] = [1, 7, 8, 41, 26];
const [IPPROTO_IP, IP_RECVERR, IPV6_RECVERR] = [0, 11, 25];
/** A port that has not been empty for this long is behind. */
const BEHIND_MS = 100;

/** Opens the ports of one thread, and holds what they share. */
export class BatchedUdp implements PortOwner {
  readonly c: Record<
    | 'socket'
    | 'close'
    | 'setsockopt'
    | 'getsockopt'
    | 'bind'
    | 'getsockname'
    | 'recv'
    | 'recvmmsg'
    | 'sendmmsg',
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
    private readonly useGso: boolean,
  ) {
    this.c = {
      socket: lib.func('int socket(int, int, int)'),
      close: lib.func('int close(int)'),
      setsockopt: lib.func('int setsockopt(int, int, int, const void *, unsigned int)'),
      getsockopt: lib.func('int getsockopt(int, int, int, void *, void *)'),
      bind: lib.func('int bind(int, const void *, unsigned int)'),
      getsockname: lib.func('int getsockname(int, void *, void *)'),
      recv: lib.func('long recv(int, void *, size_t, int)'),
      recvmmsg: lib.func('int recvmmsg(int, void *, unsigned int, int, void *)'),
      sendmmsg: lib.func('int sendmmsg(int, void *, unsigned int, int)'),
    };
    this.pack = addressPacker(lib);
    this.incoming = new MessageVector(lib);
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
    const askForBuffer = (option: number): number => {
      const size = int(SOCKET_BUFFER);
      c.setsockopt(fd, SOL_SOCKET, option, size, 4);
      c.getsockopt(fd, SOL_SOCKET, option, size, int(4));
      return size.readInt32LE();
    };
    const buffers = grantedBuffers(askForBuffer(SO_RCVBUF), askForBuffer(SO_SNDBUF));
    // Without this option, Linux reports success for a datagram that the interface's full queue has dropped.
    if (family === AF_INET6) c.setsockopt(fd, IPPROTO_IPV6, IPV6_RECVERR, int(1), 4);
    else c.setsockopt(fd, IPPROTO_IP, IP_RECVERR, int(1), 4);
    c.getsockname(fd, name, int(name.length));
    const port = new BatchedPort(
      this,
      fd,
      endpoint(local.address, unpackAddress(name).port),
      buffers,
      receive,
    );
    // A kernel that lacks the option would send a GSO batch as one datagram.
    if (this.useGso && c.setsockopt(fd, SOL_UDP, UDP_SEGMENT, int(0), 4) === 0)
      port.maxGsoSegmentBytes = MAX_GSO_BYTES;
    this.ports.add(port);
    return port;
  }

  behind(): boolean {
    for (const { fullSince } of this.ports)
      if (fullSince !== undefined && performance.now() - fullSince > BEHIND_MS) return true;
    return false;
  }

  flushObserved(): void {
    for (const port of this.ports) port.flushObserved();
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
