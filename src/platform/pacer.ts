import { type Clock, delay } from './clock.js';

const SLICE_MS = 0.5;
const SLICE_STEPS = 256;

/** Cuts long work into slices, so that packets flow in between: `if (pacer.step()) await pacer.rest()`. */
export class Pacer {
  private since: number;
  private steps = 0;

  constructor(private readonly clock: Clock) {
    this.since = clock.monotonic();
  }

  /** Counts a piece of work. True if the slice is used up. */
  step(): boolean {
    return ++this.steps >= SLICE_STEPS || this.clock.monotonic() - this.since >= SLICE_MS;
  }

  async rest(): Promise<void> {
    await delay(this.clock, this.clock.restMs());
    this.since = this.clock.monotonic();
    this.steps = 0;
  }
}
