import { isIPv4 } from 'node:net';
import type { Route } from '../core/ports.js';
import { type Endpoint, endpoint } from '../platform/network.js';

export interface GtpPorts {
  readonly controlPort: number;
  readonly userPort: number;
  readonly v0Port: number;
}

export interface MmeSettings {
  readonly remoteIp?: string;
  readonly defaultRoute: boolean;
  readonly routes: readonly { readonly mcc: string; readonly mnc: string; readonly tac: number }[];
}

/** What Gn reads from the configuration. The object is live. */
export interface GnSettings {
  readonly gtp: GtpPorts & { readonly localIp: string };
  readonly ggsns: ReadonlyMap<
    number,
    GtpPorts & { readonly remoteIp?: string; readonly echoInterval?: number }
  >;
  readonly iu: { readonly rncUserPort: number };
  /** The operator's word that a multi-homed peer also sends from `source`. */
  readonly gtpPeerSources: readonly { readonly peer: string; readonly source: string }[];
  readonly mmes: ReadonlyMap<string, MmeSettings>;
  readonly neighbors: ReadonlyMap<string, Omit<GtpPorts, 'v0Port'> & { readonly remoteIp?: string }>;
  /** In the order in which they are asked. */
  readonly dnsServers: readonly { readonly address: string; readonly port: number }[];
  /** T3-RESPONSE in seconds, N3-REQUESTS, and the seconds that a response is cached. */
  readonly gtpTimers: { readonly T3: number; readonly N3: number; readonly X3: number };
}

/** TS 29.060 §10.1.1, TS 29.281 §4.4.2, GSM 09.60 §9.1.1 */
export const REGISTERED: GtpPorts = { controlPort: 2123, userPort: 2152, v0Port: 3386 };

/** Where the route's GGSN takes one plane at one of its addresses. Version 0 has one port for both. */
export function endpointOf(
  settings: GnSettings,
  { ggsnId, gtpVersion }: Route,
  plane: 'controlPort' | 'userPort',
  address: string,
): Endpoint {
  const ports = (ggsnId === undefined ? undefined : settings.ggsns.get(ggsnId)) ?? REGISTERED;
  return endpoint(address, ports[gtpVersion === 0 ? 'v0Port' : plane]);
}

/**
 * Where the sender of a G-PDU takes an Error Indication: at the registered port, whichever it sent from
 * (TS 29.281 §4.4.2.4), unless the configuration gives it another.
 */
export function userPlaneOf(settings: GnSettings, from: Endpoint, version: 0 | 1): Endpoint {
  const plane = version === 0 ? 'v0Port' : 'userPort';
  const ports = [...settings.ggsns.values()]
    .filter(({ remoteIp }) => remoteIp === from.address)
    .map((ggsn) => ggsn[plane]);
  if (version === 1) ports.push(settings.iu.rncUserPort);
  return ports.includes(from.port) ? from : endpoint(from.address, ports[0] ?? REGISTERED[plane]);
}

/** Our sockets are IPv4. "This network", multicast and broadcast name no GSN (RFC 6890). */
export function isReachable(address: string): boolean {
  const first = Number.parseInt(address, 10);
  return isIPv4(address) && first > 0 && first < 224;
}

/** The first GSN address of a message that we could not send to. */
export function unreachableAddress(message: {
  readonly controlAddress?: string;
  readonly userAddress?: string;
}): string | undefined {
  return [message.controlAddress, message.userAddress].find(
    (address) => address !== undefined && !isReachable(address),
  );
}
