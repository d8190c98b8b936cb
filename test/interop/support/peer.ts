import { type ChildProcess, spawn } from 'node:child_process';
import { assertOwnNamespace } from './namespace.js';
import { until } from './until.js';

const LOG_CHARACTERS = 200_000;

const running = new Set<ChildProcess>();
process.once('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** A process that a test started. */
export class Peer {
  /** The end of its stdout and stderr. */
  log = '';
  /** Its exit code, the signal that ended it, or why it did not start. */
  outcome: number | string | undefined;
  #child;

  constructor(
    readonly name: string,
    [command, ...args]: string[],
    cwd: string,
  ) {
    assertOwnNamespace();
    const child = (this.#child = spawn(command, args, { cwd, stdio: ['ignore', 'pipe', 'pipe'] }));
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => (this.log = (this.log + text).slice(-LOG_CHARACTERS)));
    }
    running.add(child);
    child.on('error', (error) => (this.outcome ??= error.message));
    child.on('close', (code, signal) => {
      this.outcome ??= code ?? signal;
      running.delete(child);
    });
  }

  get pid() {
    return this.#child.pid;
  }

  /** Fails at once if the process ends first. */
  until(what: string, condition: () => unknown) {
    return until(`${this.name}: ${what}`, () => {
      if (condition()) return true;
      if (this.outcome !== undefined) throw new Error(`${this.name} ended (${this.outcome}) before: ${what}`);
    });
  }

  /** Keeps it from running during `work`, so that it reads nothing meanwhile. */
  frozen(work: () => void) {
    this.#child.kill('SIGSTOP');
    try {
      work();
    } finally {
      this.#child.kill('SIGCONT');
    }
  }

  /** Gives the outcome. */
  async stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.#child.kill(signal);
    try {
      await until(`${this.name} to stop`, () => this.outcome !== undefined);
    } finally {
      this.#child.kill('SIGKILL');
    }
    return this.outcome;
  }
}
