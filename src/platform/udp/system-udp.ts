import type { BurstHooks } from './batched-port.js';
import { BatchedUdp } from './batched-udp.js';
import { bindDgram } from './dgram-port.js';
import { libc } from '../libc.js';
import type { Network } from '../network.js';

/** Why batched UDP cannot be had here, if it cannot. */
function obstacle(): string | undefined {
  if (process.env.SGSN_UDP === 'dgram') return 'SGSN_UDP says so';
  const lib = libc();
  if (typeof lib === 'string') return lib;
  return BatchedUdp.fits(lib) ? undefined : 'this machine is not 64-bit and little-endian';
}

/** Says which kind of UDP socket is in use, for the log. */
export function describeUdp(): string {
  const why = obstacle();
  return why === undefined
    ? 'UDP runs batched, on recvmmsg and sendmmsg'
    : `UDP runs on node:dgram, as ${why}`;
}

/** Picks the fastest kind of UDP socket that this machine has. */
export function systemUdp(hooks: BurstHooks): Pick<Network, 'bindUdp' | 'behind' | 'flushObserved'> {
  let batched: BatchedUdp | undefined;
  const bindUdp: Network['bindUdp'] = async (local, receive) => {
    const lib = obstacle() ?? libc();
    if (typeof lib !== 'string')
      return (batched ??= new BatchedUdp(lib, hooks, process.env.SGSN_UDP !== 'single')).bind(local, receive);
    return bindDgram(local, hooks.onRefused, (buffer, start, end, from) => {
      try {
        receive(buffer, start, end, from);
      } catch (error) {
        hooks.onFault(error);
      }
    });
  };
  return { bindUdp, behind: () => batched?.behind() === true, flushObserved: () => batched?.flushObserved() };
}
