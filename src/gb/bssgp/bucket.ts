export interface BucketLimits {
  /** How many octets the bucket holds. */
  readonly size: number;
  /** How many octets leak from it in a millisecond. */
  readonly rate: number;
}

/** Until the BSS names its limits. TS 48.018 would have us send nothing, but some never do. */
export const UNLIMITED: BucketLimits = { size: Infinity, rate: 1e9 };

const LONG_AGO = -(2 ** 30);

export function limitsOf(size: number, bitsPerSecond: number): BucketLimits {
  return { size, rate: bitsPerSecond / 8000 };
}

/** Our estimate of what a BSS has queued: the leaky bucket of TS 48.018 §8.2.3.2. */
export class Bucket {
  /** Whole octets and milliseconds, which V8 keeps in the object itself. */
  level = 0;
  /** The time at which the bucket was at `level`. */
  at = LONG_AGO;

  /** Milliseconds until `length` more octets fit. An empty bucket takes a frame that is larger than itself. */
  wait(limits: BucketLimits, length: number, now: number): number {
    if (limits.size === 0) return Infinity;
    const excess = this.levelAt(limits, now) - Math.max(limits.size - length, 0);
    return excess <= 0 ? 0 : excess / limits.rate;
  }

  /** A negative length takes out what the BSS has flushed or discarded. */
  add(limits: BucketLimits, length: number, now: number): void {
    this.level = Math.max(Math.round(this.levelAt(limits, now)) + length, 0);
    this.at = Math.floor(now);
  }

  levelAt(limits: BucketLimits, now: number): number {
    return this.level === 0 ? 0 : Math.max(this.level - (Math.floor(now) - this.at) * limits.rate, 0);
  }
}
