import type { Clock } from '../platform/clock.js';
import type { Bus } from './bus.js';
import { type SgsnEvent, type SingleFact, steadyTime } from './event.js';
import { eventOf, type Usage } from './event-batch.js';

/** If the wall clock jumps by more than this against the monotonic one, it counts as having been set. */
const STEP_MS = 1000;

/** Turns facts into events: numbers them, times them and publishes them. */
export class Recorder {
  private seq: number;
  private clockOffset: number;
  private skew: number;
  private lastMs = NaN;
  private lastTime = '';

  constructor(
    private readonly bus: Bus,
    private readonly clock: Clock,
    /** The name of this run. It is new at every start, so that even a copy of a journal never repeats an id. */
    readonly run: string,
    last: SgsnEvent | undefined,
  ) {
    const now = clock.now();
    this.seq = last?.seq ?? 0;
    // A clock that went back while the daemon was down has stepped too.
    this.clockOffset = last === undefined ? 0 : Math.min(last.clockOffset ?? 0, now - steadyTime(last));
    this.skew = now - clock.monotonic();
  }

  get nextSeq(): number {
    return this.seq + 1;
  }

  /** The present, on the scale of `steadyTime`. */
  steadyNow(): number {
    return this.now() - this.clockOffset;
  }

  record(fact: SingleFact): void {
    const time = this.time();
    this.bus.publish(eventOf(this.run, ++this.seq, time, this.clockOffset, fact), fact);
  }

  /** Records one event for each row. There must be at least one row. */
  recordUsage(usage: Usage): void {
    const [seq, time] = [this.nextSeq, this.time()];
    this.seq += usage.pdpId.length;
    this.bus.emit('usage', { run: this.run, seq, time, clockOffset: this.clockOffset || undefined, usage });
  }

  private time(): string {
    const now = this.now();
    if (now !== this.lastMs) {
      this.lastMs = now;
      this.lastTime = new Date(now).toISOString();
    }
    return this.lastTime;
  }

  private now(): number {
    const now = this.clock.now();
    const skew = now - this.clock.monotonic();
    if (Math.abs(skew - this.skew) > STEP_MS) this.clockOffset += Math.round(skew - this.skew);
    this.skew = skew;
    return now;
  }
}
