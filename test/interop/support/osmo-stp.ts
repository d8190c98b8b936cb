/** Debian's osmo-stp on loopback, for the files in sctp/. */
import { endpoint } from '../../../src/platform/network.js';
import { textOf } from '../../support/files.js';
import type { Lab } from './lab.js';

export const STP = endpoint('127.0.0.1', 2905);

const config = (lines: string[]) => `log stderr
 logging filter all 1
 logging color 0
 logging level set-all notice
 logging level lss7 info
line vty
 no login
 bind 127.0.0.1
cs7 instance 0
 xua rkm routing-key-allocation dynamic-permitted
${lines.map((line) => ` ${line}\n`).join('')} listen m3ua ${STP.port}
  local-ip ${STP.address}
  accept-asp-connections dynamic-permitted
`;

const ENDPOINTS = '/proc/net/sctp/eps';

/** It takes any ASP and routing key. `lines` go in its `cs7` node. To restart it, stop the peer and call this again. */
export async function startOsmoStp(lab: Lab, lines: string[] = []) {
  const peer = lab.start('osmo-stp', ['osmo-stp', '-c', 'stp.cfg'], { 'stp.cfg': config(lines) });
  await peer.until('it listens', () => textOf(ENDPOINTS).includes(` ${STP.port} `));
  return peer;
}
