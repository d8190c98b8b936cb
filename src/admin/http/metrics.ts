/** Prometheus metrics, read at the scrape. No label names a subscriber. */
import { Counter, Gauge, Registry } from 'prom-client';
import type { SinkView } from '../node.js';
import type { History } from './history.js';
import type { WebHost } from './host.js';
import { LISTED_PEERS, peersOf } from './overview.js';

type Row = readonly [value: number, labels?: Record<string, string | number>];

export async function metrics(
  { node, env, version, startedAt }: WebHost,
  history: History,
): Promise<Response> {
  // A registry for each scrape, so that a peer or a sink that has gone leaves no series behind.
  const registry = new Registry();
  const add = (name: string, help: string, rows: readonly Row[]): void => {
    const options = {
      name,
      help,
      labelNames: Object.keys(rows[0]?.[1] ?? { none: 0 }),
      registers: [registry],
    };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [value, labels = {}] of rows) metric.inc(labels, value);
  };

  const { mm, pdp } = node.operations;
  add('sgsn_info', 'The version', [[1, { version }]]);
  add('sgsn_uptime_seconds', 'Since the start', [[(env.clock.monotonic() - startedAt) / 1000]]);
  add('sgsn_mm_contexts', 'MM contexts', [
    [mm.size - mm.attaching, { state: 'attached' }],
    [mm.attaching, { state: 'attaching' }],
  ]);
  add('sgsn_pdp_contexts', 'PDP contexts', [[pdp.size]]);
  add('sgsn_user_bytes_total', 'Forwarded IP bytes', [
    [history.bytes.up, { direction: 'up' }],
    [history.bytes.down, { direction: 'down' }],
  ]);
  add(
    'sgsn_rejects_total',
    'Rejected attaches and activations, by TS 24.008 cause',
    Array.from(history.rejects.values(), ({ count, procedure, cause }) => [count, { procedure, cause }]),
  );

  const { failure, bytes, maxBytes } = node.journalState();
  add('sgsn_journal_failing', '1 while the journal cannot be written', [[Number(failure !== undefined)]]);
  add('sgsn_journal_bytes', 'Bytes of records in the journal', [[bytes]]);
  add('sgsn_journal_max_bytes', 'The limit that journal max-megabytes sets', [[maxBytes]]);

  add(
    'sgsn_peer_up',
    '1 if the peer is up',
    peersOf(node)
      .filter(({ state }) => state !== 'unused')
      .slice(0, LISTED_PEERS)
      .map(({ kind, name, state }) => [Number(state === 'up'), { kind: kind.toLowerCase(), peer: name }]),
  );

  const sinks = [...node.sinks()];
  const bySink = (read: (sink: SinkView) => number): Row[] =>
    sinks.map((sink) => [read(sink), { sink: sink.name }]);
  add(
    'sgsn_sink_delivered_total',
    'Records that the sink has taken',
    bySink(({ delivered }) => delivered),
  );
  add(
    'sgsn_sink_lag_events',
    "From its oldest waiting record to the journal's end",
    bySink(({ lag }) => lag),
  );
  add(
    'sgsn_sink_lag_seconds',
    'Age of its oldest waiting record',
    bySink(({ ageMs }) => ageMs / 1000),
  );
  add(
    'sgsn_sink_failing',
    '1 while deliveries fail',
    bySink(({ error }) => Number(error !== undefined)),
  );

  const replica = node.replica?.();
  if (replica !== undefined) {
    add('sgsn_replica_active', '1 on the active node of a pair, 0 on the standby', [
      [Number(replica.role === 'active')],
    ]);
    add('sgsn_replica_term', 'It goes up at each takeover', [[replica.term]]);
    add(
      'sgsn_replica_lag_seconds',
      'Age of the oldest unpublished commit; on the standby, of the last message',
      [[replica.lagMs / 1000]],
    );
    add('sgsn_replica_failing', '1 while the node cannot publish, follow or take over', [
      [Number(replica.failure !== undefined)],
    ]);
  }

  const counters: Row[] = [];
  for (const { spec, index, counts } of env.counters.all()) {
    if (spec.level !== 'global' || index !== 0) continue;
    for (const [name, count] of Object.entries(counts)) counters.push([count, { group: spec.name, name }]);
  }
  add('sgsn_stats_total', 'The global counters of show rate-counters', counters);

  const { user, system } = process.cpuUsage();
  add('process_cpu_seconds_total', 'User and system CPU time', [[(user + system) / 1e6]]);
  add('process_resident_memory_bytes', 'Resident memory', [[process.memoryUsage.rss()]]);
  return new Response(await registry.metrics(), { headers: { 'Content-Type': registry.contentType } });
}
