export type Cancel = () => void;

export interface Clock {
  /** Wall time in milliseconds since 1970. It may step. */
  now(): number;
  /** Milliseconds since some start. It never steps. */
  monotonic(): number;
  /** Runs `action` once, in a later turn. With 0 that is as soon as pending I/O is done. */
  after(ms: number, action: () => void): Cancel;
  /** How long to wait between the slices of long work: 0 unless packets are flowing, which then come first. */
  restMs(): number;
}

/** Packets count as flowing for so long after a burst. */
const FLOWING_MS = 50;
const REST_MS = 1;

/** `setTimeout` fires at once for anything longer. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

export interface SystemClock extends Clock {
  /** While the clock is held, `monotonic` stands still, so that one reading serves a whole burst of packets. */
  hold(held: boolean): void;
}

/** The real clock. An exception in a timer goes to `onFault` instead of ending the process. */
export function systemClock(onFault: (error: unknown) => void): SystemClock {
  const after = (ms: number, action: () => void): Cancel => {
    const run = (): void => {
      try {
        action();
      } catch (error) {
        onFault(error);
      }
    };
    if (ms <= 0) {
      const immediate = setImmediate(run);
      return () => clearImmediate(immediate);
    }
    let timeout: NodeJS.Timeout;
    const wait = (left: number): void => {
      const next = left > LONGEST_TIMEOUT ? () => wait(left - LONGEST_TIMEOUT) : run;
      timeout = setTimeout(next, Math.min(Math.ceil(left), LONGEST_TIMEOUT));
    };
    wait(ms);
    return () => clearTimeout(timeout);
  };
  const reading = { held: false, ms: -Infinity };
  return {
    now: Date.now,
    monotonic: () => (reading.held ? reading.ms : performance.now()),
    after,
    restMs: () => (performance.now() - reading.ms < FLOWING_MS ? REST_MS : 0),
    hold(held) {
      reading.held = held;
      if (held) reading.ms = performance.now();
    },
  };
}

export function delay(clock: Clock, ms: number): Promise<void> {
  return new Promise((resolve) => clock.after(ms, resolve));
}
