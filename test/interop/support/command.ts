import { execFile, execFileSync } from 'node:child_process';
import { MAIN } from '../../support/command.js';

export const SGSN = [process.execPath, MAIN];

/** Runs one of our commands to its end, and gives its output. */
export function sgsnCommand(...args: string[]) {
  return execFileSync(process.execPath, [MAIN, ...args], { encoding: 'utf8', timeout: 60_000 });
}

/** Runs a command without holding up the simulator. */
export function command(...args: string[]) {
  return new Promise<{ status; stdout; stderr }>((resolve) => {
    const options = { timeout: 60_000, maxBuffer: 64 << 20 };
    execFile(process.execPath, [MAIN, ...args], options, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}
