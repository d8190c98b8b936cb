import type { Config } from '../config/index.js';
import { endpoint, type Network, type UdpPort } from '../platform/network.js';
import { bindFailure } from './failures.js';

/** Binds the node's UDP ports and lets them go, so that a start that must fail leaves the state as it was. */
export async function probePorts(network: Network, { sgsn: { gtp }, ns }: Config): Promise<void> {
  const wanted = [
    { what: 'GTP-C', local: endpoint(gtp.localIp, gtp.controlPort) },
    { what: 'GTP-U', local: endpoint(gtp.localIp, gtp.userPort) },
    { what: 'GTPv0', local: endpoint(gtp.localIp, gtp.v0Port) },
    ...[...ns.binds.values()].flatMap(({ listen }) =>
      listen ? { what: 'Gb', local: endpoint(listen.address, listen.port) } : [],
    ),
  ];
  const ports: UdpPort[] = [];
  try {
    for (const { what, local } of wanted) {
      ports.push(await network.bindUdp(local, () => undefined).catch(bindFailure(what, local)));
    }
  } finally {
    for (const port of ports) port.close();
  }
}
