import { type Clock, delay } from '../platform/clock.js';

export const BATCH_RECORDS = 512;
const MOST_RECORDS = 32_768;
const SLICES = 8;
/** A batch for a file takes up to so many turns of the event loop, and a commit takes at least one. */
const TURNS_PER_BATCH = 32;
const PEAK_LASTS_MS = 1000;
/** A batch may have so many records for each millisecond that a turn of the event loop takes. */
const RECORDS_PER_TURN_MS = 320;

/**
 * How much a consumer takes at a time. A batch costs a number of turns of the event loop, and a busy node makes
 * hundreds of records in each, so a sink with a fixed batch falls behind. The batch therefore doubles while it
 * comes out full, up to what the node itself makes meanwhile. An old backlog on a quiet node stays with small
 * slices, which do not delay packets. So does one whose records come in many short turns, as at a tariff time.
 */
export class Pace {
  private wanted = BATCH_RECORDS;
  private committed: number;
  /** The most records that a recent commit had. */
  private peak = 0;
  private peakAt = -Infinity;
  private turnMs = 0;

  constructor(
    private readonly clock: Clock,
    /** How many records of the consumer's kind have been committed. */
    private readonly countCommitted: () => number,
  ) {
    this.committed = countCommitted();
  }

  /** How many records the next batch may have. */
  get records(): number {
    const needed = Math.min(
      TURNS_PER_BATCH * this.recentPeak(),
      Math.floor(RECORDS_PER_TURN_MS * this.turnMs),
    );
    return Math.max(BATCH_RECORDS, Math.min(this.wanted, needed, MOST_RECORDS));
  }

  /** How many records are read in one turn. */
  get slice(): number {
    return this.records / SLICES;
  }

  /** Gives the event loop a turn, and learns how long one takes. It is smoothed, as a garbage collection says nothing. */
  async rest(): Promise<void> {
    const { clock } = this;
    const [start, ms] = [clock.monotonic(), clock.restMs()];
    await delay(clock, ms);
    this.turnMs += (Math.max(0, clock.monotonic() - start - ms) - this.turnMs) / 8;
  }

  onCommit(): void {
    const added = this.countCommitted() - this.committed;
    this.committed += added;
    if (added < this.recentPeak()) return;
    this.peak = added;
    this.peakAt = this.clock.monotonic();
  }

  onDelivered(count: number, wasFull: boolean): void {
    this.wanted = 2 * (wasFull ? this.records : count);
  }

  /** A sink that is down must cost little. */
  onFailed(): void {
    this.wanted = BATCH_RECORDS;
  }

  private recentPeak(): number {
    return this.clock.monotonic() - this.peakAt < PEAK_LASTS_MS ? this.peak : 0;
  }
}
