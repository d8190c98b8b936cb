/** Linux's one-to-one SCTP socket (RFC 6458), non-blocking. A call that fails gives its error's name. */
import { isIPv6 } from 'node:net';
import { type CFunction, errorName, type Libc } from '../libc.js';
import { markSocket } from '../packet-marks.js';
import { addressPacker, AF_INET, AF_INET6, type PackAddress } from '../sockaddr.js';
import type { SctpRoute } from './port.js';

/** SOCK_STREAM, SOCK_NONBLOCK and SOCK_CLOEXEC. */
const SOCKET_TYPE = 1 | 0o4000 | 0o2000000;
const [SOL_SOCKET, SO_REUSEADDR, SO_ERROR, SO_LINGER] = [1, 2, 4, 13];
const IPPROTO_SCTP = 132;
const [SCTP_NODELAY, SCTP_STATUS, SCTP_RECVRCVINFO, SCTP_BINDX_ADD, SCTP_CONNECTX] = [3, 14, 32, 100, 110];
const [SCTP_SNDINFO, SNDINFO_LENGTH] = [2, 16];
const [MSG_EOR, MSG_NOSIGNAL] = [0x80, 0x4000];
/** Where `struct sctp_status` has `sstat_outstrms`. */
const OUTBOUND_STREAMS = 18;

export const MAX_MESSAGE = 65_536;
/** Offsets in the arena, which starts with a `struct msghdr`. */
const [IOVEC, CONTROL, DATA] = [64, 128, 256];

export interface Piece {
  readonly bytes: Buffer;
  readonly stream: number;
  /** Whether it ends its message. */
  readonly last: boolean;
}

const ints = (...values: number[]): Buffer => Buffer.from(Int32Array.from(values).buffer);

export class SctpCalls {
  private readonly c: Record<
    'socket' | 'close' | 'setsockopt' | 'getsockopt' | 'sendmsg' | 'recvmsg',
    CFunction
  >;
  private readonly arena = Buffer.allocUnsafeSlow(DATA + MAX_MESSAGE).fill(0);
  private readonly base: bigint;
  private readonly packAddress: PackAddress;

  constructor(private readonly lib: Libc) {
    this.c = {
      socket: lib.func('int socket(int, int, int)'),
      close: lib.func('int close(int)'),
      setsockopt: lib.func('int setsockopt(int, int, int, const void *, uint32_t)'),
      getsockopt: lib.func('int getsockopt(int, int, int, void *, void *)'),
      sendmsg: lib.func('long sendmsg(int, const void *, int)'),
      recvmsg: lib.func('long recvmsg(int, void *, int)'),
    };
    this.base = lib.address(this.arena);
    this.packAddress = addressPacker(lib);
  }

  socket({ remoteAddresses, localAddresses }: SctpRoute): number | string {
    const family = [...remoteAddresses, ...localAddresses].some(isIPv6) ? AF_INET6 : AF_INET;
    const fd = this.c.socket(family, SOCKET_TYPE, IPPROTO_SCTP);
    return fd < 0 ? this.lib.error() : fd;
  }

  /** Starts to connect. The socket becomes writable when that is done. */
  connect(fd: number, route: SctpRoute): string | undefined {
    const { remoteAddresses, remotePort, localAddresses, localPort, marks } = route;
    const any = remoteAddresses.some(isIPv6) ? '::' : '0.0.0.0';
    const local = this.pack(localAddresses.length > 0 ? localAddresses : [any], localPort);
    const remote = this.pack(remoteAddresses, remotePort);
    if (local === undefined || remote === undefined) return 'not an IP address';
    const error =
      (marks && markSocket(fd, [...remoteAddresses, ...localAddresses].some(isIPv6), marks)) ??
      this.set(fd, SOL_SOCKET, SO_REUSEADDR, ints(1)) ??
      // Closing aborts, so that an association to a dead peer does not linger on a fixed local port.
      this.set(fd, SOL_SOCKET, SO_LINGER, ints(1, 0)) ??
      this.set(fd, IPPROTO_SCTP, SCTP_NODELAY, ints(1)) ??
      this.set(fd, IPPROTO_SCTP, SCTP_RECVRCVINFO, ints(1)) ??
      this.set(fd, IPPROTO_SCTP, SCTP_BINDX_ADD, local) ??
      this.set(fd, IPPROTO_SCTP, SCTP_CONNECTX, remote);
    return error === 'EINPROGRESS' ? undefined : error;
  }

  pendingError(fd: number): string | undefined {
    const errno = this.get(fd, SOL_SOCKET, SO_ERROR).readInt32LE(0);
    return errno === 0 ? undefined : errorName(errno);
  }

  /** 0 if there is no association. */
  outboundStreams(fd: number): number {
    return this.get(fd, IPPROTO_SCTP, SCTP_STATUS).readUInt16LE(OUTBOUND_STREAMS);
  }

  send(fd: number, message: Buffer, stream: number, ppid: number): string | undefined {
    const { arena } = this;
    const info = CONTROL + this.lib.word + 8;
    const controlLength = info - CONTROL + SNDINFO_LENGTH;
    this.prepare(message.copy(arena, DATA), controlLength);
    this.putWord(CONTROL, BigInt(controlLength));
    arena.writeInt32LE(IPPROTO_SCTP, info - 8);
    arena.writeInt32LE(SCTP_SNDINFO, info - 4);
    arena.writeUInt16LE(stream, info);
    // The identifier is written in network byte order, because the kernel does not convert it.
    arena.writeUInt32BE(ppid, info + 4);
    return this.c.sendmsg(fd, arena, MSG_NOSIGNAL) < 0 ? this.lib.error() : undefined;
  }

  receive(fd: number): Piece | string {
    const { arena } = this;
    const { word } = this.lib;
    this.prepare(MAX_MESSAGE, DATA - CONTROL);
    const length = this.c.recvmsg(fd, arena, 0);
    if (length <= 0) return length === 0 ? 'closed by the peer' : this.lib.error();
    return {
      bytes: Buffer.from(arena.subarray(DATA, DATA + length)),
      stream: arena.readUInt16LE(CONTROL + word + 8),
      last: (arena.readInt32LE(6 * word) & MSG_EOR) !== 0,
    };
  }

  close(fd: number): void {
    this.c.close(fd);
  }

  /** Every field of `struct msghdr` and `struct iovec` takes one word. */
  private prepare(dataLength: number, controlLength: number): void {
    const { word } = this.lib;
    this.arena.fill(0, 0, DATA);
    this.putWord(2 * word, this.base + BigInt(IOVEC));
    this.putWord(3 * word, 1n);
    this.putWord(4 * word, this.base + BigInt(CONTROL));
    this.putWord(5 * word, BigInt(controlLength));
    this.putWord(IOVEC, this.base + BigInt(DATA));
    this.putWord(IOVEC + word, BigInt(dataLength));
  }

  private putWord(at: number, value: bigint): void {
    if (this.lib.word === 8) this.arena.writeBigUInt64LE(value, at);
    else this.arena.writeUInt32LE(Number(value), at);
  }

  /** `sockaddr_in` and `sockaddr_in6`, back to back. */
  private pack(addresses: readonly string[], port: number): Buffer | undefined {
    const packed = addresses.map((address) => this.packAddress(address, port));
    return packed.every((sockaddr) => sockaddr !== undefined) ? Buffer.concat(packed) : undefined;
  }

  private set(fd: number, level: number, option: number, value: Buffer): string | undefined {
    return this.c.setsockopt(fd, level, option, value, value.length) < 0 ? this.lib.error() : undefined;
  }

  private get(fd: number, level: number, option: number): Buffer {
    const value = Buffer.alloc(256);
    this.c.getsockopt(fd, level, option, value, ints(value.length));
    return value;
  }
}
