/** The HTTP port. The daemon loads this folder only if `http bind` is set. */
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { type Endpoint, isLoopback } from '../../config/index.js';
import { CONTENT_SECURITY_POLICY, loadAssets } from './assets.js';
import { refusalOf } from './guard.js';
import type { WebHost } from './host.js';
import { routes } from './routes.js';

const MAX_CLIENTS = 64;
/** The most requests that one client may send without waiting for their answers. */
const MAX_PIPELINED = 4;
const REQUEST_MS = 10_000;
const SILENCE_MS = 30_000;

const HEADERS = new Map([
  ['Content-Security-Policy', CONTENT_SECURITY_POLICY],
  ['X-Content-Type-Options', 'nosniff'],
  ['Cross-Origin-Resource-Policy', 'same-origin'],
  ['Referrer-Policy', 'no-referrer'],
  ['Cache-Control', 'no-store'],
]);

const HTTP_COUNTERS = {
  name: 'http',
  description: 'Web console and metrics',
  level: 'global',
  counters: {
    requests: 'Requests',
    errors: 'Requests that were malformed, too slow, for no route, or one search too many',
    refused: 'Clients closed because there were too many, or for too many requests at once',
    'refused:method': 'Requests other than GET',
    'refused:host': "Requests for a strange host name, or from another site's page",
    'refused:token': 'Requests without the right token',
  },
} as const;

export interface HttpPort {
  readonly url: string;
  /** Until this is called every answer is 503, so that the port can be taken before the node is ready. A change of role calls it again. */
  serve(host: WebHost): void;
  /** Makes `/readyz` fail. */
  stopping(): void;
  close(): void;
}

/** `onBindFailure` is given the error if the port cannot be had. */
export async function listenHttp(
  { address, port }: Endpoint,
  onBindFailure: (error: unknown) => never,
): Promise<HttpPort> {
  const assets = await loadAssets();
  let answer: RequestListener = (_request, response) => response.writeHead(503).end('starting\n');
  let stopping = false;
  const server = createServer(
    { headersTimeout: REQUEST_MS, requestTimeout: REQUEST_MS, connectionsCheckingInterval: REQUEST_MS },
    (request, response) => answer(request, response.setHeaders(HEADERS)),
  );
  server.maxConnections = MAX_CLIENTS;
  server.timeout = SILENCE_MS;
  await once(server.listen(port, address), 'listening').catch(onBindFailure);
  // A failed accept, as when file descriptors run out, costs that one client.
  server.on('error', () => undefined);

  function serve(host: WebHost): void {
    const counts = host.env.counters.of(HTTP_COUNTERS);
    const app = routes(host, assets, () => stopping);
    const route = getRequestListener(app.fetch, { overrideGlobalObjects: false });
    const unanswered = new WeakMap<object, number>();
    server.removeAllListeners('drop').on('drop', () => counts.refused++);
    server.removeAllListeners('clientError').on('clientError', (error: NodeJS.ErrnoException, socket) => {
      if (error.code !== 'ECONNRESET') counts.errors++;
      if (socket.writable) socket.write('HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\n');
      socket.destroy();
    });
    answer = (request, response) => {
      const { socket } = request;
      if (socket.destroyed) return;
      counts.requests++;
      const pending = (change: number): void =>
        void unanswered.set(socket, (unanswered.get(socket) ?? 0) + change);
      if (unanswered.get(socket) === MAX_PIPELINED) {
        counts.refused++;
        socket.destroy();
        return;
      }
      pending(1);
      const refusal = refusalOf(request, host.config.http.token, !isLoopback(address));
      response.on('finish', () => {
        pending(-1);
        if (refusal === undefined && response.statusCode >= 400 && response.statusCode < 500) counts.errors++;
      });
      if (refusal === undefined) {
        route(request, response).catch((error: unknown) => host.onFault(error));
        return;
      }
      counts[refusal.counter]++;
      response.writeHead(refusal.status, { 'Content-Type': 'text/plain', ...refusal.headers });
      response.end(`${refusal.text}\n`);
    };
  }

  return {
    url: `http://${address.includes(':') ? `[${address}]` : address}:${(server.address() as AddressInfo).port}/`,
    serve,
    stopping: () => {
      stopping = true;
    },
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
