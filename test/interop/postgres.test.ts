/** Two SGSNs with one real PostgreSQL, and then its standby. The tests build on each other. */
import { readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { readJournal, replay } from '../../src/index.js';
import { vtyClient } from '../admin/support.js';
import { projectPath } from '../support/files.js';
import { codeBlocks } from '../support/markdown.js';
import { PASSWORD, Postgres } from './postgres/server.js';
import { command } from './support/command.js';
import { withLab } from './support/lab.js';
import { startNode } from './support/sink-node.js';
import { eventually } from './support/until.js';

const [PRIMARY, STANDBY] = ['127.0.9.1', '127.0.9.2'];
const GAPS = codeBlocks(readFileSync(projectPath('docs/postgres.md'), 'utf8')).find(({ text }) =>
  text.includes('first_missing'),
).text;
/** `pg` would obey each of these, and then fail. */
const ENVIRONMENT = [
  'PGHOST=127.0.9.3',
  'PGPORT=1',
  'PGDATABASE=postgres',
  'PGSSLMODE=require',
  'PGSSLNEGOTIATION=direct',
  'PGOPTIONS=-c search_path=nowhere',
  'PGREPLICATION=true',
  'NODE_PG_FORCE_NATIVE=1',
];

describe('PostgreSQL', () => {
  let lab, primary, standby, north, south;
  const serve = (count) => Promise.all([north.serve(count), south.serve(count)]);
  const count = async (server) => (await server.query('billing', 'SELECT count(*) FROM sgsn_cdrs'))[0].count;
  const fails = (node, reason) => node.peer.until('its sink fails', () => reason.test(node.peer.log));
  const rewind = async ({ folder }, to) =>
    expect(
      (await command('sinks', '--state-dir', folder, '--rewind', 'postgres', '--to', to)).status,
    ).to.equal(0);
  const idsOf = async ({ folder }) => (await replay(readJournal(folder))).cdrs.map(({ id }) => id);

  async function expectEveryRecord(server, earlier: string[] = []) {
    await Promise.all([north.drained(), south.drained()]);
    const rows = await server.query('billing', 'SELECT node, id FROM sgsn_cdrs');
    for (const [name, ids] of [
      ['north', await idsOf(north)],
      ['south', [...new Set([...earlier, ...(await idsOf(south))])]],
    ])
      expect(rows.flatMap(({ node, id }) => (node === name ? id : [])).sort()).to.deep.equal(ids.sort());
    expect(await server.query('billing', GAPS)).to.deep.equal([]);
  }

  after(() => Promise.all([primary?.stop(), standby?.stop()]));
  withLab(async (given) => {
    lab = given;
    primary = await Postgres.start(lab, PRIMARY, ['synchronous_commit = off', 'wal_writer_delay = 10s']);
    await primary.createDatabase('billing');
    standby = await primary.standby(STANDBY);
    await primary.kill();
    const password = encodeURIComponent(PASSWORD);
    [north, south] = await Promise.all([
      startNode(
        lab,
        'north',
        1,
        [`cdr postgres ${primary.url('billing', `${PRIMARY},${STANDBY}`)}`],
        ['env', ...ENVIRONMENT],
      ),
      startNode(lab, 'south', 2, [
        `cdr postgres postgres://sgsn@${STANDBY},${PRIMARY}/billing?password=${password}`,
      ]),
    ]);
  });

  it('holds each record once through outages, kill -9 of either side and a rewind', async () => {
    await serve(20);
    await fails(north, /postgres failed.*9\.1 port 5432: connect ECONNREFUSED.*9\.2 port 5432: .* read-only/);
    await primary.start();
    await expectEveryRecord(primary);

    const before = await count(primary);
    const traffic = serve(300);
    await eventually('rows to arrive', async () => (await count(primary)) > before + 100);
    await primary.kill();
    await traffic;
    await north.peer.stop('SIGKILL');
    await Promise.all([north.start(), primary.start()]);
    await serve(20);
    await rewind(south, 'start');
    await expectEveryRecord(primary);
    expect(await count(primary)).to.be.above(2500);
  });

  it('waits while the database is read-only', async () => {
    await primary.set('default_transaction_read_only', 'on');
    await north.serve(2);
    await fails(north, /postgres failed.*cannot execute INSERT in a read-only transaction/);
    await primary.set('default_transaction_read_only', 'off');
    await expectEveryRecord(primary);
  });

  it('follows a promoted standby; the gap query shows what that lacked, and a rewind mends it', async () => {
    const replicated = await count(primary);
    await eventually('the standby', async () => (await count(standby).catch(() => 0)) === replicated);
    await standby.stop();
    await north.serve(2);
    await expectEveryRecord(primary);
    const lost = (await count(primary)) - replicated;
    await primary.kill();
    await standby.start();
    await standby.query('postgres', 'SELECT pg_promote()');
    await serve(2);
    await Promise.all([north.drained(), south.drained()]);

    const gaps = await standby.query('billing', GAPS);
    expect(gaps.map((gap) => [gap.node, gap.last_missing - gap.first_missing + 1])).to.deep.equal([
      ['north', lost],
    ]);
    await rewind(north, gaps[0].previous_id);
    await expectEveryRecord(standby);
  });

  it('gets no record twice from a restored backup', async () => {
    const eventCount = (event) => south.rows().filter((row) => row.includes(`,${event},`)).length;
    const open = eventCount('pdp-act') - eventCount('pdp-free');
    expect(open).to.be.above(100);
    const copy = join(lab.dir, 'copy');
    expect((await command('backup', '--state-dir', south.folder, copy)).status).to.equal(0);
    await south.serve(2);
    await south.drained();
    await south.peer.stop();
    const original = await idsOf(south);
    rmSync(join(south.folder, 'journal'), { recursive: true });
    renameSync(join(copy, 'journal'), join(south.folder, 'journal'));
    await south.start();
    await rewind(south, 'start');
    const isClosed = "SELECT FROM sgsn_cdrs WHERE cause = 'restored' AND event = 'pdp-free'";
    await eventually(
      'its sessions to close',
      async () => (await standby.query('billing', isClosed)).length === open,
    );
    await expectEveryRecord(standby, original);
  });

  it('shows the password nowhere, even if the server quotes it', async () => {
    const lines = [`cdr postgres ${standby.url('billing')}`, 'exit', 'http bind 127.0.0.1 8080'];
    await standby.query(
      'billing',
      `CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN RAISE 'not with %', '${PASSWORD}'; END$$;
      CREATE TRIGGER refuse BEFORE INSERT ON sgsn_cdrs EXECUTE FUNCTION refuse()`,
    );
    const west = await startNode(lab, 'west', 0, lines);
    await west.serve(1);
    await fails(west, /postgres failed.*not with \(hidden\)/);
    const vty = await vtyClient(4245);
    const shown = [];
    for (const line of [
      'enable',
      'configure terminal',
      'sgsn',
      lines[0],
      `${lines[0]} x`,
      `cdr p ${standby.url('a/b')}`,
      'end',
    ])
      shown.push(await vty.ask(line));
    for (const what of ['cdr sinks', 'history', 'running-config', 'startup-config'])
      shown.push(await vty.ask(`show ${what}`));
    for (const path of ['metrics', 'api/overview'])
      shown.push(await (await fetch(`http://127.0.0.1:8080/${path}`)).text());
    expect(shown.at(-1)).to.include('not with (hidden)');
    expect(shown.at(-2)).to.include('postgres');
    expect(shown.join()).to.include('failing: not with (hidden)').and.include('cdr postgres (hidden)');
    expect([...shown, ...[north, south, west].map(({ peer }) => peer.log)].join()).not.to.include('s3cret');
  });
});
