/** The PostgreSQL sink alone, against a real server: its table, its views, its login and its commits. */
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import postgresSink from '../../sinks/postgres/sink.js';
import { parsePostgresUrl } from '../../src/config/index.js';
import { readEventLog, replay } from '../../src/index.js';
import { cdr, cdrs } from '../support/cdrs.js';
import { projectPath } from '../support/files.js';
import { codeBlocks } from '../support/markdown.js';
import { PASSWORD, Postgres } from './postgres/server.js';
import { command } from './support/command.js';
import { withLab } from './support/lab.js';
import { eventually } from './support/until.js';

const ADDRESS = '127.0.9.1';
const PAGE = readFileSync(projectPath('docs/postgres.md'), 'utf8');
const [DAILY, BERLIN, GAPS] = codeBlocks(PAGE).flatMap(({ language, text }) =>
  language === 'sql' ? text : [],
);
const IMPATIENT = { connectMs: 1500, transactionMs: 1500 };
const SESSION = {
  duration: 0,
  ggsnAddr: '127.0.0.2',
  sgsnAddr: '127.0.0.1',
  apn: 'internet',
  type: 'ipv4',
  ipv4: '10.45.0.2',
  ipv6: '',
  volIn: 0,
  volOut: 0,
  chargingId: 1,
};

const record = (seq, imsi, event, time, pdp) =>
  cdr(seq, { imsi, event, time: new Date(time).toISOString(), pdp: { ...SESSION, ...pdp } });
const totals = (bytes) => ({ duration: bytes, volIn: bytes, volOut: 2 * bytes });
const increments = (bytes) => ({ deltaDuration: bytes, deltaIn: bytes, deltaOut: 2 * bytes });
const outcomeOf = (promise) =>
  promise.then(
    () => 'stored',
    ({ message }) => message,
  );

/** Tries again as the daemon does, since a busy machine can miss an impatient deadline. */
const deliverInTheEnd = (sink, records) =>
  eventually('the sink to store', async () => (await outcomeOf(sink.deliver(records))) === 'stored');

describe('the PostgreSQL sink', () => {
  let lab, server, database;
  let databases = 0;
  const sinks = [];
  const sql = (text) => server.query(database, text);
  const values = async (text) => (await sql(text)).map((row) => Object.values(row));
  const count = async () => (await values('SELECT count(*) FROM sgsn_cdrs'))[0][0];
  const file = (name) => join(lab.dir, name);

  function open(url = server.url(database), deadlines = undefined) {
    const options = { target: JSON.stringify(parsePostgresUrl(url)) };
    sinks.push(postgresSink({ name: 'postgres', node: 'north', options, log() {} }, deadlines));
    return sinks.at(-1);
  }

  function certify(name, ...more) {
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' ');
    const files = ['-subj', `/CN=${name}`, '-keyout', file(`${name}.key`), '-out', file(`${name}.pem`)];
    execFileSync('openssl', [...request, ...files, ...more], { stdio: 'pipe' });
    chmodSync(file(`${name}.key`), 0o600);
  }

  after(() => server?.stop());
  withLab(async (given) => {
    lab = given;
    certify('ca');
    certify('other');
    const signed = ['-CA', file('ca.pem'), '-CAkey', file('ca.key')];
    certify('server', ...signed, '-addext', `subjectAltName=IP:${ADDRESS}`);
    certify('certified', ...signed);
    certify('misnamed', ...signed, '-addext', 'subjectAltName=IP:127.0.9.99');
    server = await Postgres.start(lab, ADDRESS, [
      'ssl = on',
      `ssl_ca_file = '${file('ca.pem')}'`,
      `ssl_cert_file = '${file('server.pem')}'`,
      `ssl_key_file = '${file('server.key')}'`,
      "timezone = 'Pacific/Auckland'",
      "default_transaction_isolation = 'serializable'",
    ]);
  });
  beforeEach(async () => (database = await server.createDatabase(`test${++databases}`)));
  afterEach(() => Promise.all(sinks.splice(0).map((sink) => sink.close())));

  it('makes its table once when eight nodes start together, and holds what they repeat once', async () => {
    await Promise.all([0, 1, 2, 3, 4, 5, 6, 7].map((at) => open().deliver(cdrs(10 * at + 1, 10 * at + 30))));
    await open().deliver([...cdrs(1, 100), cdr(1)]);
    expect(await count()).to.equal(100);
  });

  it('gives each field its column, and keeps the fields and causes of a later release', async () => {
    const example = JSON.parse(codeBlocks(readFileSync(projectPath('docs/rating.md'), 'utf8'))[1].text);
    const pdp = { ...example.pdp, volOut: 2 ** 53 - 1, deltaOut: 2 ** 32 + 1, chargingId: 2 ** 32 - 1 };
    Object.assign(pdp, { ipv6: 'fd00::1', chargingCharacteristics: 65535, cause: 'moved', from: 'a\0"b' });
    await open().deliver([{ ...example, hlr: '4912', pdp, later: [1] }]);
    expect(await sql('SELECT * FROM sgsn_cdrs')).to.deep.equal([
      {
        id: '5e1c07a2b3d49f60-88',
        node: 'north',
        seq: 88,
        journal: '5e1c07a2b3d49f60',
        number: 4,
        time: new Date('2026-03-01T23:00:00.000Z'),
        event: 'pdp-periodic',
        imsi: '001010000000001',
        imei: '353456789012345',
        msisdn: '+999100001',
        hlr: '4912',
        cell_id: 11,
        lac: 1,
        mcc: '001',
        mnc: '01',
        rac: 1,
        access: '2G',
        roaming: false,
        session_id: '5e1c07a2b3d49f60-7',
        record_number: 3,
        charging_id: 4294967295,
        ggsn_addr: '127.0.0.2',
        sgsn_addr: '127.0.0.1',
        apn: 'internet',
        pdp_type: 'ipv4',
        ipv4: '10.45.0.2',
        ipv6: 'fd00::1',
        nsapi: 5,
        qos: '23921f7396fefe744bffff',
        charging_characteristics: 65535,
        cause: 'moved',
        duration: 912,
        vol_in: 5600,
        vol_out: 9007199254740991,
        delta_duration: 312,
        delta_in: 1400,
        delta_out: 4294967297,
        other_fields: { later: [1], pdp: { from: 'a\\x00"b' } },
      },
    ]);
  });

  for (const encoding of ['UTF8', 'LATIN1', 'EUC_JP', 'SQL_ASCII']) {
    it(`keeps any APN as text in a database in ${encoding}`, async () => {
      database = await server.createDatabase(
        encoding.toLowerCase(),
        `OWNER sgsn ENCODING ${encoding} TEMPLATE template0`,
      );
      const unchanged = [
        `'); DROP TABLE sgsn_cdrs; --`,
        '"a",{b}\\',
        'NULL',
        '=1+1',
        ' $1 ',
        'x'.repeat(1024),
      ];
      const apns = [
        ...unchanged.map((apn) => [apn, apn]),
        ['a\0b\n\x85', 'a\\x00b\\x0a\\x85'],
        ['\ud800a\udc00', '\\ud800a\\udc00'],
        ['é€😀', encoding === 'UTF8' ? 'é€😀' : '\\xe9\\u20ac\\ud83d\\ude00'],
        ['', null],
      ];
      await open().deliver(apns.map(([apn], at) => record(at, '1', 'pdp-act', 0, { apn, later: apn })));
      expect(
        await values(`SELECT apn, other_fields->'pdp'->>'later' FROM sgsn_cdrs ORDER BY seq`),
      ).to.deep.equal(apns.map(([, stored]) => [stored, stored ?? '']));
    });
  }

  it('gives a record that was cut at midnight to the day before, in UTC and in another zone', async () => {
    await open().deliver([
      record(1, '1', 'pdp-act', '2026-03-01T00:00Z', increments(0)),
      record(2, '1', 'pdp-periodic', '2026-03-01T23:00Z', increments(1)),
      record(3, '1', 'pdp-periodic', '2026-03-02T00:00Z', increments(10)),
      record(4, '1', 'pdp-deact', '2026-03-02T00:00:00.001Z', increments(2 ** 32)),
      record(5, '1', 'pdp-free', '2026-03-02T00:00:00.001Z', { ...totals(2 ** 32 + 11), ...increments(0) }),
      cdr(6),
    ]);
    expect(await values(DAILY)).to.deep.equal([
      ['1', '2026-03-01', 11, 11, 22],
      ['1', '2026-03-02', 2 ** 32, 2 ** 32, 2 ** 33],
    ]);
    expect(await values(BERLIN)).to.deep.equal([
      ['1', '2026-03-01', 3],
      ['1', '2026-03-02', 30 + 3 * 2 ** 32],
    ]);
  });

  it('counts the sessions of an earlier release once, whether they ended before the upgrade or after', async () => {
    const events = ['pdp-act', 'pdp-periodic', 'pdp-terminate', 'pdp-deact', 'pdp-free'];
    // The subscriber's name is the number of records from before the upgrade.
    const sessionOf = (old) =>
      events.map((event, at) =>
        record(10 * old + at, String(old), event, '2026-03-01T12:00Z', {
          ...totals(100 * at),
          ...(at >= old && increments(at === old ? 100 * at : 100)),
        }),
      );
    const olds = [0, 1, 2, 3, 4, 5];
    await open().deliver(olds.flatMap(sessionOf));
    expect(await values(DAILY)).to.deep.equal(olds.map((old) => [String(old), '2026-03-01', 400, 400, 800]));
  });

  it("bills the released version's story as `usage` does", async () => {
    const { cdrs: records } = await replay(readEventLog(projectPath('fixtures/logs/osmo-ggsn-story.ndjson')));
    expect(records.some(({ pdp }) => pdp?.deltaIn !== undefined)).to.equal(false);
    await open().deliver(records);
    expect(await values('SELECT imsi, bytes_up, bytes_down FROM sgsn_daily_usage')).to.deep.equal([
      ['001010000000001', 2968, 2968],
    ]);
  });

  it('shows a session that moved between nodes once, with the bytes of all its legs', async () => {
    let seq = 0;
    // A leg's times are in seconds. It carries one byte up, and two down.
    const leg = (imsi, from, to, came, ended, chargingId = 1) => {
      const pdp = { sessionId: `leg-${++seq}`, nsapi: 5, chargingId };
      const at = (seconds) => Date.UTC(2026, 2, 1, 12, 0, seconds);
      const closing = { ...pdp, ...increments(1), duration: to - from, cause: ended };
      return [
        record(++seq, imsi, 'pdp-act', at(from), { ...pdp, ...increments(0), cause: came }),
        record(++seq, imsi, ended ? 'pdp-free' : 'pdp-periodic', at(to), closing),
      ];
    };
    const [MOVE, END] = ['node-change', 'detached'];
    const stories = {
      'clocks differ': [
        [0, 1, undefined, MOVE],
        [-3, -2, MOVE, MOVE],
        [2, 3, MOVE, END],
      ],
      'from LTE': [
        [0, 9, undefined, END],
        [100, 109, MOVE, END],
      ],
      'id reused': [
        [0, 60, undefined, MOVE],
        [60, 90, MOVE, END],
        [90, 99, undefined, END],
      ],
      'late acknowledgement': [
        [0, 3600, undefined, MOVE],
        [60, 90, MOVE, END],
      ],
      'no id': [
        [0, 60, undefined, MOVE],
        [60, 90, MOVE, MOVE, 0],
        [90, 99, MOVE, END],
      ],
      'old leg open': [
        [0, 60, undefined, undefined],
        [100, 109, MOVE, END],
      ],
      'other id': [
        [0, 60, undefined, MOVE],
        [600, 690, MOVE, END, 2],
      ],
    };
    await open().deliver(
      Object.entries(stories).flatMap(([name, legs]) => legs.flatMap((each) => leg(name, ...each))),
    );
    const query =
      'SELECT imsi, cardinality(nodes), bytes_down FROM sgsn_sessions ORDER BY lower(imsi), started_at';
    expect((await values(query)).map((row) => row.join(' '))).to.deep.equal([
      'clocks differ 3 6',
      'from LTE 1 2',
      'from LTE 1 2',
      'id reused 2 4',
      'id reused 1 2',
      'late acknowledgement 2 4',
      'no id 3 6',
      'old leg open 2 4',
      'other id 1 2',
      'other id 1 2',
    ]);
  });

  it('stores a log once from two runs of `replay --deliver`', async () => {
    const log = projectPath('fixtures/logs/over-midnight.ndjson');
    writeFileSync(file('deliver.cfg'), `sgsn\n cdr postgres ${server.url(database)}\n`);
    for (let run = 0; run < 2; run++) {
      const { status, stderr } = await command('replay', log, '--deliver', file('deliver.cfg'));
      expect(status, stderr).to.equal(0);
    }
    expect(await count()).to.equal(30);
    expect(await values('SELECT bytes_up FROM sgsn_daily_usage')).to.deep.equal([[90_000], [90_000]]);
  });

  it('shows the gaps in each journal with the query of the docs', async () => {
    const numbered = (journal, ...numbers) =>
      numbers.map((number) => cdr(number, { id: `${journal}-${number}`, journal, number }));
    await open().deliver([
      ...numbered('a', 1, 2, 5, 6, 8),
      ...numbered('b', 3, 4),
      ...numbered('c', 1),
      cdr(9),
    ]);
    expect(await values(GAPS)).to.deep.equal([
      ['north', 'a', 3, 4, 'a-2'],
      ['north', 'a', 7, 7, 'a-6'],
      ['north', 'b', 1, 2, null],
    ]);
  });

  it('works for a role that may only insert', async () => {
    database = await server.createDatabase('restricted', '');
    const sink = open();
    expect(await outcomeOf(sink.deliver(cdrs(1, 2)))).to.equal('permission denied for schema public');
    await sql(readFileSync(projectPath('docs/schemas/postgres.sql'), 'utf8'));
    await sql(/`(GRANT .*)`/.exec(PAGE)[1]);
    for (const last of [2, 2, 3]) await sink.deliver(cdrs(1, last));
    expect(await count()).to.equal(3);
  });

  it("refuses a newer schema, another's table and a wrong key, also on an open connection", async () => {
    const sink = open();
    await sink.deliver(cdrs(1, 1));
    const comment = (text) => `COMMENT ON TABLE sgsn_cdrs IS '${text}'`;
    for (const [change, reason] of [
      [comment('event-sgsn schema 2'), 'has schema 2, and this release knows only 1: upgrade'],
      [comment(''), "is not event-sgsn's"],
      [`${comment('event-sgsn schema 1')}; CREATE UNIQUE INDEX mine ON sgsn_cdrs (lac)`, 'no other unique'],
      ['DROP INDEX mine; ALTER TABLE sgsn_cdrs DROP CONSTRAINT sgsn_cdrs_pkey', "'id' as its key"],
    ]) {
      await sql(change);
      expect(await outcomeOf(sink.deliver(cdrs(1, 2)))).to.include(reason);
    }
    expect(await count()).to.equal(1);
    await sql('ALTER TABLE sgsn_cdrs ADD PRIMARY KEY (id), ADD invoice text');
    await sink.deliver(cdrs(1, 2));
    expect(await count()).to.equal(2);
  });

  it('logs in over TLS or a Unix socket, and refuses a wrong certificate', async () => {
    const attempt = (url) => outcomeOf(open(url).deliver(cdrs(1, 1)));
    const tls = (mode, ca?) =>
      `${server.url(database)}?sslmode=${mode}${ca ? `&sslrootcert=${file(ca)}` : ''}`;
    expect(await attempt(tls('verify-full', 'ca.pem'))).to.equal('stored');
    const encrypted = "SELECT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE usename = 'sgsn'";
    expect(await values(`${encrypted} AND datname = '${database}'`)).to.deep.equal([[true]]);
    expect(await attempt(tls('require'))).to.equal('stored');
    for (const url of [tls('verify-full', 'other.pem'), tls('require', 'other.pem'), tls('verify-full')])
      expect(await attempt(url)).to.include('certificate');
    expect(await attempt(tls('verify-full', 'absent.pem'))).to.include('ENOENT');

    await sql('CREATE ROLE certified LOGIN IN ROLE sgsn');
    const certified = `postgres://certified@${ADDRESS}/${database}?sslrootcert=${file('ca.pem')}`;
    expect(await attempt(certified)).to.include('requires a valid client certificate');
    const files = `sslcert=${file('certified.pem')}&sslkey=${file('certified.key')}`;
    expect(await attempt(`${certified}&${files}`)).to.equal('stored');

    const socket = `postgres://sgsn@/${database}?host=${server.socketFolder}`;
    expect(await attempt(socket)).to.include('asks for a password');
    expect(await attempt(`${socket}&password=wrong`)).to.include('password authentication failed');
    expect(await attempt(`${socket}&password=${encodeURIComponent(PASSWORD)}`)).to.equal('stored');

    await sql(`ALTER SYSTEM SET ssl_key_file = '${file('misnamed.key')}'`);
    await server.set('ssl_cert_file', file('misnamed.pem'));
    expect(await attempt(tls('verify-full', 'ca.pem'))).to.include("does not match certificate's altnames");
    expect(await attempt(tls('verify-ca', 'ca.pem'))).to.equal('stored');
    await server.set('ssl', 'off');
    expect(await attempt(tls('require'))).to.include('does not support SSL');
  });

  it('gives up on a frozen server, and goes on when it thaws', async () => {
    const sink = open(undefined, IMPATIENT);
    await deliverInTheEnd(sink, cdrs(1, 1));
    server.signal('SIGSTOP');
    try {
      expect(await outcomeOf(sink.deliver(cdrs(2, 3)))).to.equal('no answer in 1.5 s');
      expect(await outcomeOf(sink.deliver(cdrs(2, 3)))).to.equal(`${ADDRESS} port 5432: no answer in 1.5 s`);
    } finally {
      server.signal('SIGCONT');
    }
    await deliverInTheEnd(sink, cdrs(2, 3));
    expect(await count()).to.equal(3);
  });

  it('has its rows on disk when it returns, although the server has synchronous_commit off', async () => {
    await server.set('wal_writer_delay', '10s');
    await server.set('synchronous_commit', 'off');
    const sink = open();
    for (let seq = 1; seq <= 5; seq++) await sink.deliver([cdr(seq)]);
    await server.kill();
    await server.start();
    expect(await count()).to.equal(5);
    await sink.deliver([cdr(6)]);
    expect(await count()).to.equal(6);
  });

  it('acknowledges nothing that a synchronous standby lacks, not even a repeat', async () => {
    const waiting = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
    await open().deliver(cdrs(1, 1));
    await server.set('synchronous_standby_names', 'absent');
    // The checkpointer puts this setting into force.
    await sql('CHECKPOINT');
    const cancelled = outcomeOf(open().deliver(cdrs(2, 3)));
    await eventually(
      'the commit to wait',
      async () => (await sql(`SELECT pg_cancel_backend(pid) ${waiting}`))[0],
    );
    expect(await cancelled).to.include('has not confirmed');
    expect(await count(), 'on the primary alone').to.equal(3);

    const sink = open(undefined, IMPATIENT);
    for (let attempt = 0; attempt < 2; attempt++)
      expect(await outcomeOf(sink.deliver(cdrs(2, 3)))).to.match(/no answer|timeout/);
    expect(await values(`SELECT count(*) ${waiting}`)).to.deep.equal([[1]]);
    await server.set('synchronous_standby_names', '');
    await deliverInTheEnd(sink, cdrs(2, 3));
  });
});
