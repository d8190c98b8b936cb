#!/usr/bin/env node
/** The entry point of `sgsn`. It runs a command of program.ts, and turns the outcome into an exit code. */
import { CommanderError } from 'commander';
import { ConfigError } from '../config/error.js';
import { tellParent } from '../daemon/detach.js';
import { survive } from '../daemon/signals.js';
import { UserError } from '../platform/user-error.js';
import { missingBinary } from './missing-binary.js';
import { warn } from './output.js';
import { program } from './program.js';

/** How long the exit waits for someone to read stderr. */
const STDERR_PATIENCE_MS = 1000;

survive('SIGUSR1');

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') process.exit(0);
  warn(`cannot write the output: ${error.message}`);
  process.exit(2);
});
process.stderr.on('error', () => undefined);
process.on('uncaughtException', (error) => {
  warn(`internal error: ${error.stack ?? error.message}`);
  process.exit(3);
});

async function exitCodeOf(thrown: unknown): Promise<number> {
  const error = missingBinary(thrown) ?? thrown;
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (!(error instanceof UserError || error instanceof ConfigError)) throw error;
  const exitCode = error instanceof UserError ? error.exitCode : 2;
  warn(error.message);
  await tellParent({ failure: error.message, exitCode });
  return exitCode;
}

const code = await program.parseAsync().then(() => 0, exitCodeOf);
// Whatever is still open must not keep the process alive; the output must be out first.
const exit = (): never => process.exit(code);
const exitAfterStderr = (): void => {
  setTimeout(exit, STDERR_PATIENCE_MS);
  process.stderr.write('', exit);
};
if (process.stdout.writableLength === 0) exitAfterStderr();
else process.stdout.write('', exitAfterStderr);
