/** The network elements, each with a configuration that keeps it on loopback. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { endpoint } from '../../../src/platform/network.js';
import { Bss, DEFAULT_CELL } from '../../../src/simulator/index.js';
import { textOf } from '../../support/files.js';
import { SGSN } from './command.js';
import type { Lab } from './lab.js';

export const SGSN_ADDRESS = '127.0.0.1';
export const GGSN_ADDRESS = '127.0.0.2';
export const BSS_ADDRESS = '127.0.0.3';
export const GB = endpoint(SGSN_ADDRESS, 23000);
export const CTRL_PORT = 4251;
export const APN = 'internet';
/** The address of osmo-ggsn's tun device, for which the namespace's kernel answers pings. */
export const GATEWAY = '10.45.0.1';
export const TUN_DEVICE = 'tun-interop';

/** Two cells of one routing area, and one of another. */
export const CELLS = [
  { ...DEFAULT_CELL, lac: 23, ci: 101 },
  { ...DEFAULT_CELL, lac: 23, ci: 102 },
  { ...DEFAULT_CELL, lac: 24, ci: 201 },
];

const LOG = `log stderr
 logging filter all 1
 logging color 0
 logging level set-all info
 logging level lnsdata notice
`;

const ggsnConfig = (address: string) => `${LOG}line vty
 bind ${GGSN_ADDRESS}
ctrl
 bind ${GGSN_ADDRESS}
ggsn ggsn0
 gtp state-dir .
 gtp bind-ip ${address}
 apn ${APN}
  gtpu-mode tun
  tun-device ${TUN_DEVICE}
  type-support v4
  ip prefix dynamic 10.45.0.0/24
  ip ifconfig ${GATEWAY}/24
  no shutdown
`;

/** One file serves both SGSNs. */
export function sgsnConfig(lines: string[], address = SGSN_ADDRESS) {
  const admin = address === SGSN_ADDRESS ? '' : `line vty\n bind ${address}\nctrl\n bind ${address}\n`;
  return `${LOG}${admin}sgsn
 gtp local-ip ${address}
 gtp state-dir .
 ggsn 0 remote-ip ${GGSN_ADDRESS}
 ggsn 0 gtp-version 1
 apn * ggsn 0
 auth-policy accept-all
 cdr filename cdr.csv
${lines.map((line) => ` ${line}\n`).join('')}ns
 bind udp local
  listen ${address} ${GB.port}
  accept-ipaccess
`;
}

export function isBound(protocol: 'udp' | 'tcp', address: string, port: number) {
  const flag = protocol === 'udp' ? '-u' : '-t';
  return execFileSync('ss', ['-Hnl', flag, 'src', `${address}:${port}`]).length > 0;
}

/** `apns` are more `apn` nodes. `address` is that of GTP. */
export async function startOsmoGgsn(lab: Lab, apns = '', address = GGSN_ADDRESS) {
  const config = `${ggsnConfig(address)}${apns} no shutdown ggsn\n`;
  const peer = lab.start('osmo-ggsn', ['osmo-ggsn', '-c', 'ggsn.cfg'], { 'ggsn.cfg': config });
  // It opens its VTY once the configuration has started the GGSN.
  await peer.until('its VTY listens', () => isBound('tcp', GGSN_ADDRESS, 4260));
  return peer;
}

/** `lines` go under the node `sgsn`. A node at another address has a folder of its own. */
export async function startSgsn(
  lab: Lab,
  name: 'event-sgsn' | 'osmo-sgsn',
  lines: string[] = [],
  flags: string[] = [],
  address = SGSN_ADDRESS,
) {
  const folder = address === SGSN_ADDRESS ? name : `${name}-${address}`;
  const ours = name === 'event-sgsn';
  const command = [...(ours ? SGSN : [name]), '-c', 'sgsn.cfg', ...flags];
  const peer = lab.start(folder, command, { 'sgsn.cfg': sgsnConfig(lines, address) });
  await peer.until('it is ready', () =>
    ours
      ? peer.log.includes('event-sgsn is ready')
      : isBound('udp', SGSN_ADDRESS, 2123) && isBound('tcp', SGSN_ADDRESS, CTRL_PORT),
  );
  const stateDir = join(lab.dir, folder);
  const csv = () => textOf(join(stateDir, 'cdr.csv'));
  const cdrs = () => parseCdrs(csv());
  const untilCdr = (event: string, count = 1) =>
    peer.until(
      `CDR ${event} number ${count}`,
      () => cdrs().filter((cdr) => cdr.event === event).length >= count,
    );
  /** Waits for the phone's first `pdp-free`. */
  async function closingCdr(phone) {
    const find = () => cdrs().find(({ imsi, event }) => imsi === phone.imsi && event === 'pdp-free');
    await peer.until('the closing CDR', find);
    return find();
  }
  return { peer, stateDir, csv, cdrs, untilCdr, closingCdr };
}

/** The whole rows, by column name. No test here makes a field that needs quotes. */
function parseCdrs(csv: string) {
  const [header, ...rows] = csv
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(row.map((field, index) => [header[index], field])));
}

export function startBss(lab: Lab) {
  return Bss.start(lab.platform, { sgsn: GB, local: endpoint(BSS_ADDRESS, 23001), nsei: 101, cells: CELLS });
}
