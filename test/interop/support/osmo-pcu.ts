/** Debian's osmo-pcu, and the little of a BTS that makes it dial an SGSN. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import koffi from 'koffi';
import { encodeIpAddress } from '../../../src/codec/ip-address.js';
import type { Lab } from './lab.js';

const libc = koffi.load('libc.so.6');
const socket = libc.func('int socket(int, int, int)');
const bind = libc.func('int bind(int, const void *, uint32_t)');
const listen = libc.func('int listen(int, int)');
const accept = libc.func('int accept4(int, void *, void *, int)');
const send = libc.func('long send(int, const void *, size_t, int)');
const close = libc.func('int close(int)');
const [AF_UNIX, SOCK_SEQPACKET, SOCK_NONBLOCK, SOCK_CLOEXEC, MSG_NOSIGNAL] = [1, 5, 0x800, 0x80000, 0x4000];

export const NSEI = 101;
export const BVCI = 1800;
export const CELL = '001-01-23-1-7';

/** The info indication of the PCU interface, version 10: packed, and little-endian but for the address. */
function infoIndication(sgsn) {
  const u16 = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const address = encodeIpAddress(sgsn.address);
  const fields = [
    Buffer.of(0x32, 0, 0, 0),
    u32(10, 0x10001), // the version; active, with CS-1
    Buffer.alloc(8 * 112 + 1), // eight TRXs with no PDCH, and the BSIC
    ...[u16(1, 1), Buffer.of(0), u16(23, 1, NSEI)], // MCC, a two-digit MNC, LAC, RAC
    Buffer.of(3, 3, 3, 3, 30, 3, 10), // the NS timers
    Buffer.of(3, 3, 3, 3, 3, 10, 3, 10, 3, 10, 3), // the BSSGP timers
    ...[u16(7, 250), Buffer.of(3), u16(BVCI)], // the cell, and the repeats of paging
    ...[Buffer.of(20, 5, 5, 160, 5, 10, 4, 8, 15), u16(250, 250), Buffer.of(1, 1)], // RLC, CS and MCS
    u16(NSEI, 0, 23001, 0, sgsn.port, 0), // for two NS-VCs: NS-VCI, local port, remote port
    Buffer.of(address.length === 4 ? 0x04 : 0x29, 0),
    Buffer.concat([address], 32),
  ];
  return Buffer.concat(fields);
}

export async function startOsmoPcu(lab: Lab, dialect: 'classic' | 'ip-sns', sgsn, more = '') {
  const path = join(lab.dir, 'bts');
  rmSync(path, { force: true });
  const server = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  const name = Buffer.concat([Buffer.of(AF_UNIX, 0), Buffer.from(path)], 110);
  if (bind(server, name, name.length) < 0 || listen(server, 1) < 0)
    throw new Error(`errno ${koffi.errno()} on ${path}`);
  const config = `log stderr
 logging filter all 1
 logging color 0
 logging level set-all debug
line vty
 bind 127.0.0.3
pcu
 flow-control-interval 1
 pcu-socket ${path}
 gb-dialect ${dialect}
${more}`;
  const peer = lab.start('osmo-pcu', ['osmo-pcu', '-c', 'pcu.cfg'], { 'pcu.cfg': config });
  let bts = -1;
  await peer
    .until('it connects to the BTS', () => (bts = accept(server, null, null, SOCK_CLOEXEC)) >= 0)
    .finally(() => close(server));
  const info = infoIndication(sgsn);
  send(bts, info, info.length, MSG_NOSIGNAL);
  return { peer, kill: () => peer.stop('SIGKILL').finally(() => close(bts)) };
}
