/** The instants at which the daily tariff times fall. */
import { DateTime } from 'luxon';
import type { TariffTime } from '../settings.js';

const MINUTE_MS = 60_000;

/** Where daylight saving repeats the time there are two. Where it skips the time, it is the moment of the jump. */
function instantsOn(day: DateTime, { hour, minute }: TariffTime): number[] {
  const local = day.set({ hour, minute });
  if (local.hour === hour && local.minute === minute)
    return local.getPossibleOffsets().map((each) => each.toMillis());
  let jump = local.toMillis();
  while (local.zone.offset(jump - MINUTE_MS) === local.offset) jump -= MINUTE_MS;
  return [jump];
}

/** The instants of the days around `ms`. Two days on each side allow for a zone that skips a whole date. */
function instantsAround(times: readonly TariffTime[], ms: number): number[] {
  return times.flatMap((time) => {
    const noon = DateTime.fromMillis(ms, { zone: time.zone ?? 'utc' })
      .startOf('day')
      .set({ hour: 12 });
    return [-2, -1, 0, 1, 2].flatMap((days) => instantsOn(noon.plus({ days }), time));
  });
}

/** The first instant after `ms`, or Infinity if there are no tariff times. */
export function nextTariffTime(times: readonly TariffTime[], ms: number): number {
  return Math.min(...instantsAround(times, ms).filter((instant) => instant > ms));
}

/** The last instant up to `ms`. */
export function lastTariffTime(times: readonly TariffTime[], ms: number): number {
  return Math.max(...instantsAround(times, ms).filter((instant) => instant <= ms));
}
