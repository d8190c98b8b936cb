import { type Clock, systemClock } from './clock.js';
import { type Dns, systemDns } from './dns.js';
import type { Network, OnRefused } from './network.js';
import { type Random, systemRandom } from './random.js';
import { SctpAssociation } from './sctp/association.js';
import { connectTcp, listenTcp } from './tcp.js';
import { systemUdp } from './udp/system-udp.js';

/** Everything that makes one run differ from the next. */
export interface Platform {
  readonly clock: Clock;
  readonly random: Random;
  readonly network: Network;
  readonly dns: Dns;
}

/** The real machine. An exception while handling one input or timer goes to `onFault`, and costs only that. */
export function systemPlatform(
  onFault: (error: unknown) => void,
  onRefused: OnRefused = () => undefined,
): Platform {
  const clock = systemClock(onFault);
  const network: Network = {
    ...systemUdp({ onFault, onRefused, onBurst: (begins) => clock.hold(begins) }),
    connectTcp: (remote, handlers, local, marks) => connectTcp(remote, handlers, local, onFault, marks),
    listenTcp: (local, accept) => listenTcp(local, accept, onFault),
    connectSctp: (route, handlers) => new SctpAssociation(route, handlers, onFault),
  };
  return { clock, random: systemRandom(), dns: systemDns(onFault), network };
}
