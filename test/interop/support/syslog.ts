/** A system logger of the test's own. The machine's is out of reach of whatever `withOwnDevLog` starts. */
import { join } from 'node:path';
import { libc, type Libc } from '../../../src/platform/libc.js';
import type { Lab } from './lab.js';

const AF_UNIX = 1;
/** SOCK_DGRAM, SOCK_NONBLOCK and SOCK_CLOEXEC. */
const SOCKET_TYPE = 2 | 0o4000 | 0o2000000;

const pathOf = (lab: Lab) => join(lab.dir, 'syslog.socket');

/** Runs the command in a mount namespace whose /dev/log is the lab's socket, and which has no systemd journal. */
export function withOwnDevLog(lab: Lab, command: string[]) {
  const script = `
    for device in null urandom; do : >$device; mount --bind /dev/$device $device; done
    mount -t tmpfs tmpfs /dev
    [ ! -d /run/systemd ] || mount -t tmpfs tmpfs /run/systemd
    ln -s "$PWD/null" "$PWD/urandom" /dev
    ln -s "$0" /dev/log
    exec "$@"`;
  return ['unshare', '--mount', '--propagation', 'private', 'sh', '-euc', script, pathOf(lab), ...command];
}

/** It reads only when `read` is called, so it stalls otherwise. */
export function startSyslog(lab: Lab) {
  const lib = libc() as Libc;
  const recv = lib.func('long recv(int, void *, size_t, int)');
  const fd = lib.func('int socket(int, int, int)')(AF_UNIX, SOCKET_TYPE, 0);
  const address = Buffer.concat([
    Buffer.from(Uint16Array.of(AF_UNIX).buffer),
    Buffer.from(`${pathOf(lab)}\0`),
  ]);
  if (lib.func('int bind(int, const void *, unsigned int)')(fd, address, address.length) < 0) {
    throw new Error(`cannot bind ${pathOf(lab)}: ${lib.error()}`);
  }
  const messages: string[] = [];
  const buffer = Buffer.alloc(65_536);
  return {
    /** Every message so far. */
    read() {
      for (let length; (length = recv(fd, buffer, buffer.length, 0)) >= 0;) {
        messages.push(buffer.toString('utf8', 0, length));
      }
      return messages;
    },
    close: () => lib.func('int close(int)')(fd),
  };
}
