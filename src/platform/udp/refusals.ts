import type { Environment } from '../environment.js';
import type { Endpoint, OnRefused } from '../network.js';

const LOG_PERIOD_MS = 60_000;

const UDP_COUNTERS = {
  name: 'udp',
  description: 'UDP sockets',
  level: 'global',
  counters: {
    'refused:no_route': 'Datagrams that the kernel refused, as it has no route to their peer',
    'refused:buffer_full':
      "Datagrams that the kernel refused, as the socket's or the interface's queue was full",
    'refused:filtered': 'Datagrams that the kernel refused, because of a packet filter or a prohibit route',
    'refused:other': 'Datagrams that the kernel refused for another reason',
  },
} as const;

interface Reason {
  readonly counter: keyof typeof UDP_COUNTERS.counters;
  readonly text: string;
}

const NO_ROUTE: Reason = { counter: 'refused:no_route', text: 'there is no route' };
const BUFFER_FULL: Reason = { counter: 'refused:buffer_full', text: 'a send buffer is full' };
const FILTERED: Reason = { counter: 'refused:filtered', text: 'a filter or a route forbids it' };
const OTHER: Reason = { counter: 'refused:other', text: 'it cannot be sent' };
const REASONS: Partial<Record<string, Reason>> = {
  ENETUNREACH: NO_ROUTE,
  EHOSTUNREACH: NO_ROUTE,
  ENETDOWN: NO_ROUTE,
  EAGAIN: BUFFER_FULL,
  ENOBUFS: BUFFER_FULL,
  EPERM: FILTERED,
  EACCES: FILTERED,
};

/** Counts refused datagrams, and logs a line a minute for each of our sockets and each reason. */
export function reportRefusals({
  clock,
  log,
  counters,
}: Pick<Environment, 'clock' | 'log' | 'counters'>): OnRefused {
  const counts = counters.of(UDP_COUNTERS);
  // ThrottledLog is not used, as it would need a message to be built for each packet.
  const loggedAt = new WeakMap<Endpoint, Map<Reason, number>>();
  return (from, to, code) => {
    const reason = REASONS[code] ?? OTHER;
    counts[reason.counter]++;
    const now = clock.monotonic();
    const times = loggedAt.get(from) ?? new Map<Reason, number>();
    if (now - (times.get(reason) ?? -Infinity) < LOG_PERIOD_MS) return;
    loggedAt.set(from, times.set(reason, now));
    log
      .category('lglobal')
      .error?.(
        `The kernel refused a datagram from ${from.key} to ${to.key}: ${reason.text} (${code}). ` +
          `Such packets are not billed; the counter udp ${reason.counter} is at ${counts[reason.counter]}`,
      );
  };
}
