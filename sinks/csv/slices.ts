import type { Cdr } from '../contract.js';

const SLICE_RECORDS = 64;

/** Lets other work run for so many milliseconds. */
export type Pause = (ms: number) => Promise<void>;

/** Yields a few records at a time and pauses in between, so that packets are still forwarded. */
export async function* inSlices(records: readonly Cdr[], pause: Pause): AsyncGenerator<readonly Cdr[]> {
  for (let at = 0; at < records.length; at += SLICE_RECORDS) {
    if (at > 0) await pause(0);
    yield records.slice(at, at + SLICE_RECORDS);
  }
}
