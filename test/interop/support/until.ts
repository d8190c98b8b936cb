import { setTimeout as pause } from 'node:timers/promises';

const DEADLINE_MS = 30_000;
const POLL_MS = 10;

/** Waits for something that another process does. */
export async function until(what: string, condition: () => unknown) {
  const deadline = performance.now() + DEADLINE_MS;
  while (!condition()) {
    if (performance.now() > deadline) throw new Error(`gave up waiting for ${what}`);
    await pause(POLL_MS);
  }
}

/** The same, for a condition that takes time to check. */
export async function eventually(what: string, condition: () => Promise<unknown>) {
  const deadline = performance.now() + DEADLINE_MS;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`gave up waiting for ${what}`);
    await pause(5 * POLL_MS);
  }
}
