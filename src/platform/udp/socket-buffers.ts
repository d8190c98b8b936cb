import type { SocketBuffers } from '../network.js';

/** What each socket asks for, to receive and to send. */
export const SOCKET_BUFFER = 4 << 20;

const SYSCTLS = { receive: 'net.core.rmem_max', send: 'net.core.wmem_max' } as const;

/** Linux reports twice what it has granted, as it counts its own bookkeeping in (socket(7)). */
export function grantedBuffers(receive: number, send: number): SocketBuffers {
  const factor = process.platform === 'linux' ? 2 : 1;
  return { receive: receive / factor, send: send / factor };
}

/** A line for the log, if the system has granted less than was asked for. */
export function bufferWarning(granted: SocketBuffers | undefined): string | undefined {
  if (granted === undefined) return undefined;
  const capped = (['receive', 'send'] as const).filter((way) => granted[way] < SOCKET_BUFFER);
  if (capped.length === 0) return undefined;
  const sizes = capped.map((way) => `${Math.round(granted[way] / 1024)} KiB to ${way}`).join(' and ');
  const settings = capped.map((way) => `${SYSCTLS[way]}=${SOCKET_BUFFER}`).join(' ');
  return (
    `The system caps the buffers of UDP sockets at ${sizes}, so a burst or a few dead peers can cost ` +
    `the others packets. Run 'sysctl -w ${settings}', and restart the daemon`
  );
}
