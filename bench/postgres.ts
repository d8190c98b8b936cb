/** Debian's PostgreSQL with its default settings, on the same core as the load. */
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Subject } from './subject.js';

export const POSTGRES_URL = 'postgres://sgsn@127.0.0.1:5432/postgres';
const VERSIONS = '/usr/lib/postgresql';
/** PostgreSQL refuses to run as root, so it gets a user namespace in which it is another user. */
const AS_USER = ['--user', '--map-user=1000', '--map-group=1000'];

export interface Postgres extends Pick<Subject, 'remove'> {
  /** Microseconds on a CPU so far, of the server's running processes. */
  cpu(): number;
  rows(): number;
}

export async function startPostgres(): Promise<Postgres> {
  const newest = String(Math.max(...readdirSync(VERSIONS).map(Number)));
  const tool = (name: string): string => join(VERSIONS, newest, 'bin', name);
  const postgres = [tool('postgres'), '-D', '.', '-h', '127.0.0.1', '-p', '5432', '-k', ''];
  const server = new Subject(['taskset', '--cpu-list', '1', 'unshare', ...AS_USER, ...postgres]);
  const initdb = [tool('initdb'), '--no-locale', '-E', 'UTF8', '-U', 'sgsn', '-D', server.folder];
  execFileSync('unshare', [...AS_USER, ...initdb], { stdio: 'ignore' });
  const child = server.spawn();
  while (spawnSync(tool('pg_isready'), ['-h', '127.0.0.1', '-p', '5432']).status !== 0) {
    if (child.exitCode !== null) throw new Error(`PostgreSQL ended with code ${child.exitCode}`);
    await sleep(100);
  }
  return {
    cpu() {
      const pid = child.pid ?? 0;
      const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'latin1').match(/\d+/g) ?? [];
      return Array.from(children).reduce(
        (sum, id) => sum + parseInt(readFileSync(`/proc/${id}/schedstat`, 'latin1'), 10) / 1000,
        0,
      );
    },
    rows: () =>
      Number(
        execFileSync(tool('psql'), ['-XAtc', 'SELECT count(*) FROM sgsn_cdrs', POSTGRES_URL], {
          encoding: 'utf8',
        }),
      ),
    async remove() {
      // This ends its other processes too, which SIGKILL would leave.
      await server.stop('SIGQUIT');
      await server.remove();
    },
  };
}
