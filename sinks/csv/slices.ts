import type { Cdr } from '../contract.js';

const SLICE_RECORDS = 64;
/** A large batch comes from a busy node, where each pause is long, so it gets no more pauses than a usual one. */
const MOST_SLICES = 8;

/** Lets other work run for so many milliseconds. */
export type Pause = (ms: number) => Promise<void>;

/** Yields a few records at a time and pauses in between, so that packets are still forwarded. */
export async function* inSlices(records: readonly Cdr[], pause: Pause): AsyncGenerator<readonly Cdr[]> {
  const size = Math.max(SLICE_RECORDS, Math.ceil(records.length / MOST_SLICES));
  for (let at = 0; at < records.length; at += size) {
    if (at > 0) await pause(0);
    yield records.slice(at, at + size);
  }
}
