/** Debian's PostgreSQL on a loopback address, with its files in the lab. */
import { execFileSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import type { Lab } from '../support/lab.js';
import { eventually, until } from '../support/until.js';

export const PASSWORD = 's3cret p@ss/%';
const VERSIONS = '/usr/lib/postgresql';
const BIN = join(VERSIONS, String(Math.max(...readdirSync(VERSIONS).map(Number))), 'bin');
/** PostgreSQL refuses to run as root. In a user namespace of its own it is another user, who owns our files. */
const AS_USER = ['unshare', '--user', '--map-user=1000', '--map-group=1000'];
const HBA = `local all admin trust
host all,replication admin all trust
hostssl all certified all cert
host all all all scram-sha-256
local all all scram-sha-256
`;
/** Dates stay text, so that no test depends on this host's zone. */
const TYPES = {
  getTypeParser: (oid) =>
    ({ 20: Number, 1700: Number, 1082: String })[oid] ?? pg.types.getTypeParser(oid, 'text'),
};

function runTool(tool: string, ...args: string[]) {
  execFileSync(AS_USER[0], [...AS_USER.slice(1), join(BIN, tool), ...args], { stdio: 'pipe' });
}

export class Postgres {
  peer;
  readonly folder: string;
  readonly socketFolder: string;

  private constructor(
    private readonly lab: Lab,
    readonly address: string,
  ) {
    this.folder = join(lab.dir, `postgres-${address}`);
    this.socketFolder = mkdtempSync(join(lab.dir, 'socket-'));
  }

  /** A new server with the role `sgsn`. `settings` are lines of postgresql.conf. */
  static async start(lab: Lab, address: string, settings: string[] = []) {
    const server = new Postgres(lab, address);
    runTool('initdb', '--no-sync', '--no-locale', '-E', 'UTF8', '-U', 'admin', '-D', server.folder);
    writeFileSync(join(server.folder, 'pg_hba.conf'), HBA);
    // Only processes are killed here, so nothing that was written is lost without fsync.
    const lines = [
      'fsync = off',
      'shared_buffers = 16MB',
      'wal_retrieve_retry_interval = 200ms',
      'dynamic_shared_memory_type = mmap',
      ...settings,
    ];
    appendFileSync(join(server.folder, 'postgresql.conf'), `${lines.join('\n')}\n`);
    await server.start();
    await server.query('postgres', `CREATE ROLE sgsn LOGIN PASSWORD '${PASSWORD}'`);
    return server;
  }

  /** A streaming standby of this server. */
  async standby(address: string) {
    const standby = new Postgres(this.lab, address);
    const source = ['-h', this.address, '-p', '5432', '-U', 'admin'];
    runTool('pg_basebackup', ...source, '-R', '--no-sync', '-c', 'fast', '-D', standby.folder);
    await standby.start();
    return standby;
  }

  async start() {
    const command = [
      ...AS_USER,
      join(BIN, 'postgres'),
      '-D',
      '.',
      '-h',
      this.address,
      '-k',
      this.socketFolder,
    ];
    const peer = (this.peer = this.lab.start(`postgres-${this.address}`, [...command, '-p', '5432']));
    await peer.until('it is ready', () => /ready to accept (read-only )?connections/.test(peer.log));
  }

  /** Signals the server and each of its processes. It is stopped first, so that it starts no new one meanwhile. */
  signal(signal: NodeJS.Signals) {
    const { pid } = this.peer;
    process.kill(pid, 'SIGSTOP');
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    // A child may have ended just before the server stopped.
    for (const child of children) if (existsSync(`/proc/${child}`)) process.kill(Number(child), signal);
    process.kill(pid, signal);
  }

  async kill() {
    this.signal('SIGKILL');
    await until('PostgreSQL to end', () => this.peer.outcome !== undefined);
  }

  /** This does not wait for its clients. */
  stop() {
    return this.peer.stop('SIGQUIT');
  }

  async createDatabase(name: string, clauses = 'OWNER sgsn') {
    await this.query('postgres', `CREATE DATABASE ${name} ${clauses}`);
    return name;
  }

  /** Changes a setting of the running server. */
  async set(name: string, value: string) {
    await this.query('postgres', `ALTER SYSTEM SET ${name} = '${value}'`);
    await this.query('postgres', 'SELECT pg_reload_conf()');
    await eventually(`${name} to change`, async () => {
      const [row] = await this.query('postgres', `SHOW ${name}`);
      return row[name] === value;
    });
  }

  url(database: string, hosts = this.address) {
    return `postgres://sgsn:${encodeURIComponent(PASSWORD)}@${hosts}/${database}`;
  }

  /** Gives the rows of the last statement, run as the superuser. */
  async query(database: string, sql: string) {
    const client = new pg.Client({ host: this.address, port: 5432, user: 'admin', database, types: TYPES });
    await client.connect();
    try {
      return [await client.query(sql)].flat().at(-1).rows;
    } finally {
      await client.end();
    }
  }
}
