import { join } from 'node:path';
import type { Ggsn, Hlr, Rnc } from '../simulator/index.js';

export const POOL_BITLEN = 4;

export interface PoolNode {
  readonly name: string;
  readonly nri: number;
}

/** The text of the config file that connects the daemon to the demo's simulated peers. */
export function demoConfig(folder: string, ggsn: Ggsn, hlr: Hlr, rnc: Rnc): string {
  return `${sharedConfig(folder, ggsn, hlr)} encryption uea 1 2
 iu rnc-user-port ${rnc.userPlane.local.port}
cs7 instance 0
 asp stp ${rnc.link.stp.port} 0 m3ua tcp
  remote-ip 127.0.0.1
http bind 127.0.0.1 0
`;
}

/** The same for a node of the demo's pool, which has no 3G. */
export function poolDemoConfig(
  folder: string,
  ggsn: Ggsn,
  hlr: Hlr,
  node: PoolNode,
  other: PoolNode,
): string {
  return `${sharedConfig(folder, ggsn, hlr)} nri bitlen ${POOL_BITLEN}
 nri add ${node.nri}
 nri null add 0
 neighbor ${other.name}
  gtp remote-ip 127.0.0.1
  nri ${other.nri}
cs7 instance 0
 asp off 2905 0 m3ua
  shutdown
`;
}

/** It ends inside the `sgsn` node. */
function sharedConfig(folder: string, ggsn: Ggsn, hlr: Hlr): string {
  return `! Every port is a free one on loopback.
line vty
 bind 127.0.0.1 0
ctrl
 bind 127.0.0.1 0
ns
 bind udp local
  listen 127.0.0.1 0
  accept-ipaccess
sgsn
 gtp state-dir ${folder}
 gtp local-ip 127.0.0.1
 gtp control-port 0
 gtp user-port 0
 gtp v0-port 0
 ggsn 0 remote-ip ${ggsn.address}
 ggsn 0 control-port ${ggsn.control.port}
 ggsn 0 user-port ${ggsn.user.port}
 apn * ggsn 0
 auth-policy remote
 gsup remote-ip ${hlr.local.address}
 gsup remote-port ${hlr.local.port}
 encryption gea 3 4
 cdr filename ${join(folder, 'cdr.csv')}
 cdr trap
 cdr interval 3
`;
}
