/** The Prometheus metrics of `sgsn collect`. This file is loaded only with `--metrics`. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Counter, Gauge, type GaugeConfiguration, Registry } from 'prom-client';
import type { Endpoint } from '../../platform/network.js';
import { messageOf } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import type { Collector } from './collector.js';

const MAX_CLIENTS = 16;
const REQUEST_MS = 10_000;

const COUNTERS: Record<keyof Collector['counts'], [name: string, help: string]> = {
  rows: ['rows', 'Rows written'],
  repeats: ['repeats', 'CDRs that had been written before'],
  skipped: ['skipped_messages', 'Messages that were no CDR'],
  removed: ['deleted_messages', 'Messages that the brokers deleted before they were read'],
  resets: ['offset_resets', 'Times that the offsets of a partition went back'],
};

function registryOf(collector: Collector): Registry {
  const registry = new Registry();
  const metric = (
    name: string,
    help: string,
    labelNames: string[] = [],
  ): Omit<GaugeConfiguration<string>, 'collect'> => ({
    name: `sgsn_collect_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  new Gauge(metric('up', 'Whether it is in its group, and the last check succeeded')).set(
    Number(collector.isUp),
  );
  for (const [key, [name, help]] of Object.entries(COUNTERS))
    new Counter(metric(`${name}_total`, help)).inc(collector.counts[key as keyof typeof COUNTERS]);
  const lags = new Gauge(metric('lag_messages', 'Messages that wait to be read', ['partition']));
  const open = new Gauge(metric('gaps', 'Gaps that are open', ['partition']));
  const byNode = new Gauge(metric('node_gaps', 'Gaps that are open, for each node that has any', ['node']));
  for (const { partition, lag, gaps } of collector.status()) {
    if (lag !== undefined) lags.set({ partition }, lag);
    open.set({ partition }, gaps.length);
    for (const { node } of gaps) byNode.inc({ node });
  }
  return registry;
}

/** Serves `/metrics`, and resolves with the function that stops it. */
export async function serveMetrics({ address, port }: Endpoint, collector: Collector): Promise<() => void> {
  const server = createServer(
    { headersTimeout: REQUEST_MS, requestTimeout: REQUEST_MS, connectionsCheckingInterval: REQUEST_MS },
    ({ method, url }, response) => {
      if (method !== 'GET' || url?.split('?')[0] !== '/metrics') {
        response.writeHead(404).end();
        return;
      }
      const registry = registryOf(collector);
      void registry
        .metrics()
        .then((text) => response.setHeader('Content-Type', registry.contentType).end(text));
    },
  );
  server.maxConnections = MAX_CLIENTS;
  // One request for each connection, so that a client that does not read cannot have answers pile up.
  server.maxRequestsPerSocket = 1;
  server.timeout = REQUEST_MS;
  await once(server.listen(port, address), 'listening').catch((error: unknown) => {
    throw new UserError(`cannot serve the metrics on ${address} port ${port}: ${messageOf(error)}`);
  });
  // A failed accept, as when file descriptors run out, costs that one client.
  server.on('error', () => undefined);
  return () => server.close().closeAllConnections();
}
