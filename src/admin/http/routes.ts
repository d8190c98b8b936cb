/** `/metrics`, `/healthz`, `/healthz/failover` and `/readyz` are stable. The others are the console's own, and change with it. */
import { type Context, Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { IMSI_RULE, isImsi } from '../../codec/identities.js';
import { UserError } from '../../platform/user-error.js';
import type { CdrRow } from './api.js';
import { type Assets, PAGE } from './assets.js';
import { latestCdrs, latestCsv } from './cdrs.js';
import { History } from './history.js';
import type { WebHost } from './host.js';
import { metrics } from './metrics.js';
import { overview } from './overview.js';
import { type Scan, Scans } from './scans.js';
import { search } from './subscribers.js';
import { timeline } from './timeline.js';

const MAX_QUERY = 64;

function badRequest(message: string): never {
  throw new HTTPException(400, { message });
}

function numberIn(c: Context, name: string, otherwise: number): number {
  const text = c.req.query(name);
  if (text === undefined) return otherwise;
  return /^\d{1,15}$/.test(text) ? Number(text) : badRequest(`'${name}' must be a whole number.`);
}

export function routes(host: WebHost, assets: Assets, isStopping: () => boolean): Hono {
  const { node } = host;
  const history = new History(host);
  node.operations.notes.keep();
  const scans = new Scans(host.env.clock);
  const run = <Result>(c: Context, scan: Scan<Result>): Promise<Result> => scans.run(scan, c.req.raw.signal);
  const app = new Hono();

  app.get('/metrics', () => metrics(host, history));
  app.get('/healthz', (c) => c.text('ok\n'));
  app.get('/healthz/failover', (c) => {
    if (node.replica === undefined) return c.notFound();
    const { role, ineligible } = node.replica();
    return ineligible === undefined ? c.text(`${role}\n`) : c.text(`${role}: ${ineligible}\n`, 503);
  });
  app.get('/readyz', (c) => {
    if (isStopping() || node.closing()) return c.text('closing\n', 503);
    if (node.replica?.().role === 'standby') return c.text('standby\n', 503);
    return node.journalState().failure === undefined ? c.text('ok\n') : c.text('journal failing\n', 503);
  });

  app.get('/', (c) => c.html(PAGE));
  app.get('/assets/:name{.+}', (c) => {
    const asset = assets.get(c.req.param('name'));
    return asset === undefined ? c.notFound() : c.body(asset.text, 200, { 'Content-Type': asset.type });
  });
  app.get('/api/overview', (c) => c.json(overview(host, history, numberIn(c, 'minutes', 5))));
  app.get('/api/subscribers', async (c) => {
    const query = c.req.query('q') ?? '';
    if (query.length > MAX_QUERY) badRequest(`A search has at most ${MAX_QUERY} characters.`);
    return c.json(await run(c, search(node.operations, query, numberIn(c, 'after', 0))));
  });
  app.get('/api/subscribers/:imsi', async (c) => {
    const imsi = c.req.param('imsi');
    if (!isImsi(imsi)) badRequest(IMSI_RULE);
    const [after, before] = [numberIn(c, 'after', 0), numberIn(c, 'before', Number.MAX_SAFE_INTEGER)];
    return c.json(await run(c, timeline(host, imsi, after, before)));
  });
  app.get('/api/cdrs', async (c) => c.json<readonly CdrRow[]>(await run(c, latestCdrs(node))));
  app.get('/api/cdrs.csv', async (c) =>
    c.body(await run(c, latestCsv(node)), 200, {
      'Content-Type': 'text/csv; charset=utf-8',
      'Content-Disposition': 'attachment; filename="cdrs.csv"',
    }),
  );

  app.onError((error, c) => {
    if (error instanceof HTTPException) return c.text(error.message, error.status);
    if (error instanceof UserError) return c.text(error.message, 500);
    host.onFault(error);
    return c.text('Internal error; see the log.', 500);
  });
  return app;
}
