/** Finds the inputs that take too long. Counting steps misses a regular expression, and a lost promise. */
import { Worker } from 'node:worker_threads';
import type { Target } from '../target.js';

const SLOW_MS = 500;
const PATIENCE_MS = 20_000;
const MAX_INPUT = 1 << 17;

// It runs on a thread of its own, as the main one may never yield.
const WATCH = `
  const { writeFileSync, writeSync } = require('node:fs');
  const { state, input, path } = require('node:worker_threads').workerData;
  let last = -1;
  setInterval(() => {
    if (state[0] !== last) return void (last = state[0]);
    writeFileSync(path, input.subarray(0, state[1]));
    writeSync(2, 'A hang. The input is in ' + path + '\\n');
    process.kill(process.pid, 'SIGKILL');
  }, ${PATIENCE_MS});
`;

/** An input that seems slow is run again and judged by its CPU time, so that a busy machine makes no finding. */
export function withTimeLimit(target: Target): Target {
  async function run(input: Buffer) {
    const start = performance.now();
    const accepted = await target.run(Buffer.from(input));
    if (performance.now() - start < SLOW_MS) return accepted;
    const before = process.cpuUsage();
    await target.run(input);
    const ms = Math.round(process.cpuUsage(before).user / 1000);
    if (ms > SLOW_MS) throw new Error(`a slow input: ${input.length} octets took ${ms} ms`);
    return accepted;
  }
  return { ...target, run };
}

/** An input that hangs is saved at `path`, and the process ends. */
export function startWatchdog(path: string) {
  /** The number of the present input, and its length. */
  const state = new Uint32Array(new SharedArrayBuffer(8));
  const input = new Uint8Array(new SharedArrayBuffer(MAX_INPUT));
  const worker = new Worker(WATCH, { eval: true, execArgv: [], workerData: { state, input, path } });
  return {
    watch(bytes: Buffer) {
      state[0]++;
      state[1] = bytes.copy(input);
    },
    stop: () => worker.terminate(),
  };
}
