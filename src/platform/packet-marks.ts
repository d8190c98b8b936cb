/** The marks by which routers and the kernel's queues tell one socket's packets from others. */
import { type CFunction, libc } from './libc.js';

export interface PacketMarks {
  /** IPv4's type of service, or IPv6's traffic class: the DSCP is its upper six bits (RFC 2474 §3). */
  readonly tos: number;
  /** Linux's `SO_PRIORITY`. Without it the kernel derives one from `tos`. */
  readonly priority?: number | undefined;
}

const [IPPROTO_IP, IP_TOS, IPPROTO_IPV6, IPV6_TCLASS, SOL_SOCKET, SO_PRIORITY] = [0, 1, 41, 67, 1, 12];

let setsockopt: CFunction | undefined;

/** Gives why the socket could not be marked, if it could not. */
export function markSocket(fd: number, isIpv6: boolean, { tos, priority }: PacketMarks): string | undefined {
  const lib = libc();
  if (typeof lib === 'string') return lib;
  const set = (level: number, option: number, value: number): string | undefined => {
    setsockopt ??= lib.func('int setsockopt(int, int, int, const void *, unsigned int)');
    const failed = setsockopt(fd, level, option, Buffer.from(Int32Array.of(value).buffer), 4) < 0;
    return failed ? lib.error() : undefined;
  };
  // An IPv6 socket may carry IPv4 too. The priority comes last, because IP_TOS overwrites it.
  const error =
    set(IPPROTO_IP, IP_TOS, tos) ??
    (isIpv6 ? set(IPPROTO_IPV6, IPV6_TCLASS, tos) : undefined) ??
    (priority === undefined ? undefined : set(SOL_SOCKET, SO_PRIORITY, priority));
  return error === 'EPERM' ? 'a priority above 6 needs CAP_NET_ADMIN' : error;
}

/** The descriptor of an open socket of `node:net` or `node:dgram`, which Node does not document. */
export function descriptorOf(socket: object): number {
  return (socket as { _handle?: { fd?: number } | null })._handle?.fd ?? -1;
}
