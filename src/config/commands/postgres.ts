/** The PostgreSQL sink, in the `sgsn` node. */
import { Commands, type ConfigCommand, Refusal } from '../command.js';
import {
  BadPostgresUrl,
  isLoopback,
  parsePostgresUrl,
  type PostgresTarget,
  type SgsnConfig,
} from '../model.js';

const make = new Commands<SgsnConfig>();

function checkedTarget(url: string): PostgresTarget {
  try {
    return parsePostgresUrl(url);
  } catch (error) {
    throw error instanceof BadPostgresUrl ? new Refusal(error.message) : error;
  }
}

const isLocal = (host: string): boolean => host.startsWith('/') || host === 'localhost' || isLoopback(host);

export const POSTGRES_COMMANDS = [
  make.command('cdr postgres URL', 'Store CDRs in PostgreSQL, at postgres://USER:PASSWORD@HOST/DATABASE', {
    secret: true,
    apply: ({ sinks }, [url], context) => {
      const { servers, sslmode } = checkedTarget(url);
      if (sinks.modules.has('postgres'))
        throw new Refusal("a sink module has the name postgres; remove it first with 'no cdr sink postgres'");
      if (
        sslmode === 'disable' &&
        !url.includes('sslmode=disable') &&
        !servers.every(({ host }) => isLocal(host))
      )
        context.notice("CDRs go to PostgreSQL in clear text: add 'sslmode=verify-full' to the URL");
      sinks.postgresUrl = url;
    },
    write: ({ sinks: { postgresUrl } }) => (postgresUrl === undefined ? [] : [[postgresUrl]]),
  }),
  make.unset(
    'no cdr postgres',
    'Store nothing in PostgreSQL (the default)',
    ({ sinks }) => sinks,
    'postgresUrl',
  ),
].map((command): ConfigCommand<SgsnConfig> => ({ ...command, ours: true }));
