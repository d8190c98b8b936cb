/** Why the daemon cannot start, in one line. */
import { getSystemErrorMap } from 'node:util';
import type { Endpoint } from '../platform/network.js';
import { messageOf } from '../platform/text.js';
import { UserError } from '../platform/user-error.js';

const ADDRESS_MISSING = 'the address is not one of this host';
const BIND_REASONS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: ADDRESS_MISSING,
};

function reasonOf(error: unknown): string {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
}

/** Makes an error handler that explains why a port could not be opened. */
export function bindFailure(
  what: string,
  local: Pick<Endpoint, 'address' | 'port'>,
  exitCode = 2,
): (error: unknown) => never {
  return (error) => {
    const reason = BIND_REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? reasonOf(error);
    throw new UserError(`cannot open ${what} on ${local.address} port ${local.port}: ${reason}`, exitCode);
  };
}

/** Whether `bindFailure` has found that this machine does not have the address. */
export function isAddressMissing(error: unknown): boolean {
  return messageOf(error).endsWith(ADDRESS_MISSING);
}

/** Makes an error handler that explains why the state folder could not be written. */
export function stateFailure(stateDir: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof UserError) throw error;
    throw new UserError(`cannot write in the state folder ${stateDir} ('gtp state-dir'): ${reasonOf(error)}`);
  };
}
