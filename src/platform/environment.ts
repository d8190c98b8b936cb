import type { Counters } from './counters.js';
import type { Log } from './log.js';
import type { Platform } from './platform.js';
import type { Taps } from './taps.js';

/** What every layer of the daemon is given. */
export interface Environment extends Platform {
  readonly log: Log;
  readonly counters: Counters;
  /** Absent where nothing can be traced. */
  readonly taps?: Taps;
}
