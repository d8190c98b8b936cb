import type { Clock } from './clock.js';
import type { Logger } from './log.js';

const PERIOD_MS = 60_000;

/** For trouble that a peer can cause at will: one notice a minute on each topic, and the rest at level `debug`. */
export class ThrottledLog {
  private readonly loggedAt = new Map<string, number>();

  constructor(
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {}

  /** The topic is remembered for good, so it must hold nothing that a peer chooses. */
  notice(topic: string, message: string): void {
    const now = this.clock.monotonic();
    if (now - (this.loggedAt.get(topic) ?? -Infinity) < PERIOD_MS) return this.log.debug?.(message);
    this.loggedAt.set(topic, now);
    this.log.notice?.(message);
  }

  /** Says that a table has no room for a peer. */
  full(table: string, limit: number, peer: string): void {
    this.notice(table, `Refused ${peer}: the limit of ${limit} ${table} is reached`);
  }
}
