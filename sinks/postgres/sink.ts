/** `cdr postgres`: a sink module like an operator's own. Each batch is one transaction. */
import type { Client } from 'pg';
import type { Cdr, CdrSink, SinkContext } from '../contract.js';
import { connect, type Connection, drop, type Target, within } from './connection.js';
import { INSERT, parametersOf } from './rows.js';
import { ensureSchema } from './schema.js';

/** Three servers and a transaction fit into the minute that the daemon gives a call. */
const DEADLINES = { connectMs: 10_000, transactionMs: 25_000 };

/**
 * The settings hold for one transaction, so that they also work through a connection pooler. With the timeouts the
 * server ends a transaction that the sink has given up, whose locks would hold up the next attempt.
 */
const begin = (ms: number): string => `BEGIN ISOLATION LEVEL READ COMMITTED;
SET LOCAL synchronous_commit = on;
SET LOCAL statement_timeout = ${ms};
SET LOCAL idle_in_transaction_session_timeout = ${ms}`;

/**
 * A commit waits for a synchronous standby only if its transaction wrote to the WAL. The rows that a repeat finds may
 * not have reached the standby, so it writes an empty message. The lock lets only one such commit of a node wait,
 * however often the sink tries.
 */
const WRITE_TO_WAL = `SELECT pg_advisory_xact_lock(hashtext('event-sgsn node'), hashtext($1)),
  pg_logical_emit_message(true, 'event-sgsn', '')`;

/** If its wait for a synchronous standby is cancelled, the server reports success, with only a warning. */
async function commit(client: Client): Promise<void> {
  const routines: (string | undefined)[] = [];
  const onNotice = ({ routine }: { routine: string | undefined }): void => void routines.push(routine);
  client.on('notice', onNotice);
  await client.query('COMMIT').finally(() => client.off('notice', onNotice));
  if (routines.includes('SyncRepWaitForLSN'))
    throw new Error('the synchronous standby has not confirmed the commit');
}

export default function postgresSink(
  { node, options }: SinkContext,
  { connectMs, transactionMs } = DEADLINES,
): CdrSink {
  const target = JSON.parse(options.target ?? '') as Target;
  let idle: Connection | undefined;

  async function store({ client, isUtf8 }: Connection, records: readonly Cdr[]): Promise<void> {
    await client.query(begin(transactionMs));
    // This is checked for each batch, because a node of a later release may change the schema at any time.
    await ensureSchema(client);
    const parameters = parametersOf(node, records, isUtf8);
    const { rowCount } = await client.query(INSERT, parameters);
    if (rowCount === 0) await client.query(WRITE_TO_WAL, parameters.slice(0, 1));
    await commit(client);
  }

  return {
    async deliver(records) {
      const connection = idle?.isLost === false ? idle : await connect(target, node, connectMs);
      // After a failure the next attempt connects anew, and so finds the server that has taken over.
      idle = undefined;
      await within(connection.client, transactionMs, () => store(connection, records));
      idle = connection;
    },
    async close() {
      const client = idle?.client;
      idle = undefined;
      if (client !== undefined)
        await within(client, connectMs, () => client.end()).finally(() => drop(client));
    },
  };
}
