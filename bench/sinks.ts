/** What each sink adds to the life of a session, its lag in a storm, its pace from a backlog, and replay. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { BROKERS, startBroker } from './broker.js';
import { POSTGRES_URL, startPostgres } from './postgres.js';
import { figure, ratio, table } from './report.js';
import { cpuOf, sinksCatchUp, type Stage, withStage } from './stage.js';
import { OURS, SGSN_ADDRESS, Subject, vty } from './subject.js';

const SESSIONS = 8000;
const REPLAYED = 40_000;
const BACKLOG_SESSIONS = 15_000;
const POLL_MS = 50;
const STORM_ATTACHES = 30_000;
const STORM_PATIENCE_MS = 60_000;
/** So many phones are attaching at any time, which keeps the daemon's socket from running empty. */
const ATTACHING = 500;
const CTRL_PORT = 4251;
const MODULE = fileURLToPath(new URL('../../fixtures/sinks/ndjson.mjs', import.meta.url));
const SINKS = {
  none: [],
  CSV: ['cdr filename cdr.csv'],
  TRAP: ['cdr trap'],
  module: [`cdr sink archive module ${MODULE}`, 'cdr sink archive option file cdrs.ndjson'],
  Kafka: [`cdr kafka brokers ${BROKERS}`],
};

/** CPU microseconds for an attach, an activation and a detach, until the sink has their CDRs. */
function lifeCost(lines: readonly string[]): Promise<number> {
  return withStage(OURS, ['no cdr filename', ...lines], async ({ sgsn, crowd }) => {
    const listener = connect(CTRL_PORT, SGSN_ADDRESS).resume();
    const live = async (): Promise<void> => {
      for (let lived = 0; lived < SESSIONS; lived += 1000) {
        await crowd.grow(1000);
        await crowd.shrink(1000);
      }
      await sinksCatchUp();
    };
    await live();
    const us = await cpuOf(sgsn, live);
    listener.destroy();
    return us / SESSIONS;
  });
}

export async function sinks(): Promise<void> {
  const row = table('CPU for a whole session, with one sink', 'sink', 'figure', 'against none');
  let none: number | undefined;
  for (const [name, lines] of Object.entries(SINKS)) {
    const broker = name === 'Kafka' ? await startBroker() : undefined;
    const us = await lifeCost(lines);
    await broker?.remove();
    row(name, figure(us, 'µs'), ratio(us / (none ??= us)));
  }
}

/** Each has the sink's name and its commands. */
const BACKLOG_SINKS: Record<string, readonly [string, ...string[]]> = {
  CSV: ['csv', ...SINKS.CSV],
  TRAP: ['trap', ...SINKS.TRAP],
  module: ['archive', ...SINKS.module],
  'spool, csv': ['spool', 'cdr spool format csv', 'cdr spool close-after 1 10000', 'cdr spool spool'],
  'spool, json': ['spool', 'cdr spool format json', 'cdr spool close-after 1 10000', 'cdr spool spool'],
  'spool, ber': ['spool', 'cdr spool format ber', 'cdr spool close-after 1 10000', 'cdr spool spool'],
  PostgreSQL: ['postgres', `cdr postgres ${POSTGRES_URL}`],
  Kafka: ['kafka', ...SINKS.Kafka],
};
const REMOVALS = [
  'no cdr filename',
  'no cdr trap',
  'no cdr sink archive',
  'no cdr spool',
  'no cdr postgres',
  'no cdr kafka brokers',
];

function rewind(sgsn: Subject, sink: string, to: string): Promise<unknown> {
  const [node = '', ...main] = OURS;
  const words = [...main, 'sinks', '--state-dir', '.', '--rewind', sink, '--to', to];
  return once(spawn(node, words, { cwd: sgsn.folder, stdio: 'ignore' }), 'exit');
}

/** Rewinds a sink to the journal's start, and gives the wall and CPU microseconds until it has caught up. */
async function drainCost(sgsn: Subject, sink: string): Promise<{ wall: number; cpu: number }> {
  const rewound = rewind(sgsn, sink, 'start');
  const until = async (isBehind: boolean): Promise<{ wall: number; cpu: number }> => {
    for (
      const end = performance.now() + STORM_PATIENCE_MS;
      (await position()).behind > 0 !== isBehind;
      await sleep(POLL_MS)
    )
      if (performance.now() > end) throw new Error(`the sink ${sink} was not rewound, or does not catch up`);
    return { wall: 1000 * performance.now(), cpu: sgsn.cpu() };
  };
  const [start, end] = [await until(true), await until(false)];
  await rewound;
  return { wall: end.wall - start.wall, cpu: end.cpu - start.cpu };
}

export async function backlog(): Promise<void> {
  await withStage(OURS, [], async ({ sgsn, crowd }) => {
    await crowd.grow(BACKLOG_SESSIONS);
    await crowd.shrink(BACKLOG_SESSIONS);
    await sinksCatchUp();
    const rows = readFileSync(join(sgsn.folder, 'cdr.csv'), 'latin1').split('\n').slice(1, -1);
    const row = table(
      `A backlog of ${figure(rows.length)} CDRs`,
      'sink',
      'written a second',
      'a CPU second',
      'CPU against CSV',
    );
    const listener = connect(CTRL_PORT, SGSN_ADDRESS).resume();
    let csv: number | undefined;
    for (const [name, [sink, ...lines]] of Object.entries(BACKLOG_SINKS)) {
      const broker = name === 'Kafka' ? await startBroker() : undefined;
      const database = name === 'PostgreSQL' ? await startPostgres() : undefined;
      await vty('configure terminal', 'sgsn', ...REMOVALS, ...lines);
      // With one record first, connecting and making the topic or the table are not counted.
      if (broker ?? database) await rewind(sgsn, sink, `cdr:${rows.length}`).then(sinksCatchUp);
      await sleep(500);
      const { wall, cpu } = await drainCost(sgsn, sink);
      await broker?.remove();
      const { length } = name === 'spool, ber' ? rows.filter((each) => each.includes(',pdp-')) : rows;
      row(name, figure((1e6 * length) / wall), figure((1e6 * length) / cpu), ratio(cpu / (csv ??= cpu)));
      if (database === undefined) continue;
      const both = cpu + database.cpu();
      row('PostgreSQL, with its server', '', figure((1e6 * length) / both), ratio(both / csv));
      if (database.rows() !== length) throw new Error('PostgreSQL lacks records');
      await database.remove();
    }
    listener.destroy();
  });
}

/** Attaches phones as fast as the daemon admits them. */
async function storm({ crowd }: Stage): Promise<void> {
  let offered = 0;
  for (
    const end = performance.now() + STORM_PATIENCE_MS;
    crowd.online.length < STORM_ATTACHES;
    await sleep(1)
  ) {
    if (performance.now() > end) throw new Error(`the SGSN admitted only ${crowd.online.length} phones`);
    const answered = [...crowd.refusals.values()].reduce((sum, count) => sum + count, crowd.online.length);
    for (const due = Math.min(answered + ATTACHING, offered + 256); offered < due; offered++) crowd.attach();
  }
}

/** The only sink's cursor, and how many events it is behind. */
async function position(): Promise<{ cursor: number; behind: number }> {
  const [, cursor, behind = 0] =
    /cursor (\d+)(?:, lag (\d+))?/.exec((await vty('show cdr sinks')).tail) ?? [];
  return { cursor: Number(cursor), behind: Number(behind) };
}

export async function lag(): Promise<void> {
  const row = table(
    `Lag in a storm of ${figure(STORM_ATTACHES)} attaches, in events`,
    'sink',
    'events',
    'most lag',
    'lag at the end',
    'delivered by then',
  );
  for (const name of ['CSV', 'TRAP', 'module'] as const) {
    await withStage(OURS, ['no cdr filename', ...SINKS[name]], async (stage) => {
      const listener = connect(CTRL_PORT, SGSN_ADDRESS).resume();
      const samples: ReturnType<typeof position>[] = [];
      const sampling = setInterval(() => samples.push(position()), 500);
      await storm(stage);
      clearInterval(sampling);
      const { cursor, behind } = await position();
      const most = Math.max(behind, ...(await Promise.all(samples)).map((sample) => sample.behind));
      listener.destroy();
      row(
        name,
        figure(cursor + behind),
        figure(most),
        figure(behind),
        figure((100 * cursor) / (cursor + behind), '%'),
      );
    });
  }
}

export async function replay(): Promise<void> {
  const row = table('Replay', 'measure', 'figure', 'against running live');
  await withStage(OURS, [], async ({ sgsn, crowd }) => {
    const live = await cpuOf(sgsn, async () => {
      await crowd.grow(REPLAYED);
      await crowd.shrink(REPLAYED);
    });
    await sgsn.stop();
    const start = performance.now();
    const child = spawn('taskset', ['--cpu-list', '0', ...OURS, 'replay', '--state-dir', '.'], {
      cwd: sgsn.folder,
    });
    const output: Buffer[] = [];
    child.stdout.on('data', (data: Buffer) => output.push(data));
    await once(child, 'close');
    const us = 1000 * (performance.now() - start);
    const csv = readFileSync(join(sgsn.folder, 'cdr.csv'));
    if (!csv.equals(Buffer.concat(output))) throw new Error('the replay differs from the live CDR file');
    const rows = csv.toString('latin1').split('\n').length - 2;
    row(`${figure(rows)} CDRs`, figure((1e6 * rows) / us, 'a second'), ratio(live / us));
  });
}
