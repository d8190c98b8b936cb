/** The socket to the system's logger. libc's own `syslog` would block the whole daemon while the logger stalls. */
import { endianness } from 'node:os';
import { libc } from './libc.js';

const PATH = '/dev/log';
const AF_UNIX = 1;
/** SOCK_DGRAM, SOCK_NONBLOCK and SOCK_CLOEXEC. */
const SOCKET_TYPE = 2 | 0o4000 | 0o2000000;

export interface SyslogSocket {
  /** Gives the error's name if the datagram was not taken: `EAGAIN` while the logger is behind. */
  send(datagram: Buffer): string | undefined;
  close(): void;
}

/** The socket, or why there is none. Each datagram is addressed anew, so the logger may restart at any time. */
export function openSyslogSocket(): SyslogSocket | string {
  const lib = libc();
  if (typeof lib === 'string') return lib;
  const sendto = lib.func('long sendto(int, const void *, size_t, int, const void *, unsigned int)');
  const close = lib.func('int close(int)');
  const fd = lib.func('int socket(int, int, int)')(AF_UNIX, SOCKET_TYPE, 0);
  if (fd < 0) return lib.error();
  const address = Buffer.from(`\0\0${PATH}\0`);
  address[endianness() === 'LE' ? 0 : 1] = AF_UNIX;
  return {
    send: (datagram) =>
      sendto(fd, datagram, datagram.length, 0, address, address.length) < 0 ? lib.error() : undefined,
    close() {
      close(fd);
    },
  };
}
