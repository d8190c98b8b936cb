/** The bridge in the test's own namespace, and the addresses on it. */
import { execFileSync } from 'node:child_process';

export const BRIDGE = 'pair-bridge';
export const HLR = '10.77.0.1';
export const GGSN = '10.77.0.2';
export const BSS = '10.77.0.3';
export const KAFKA = '10.77.0.4';
export const BROKERS = `${KAFKA}:9092`;
/** The address that keepalived moves. */
export const SHARED = '10.77.0.10';

export const addressOf = (host: number) => `10.77.0.${host}`;
export const macOf = (host: number) => `02:00:00:00:00:${host.toString(16).padStart(2, '0')}`;

/** Runs `ip` commands, in the test's namespace or behind a `prefix` that enters another. */
export function ip(lines: string[], prefix: string[] = []) {
  const [command, ...args] = [...prefix, 'ip', '-json', '-stats', '-batch', '-'];
  return execFileSync(command, args, { input: `${lines.join('\n')}\n`, encoding: 'utf8', stdio: 'pipe' });
}

export function addBridge() {
  ip([
    // A bridge with no MAC address of its own changes it as ports come and go.
    `link add name ${BRIDGE} address ${macOf(1)} type bridge mcast_snooping 0`,
    ...[HLR, GGSN, BSS, KAFKA].map((address) => `address add ${address}/24 dev ${BRIDGE}`),
    `link set dev ${BRIDGE} up`,
  ]);
}

export function removeBridge() {
  ip([`link delete dev ${BRIDGE}`]);
}

/** Isolated ports reach the bridge's own addresses, but not each other. */
export function isolatePorts(ports: string[], isolated: boolean) {
  ip(ports.map((port) => `link set dev ${port} type bridge_slave isolated ${isolated ? 'on' : 'off'}`));
}
