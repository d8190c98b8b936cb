import type { Clock } from '../../platform/clock.js';

/** Enough for a phone that opens every context it can, several times over. */
const BURST = 200;
/** Five a second, for ever: a procedure takes a radio longer than that. */
const REFILL_MS = 200;
const FULL_AFTER_MS = BURST * REFILL_MS;
/** Beyond this many subscribers in one period, the oldest are forgotten early. */
const MAX_SUBSCRIBERS = 200_000;

/**
 * A token bucket for each subscriber, so that one phone cannot fill the journal. A bucket is kept as
 * the time at which it is full again, and is forgotten some time after that.
 */
export class Budget {
  private recent = new Map<string, number>();
  private older = new Map<string, number>();
  private aging = false;

  constructor(private readonly clock: Clock) {}

  /** False if the subscriber has nothing left. */
  spend(imsi: string): boolean {
    const now = Math.floor(this.clock.monotonic());
    const fullAt = Math.max(this.recent.get(imsi) ?? this.older.get(imsi) ?? now, now) + REFILL_MS;
    if (fullAt - now > FULL_AFTER_MS) return false;
    if (this.recent.size >= MAX_SUBSCRIBERS) this.forgetOlder();
    this.recent.set(imsi, fullAt);
    if (!this.aging) this.age();
    return true;
  }

  private age(): void {
    this.aging = this.recent.size + this.older.size > 0;
    if (!this.aging) return;
    this.clock.after(FULL_AFTER_MS, () => {
      this.forgetOlder();
      this.age();
    });
  }

  private forgetOlder(): void {
    this.older = this.recent;
    this.recent = new Map();
  }
}
