/** TS 24.008 §10.5.7.3: five bits of value under three bits of unit. */

/** The seconds of a timer that never runs out. */
const TIMER_DEACTIVATED = Infinity;

const UNIT_SECONDS = [2, 60, 360];
const DEACTIVATED_UNIT = 7;
const MAX_VALUE = 31;

export function decodeGprsTimer(octet: number): number {
  const unit = octet >> 5;
  return unit === DEACTIVATED_UNIT ? TIMER_DEACTIVATED : (octet & MAX_VALUE) * (UNIT_SECONDS[unit] ?? 60);
}

/** Rounds down, so that a phone reports before the network gives it up; but only 0 is sent as 0. */
export function encodeGprsTimer(seconds: number): number {
  if (seconds === TIMER_DEACTIVATED) return DEACTIVATED_UNIT << 5;
  let best = seconds > 0 ? 1 : 0;
  for (let unit = 0; unit < UNIT_SECONDS.length; unit++) {
    const octet = (unit << 5) | Math.min(Math.floor(seconds / UNIT_SECONDS[unit]!), MAX_VALUE);
    if (decodeGprsTimer(octet) > decodeGprsTimer(best)) best = octet;
  }
  return best;
}
