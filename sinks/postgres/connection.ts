/** Connects to the server that the options name, and to no other. */
import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import type { Client } from 'pg';

// `pg` fills in whatever it is not told from the environment. A sink's thread has its own copy of that.
for (const name of Object.keys(process.env))
  if (/^(NODE_)?PG/.test(name)) Reflect.deleteProperty(process.env, name);
const { default: pg } = await import('pg');

export interface Server {
  /** A name, an address, or the folder of a Unix socket. */
  readonly host: string;
  readonly port: number;
}

/** The URL's parts, as the config parser has checked them. */
export interface Target {
  readonly servers: readonly Server[];
  readonly database: string;
  readonly user: string;
  readonly password?: string;
  readonly sslmode: 'disable' | 'require' | 'verify-ca' | 'verify-full';
  readonly sslrootcert?: string;
  readonly sslcert?: string;
  readonly sslkey?: string;
}

export interface Connection {
  readonly client: Client;
  readonly isUtf8: boolean;
  /** Set once the server has closed the connection. */
  isLost: boolean;
}

/** The files are read for each connection, so a renewed certificate needs no restart. */
function tlsOptions({ sslmode, sslrootcert, sslcert, sslkey }: Target): ConnectionOptions | false {
  if (sslmode === 'disable') return false;
  const read = (path: string | undefined): Buffer | undefined =>
    path === undefined ? undefined : readFileSync(path);
  return {
    ca: read(sslrootcert),
    cert: read(sslcert),
    key: read(sslkey),
    rejectUnauthorized: sslmode !== 'require',
    ...(sslmode === 'verify-ca' && { checkServerIdentity: () => undefined }),
  };
}

/** Unlike `end`, this does not wait for the server. */
export function drop(client: Client): void {
  client.connection.stream.destroy();
}

/** Drops the connection if `work` fails or takes too long, since its state is then unknown. */
export async function within<Result>(
  client: Client,
  ms: number,
  work: () => Promise<Result>,
): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer in ${ms / 1000} s`)), ms);
  });
  try {
    return await Promise.race([work(), late]);
  } catch (error) {
    drop(client);
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

function connectTo(server: Server, target: Target, node: string, ms: number): Promise<Connection> {
  const client = new pg.Client({
    ...server,
    database: target.database,
    user: target.user,
    // Given a function, `pg` does not look for a password in ~/.pgpass.
    password: () => {
      if (target.password === undefined)
        throw new Error('the server asks for a password, and the URL has none');
      return target.password;
    },
    ssl: tlsOptions(target),
    application_name: `event-sgsn ${node}`,
  });
  const connection = { client, isUtf8: false, isLost: false };
  client.on('error', () => (connection.isLost = true));
  return within(client, ms, async () => {
    await client.connect();
    const { rows } = await client.query<{ encoding: string; read_only: string }>(
      "SELECT current_setting('server_encoding') AS encoding, current_setting('transaction_read_only') AS read_only",
    );
    if (rows[0]?.read_only !== 'off') throw new Error('the database is read-only');
    connection.isUtf8 = rows[0].encoding === 'UTF8';
    return connection;
  });
}

/** A name with several addresses fails with one error for each, and no message of its own. */
function reasonOf(error: unknown): string {
  return error instanceof AggregateError ? error.errors.map(reasonOf).join(', ') : (error as Error).message;
}

/** Gives a connection to the first server that takes writes. Each gets `ms` to answer. */
export async function connect(target: Target, node: string, ms: number): Promise<Connection> {
  const failures: string[] = [];
  for (const server of target.servers) {
    try {
      return await connectTo(server, target, node, ms);
    } catch (error) {
      failures.push(`${server.host} port ${server.port}: ${reasonOf(error)}`);
    }
  }
  throw new Error(failures.join('; '));
}
