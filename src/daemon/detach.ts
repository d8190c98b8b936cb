/** `-D`. Node cannot fork, so the command starts itself again, and relays stderr until that one is ready. */
import { spawn } from 'node:child_process';
import type { LogOutput } from '../admin/log/target.js';
import { UserError } from '../platform/user-error.js';

const MARK = 'EVENT_SGSN_DETACHED';

type Message = { line: string } | { ready: true } | { failure: string; exitCode: number };

export const isDetached = process.env[MARK] === '1' && process.send !== undefined;

/** Resolves when the daemon is ready, and rejects as its start does. */
export function detach(): Promise<void> {
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    env: { ...process.env, [MARK]: '1' },
  });
  return new Promise((resolve, reject) => {
    child.on('message', (message: Message) => {
      if ('line' in message) process.stderr.write(`${message.line}\n`);
      else if ('ready' in message) resolve();
      else reject(new UserError(message.failure, message.exitCode));
    });
    child.on('error', (error) => reject(new UserError(`cannot start the daemon: ${error.message}`, 3)));
    child.on('close', (code, signal) => {
      reject(
        new UserError(`the daemon ended (${code ?? signal ?? ''}) before it was ready; try without -D`, 3),
      );
    });
  });
}

/** Does nothing once the parent has gone, or if there never was one. */
export function tellParent(message: Message): Promise<void> {
  return new Promise((resolve) => {
    if (isDetached && process.connected) process.send?.(message, undefined, undefined, () => resolve());
    else resolve();
  });
}

export const PARENT_STDERR: LogOutput = { isTerminal: false, write: (line) => void tellParent({ line }) };
