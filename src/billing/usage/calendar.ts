import { DateTime } from 'luxon';

const DAY_MS = 86_400_000;
const FORMATS = { day: 'yyyy-MM-dd', month: 'yyyy-MM' } as const;

/** A day or a month. `end` is the start of the next. */
export interface Period {
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

/** The days or months of a time zone. They are kept once found, because asking for a zone's offset is slow. */
export class Calendar {
  private readonly byUtcDay = new Map<number, Period[]>();

  constructor(
    private readonly unit: keyof typeof FORMATS,
    private readonly zone: string,
  ) {}

  periodAt(time: number): Period {
    const known = this.byUtcDay.get(Math.floor(time / DAY_MS)) ?? [];
    const found = known.find(({ start, end }) => start <= time && time < end);
    if (found !== undefined) return found;
    const { unit, zone } = this;
    // The locale is fixed, or the digits would follow the machine's.
    const local = DateTime.fromMillis(time, { zone, locale: 'en-US' });
    const period = {
      name: local.toFormat(FORMATS[unit]),
      // Where daylight saving repeats midnight, the bounds must still hold the time.
      start: Math.min(time, local.startOf(unit).toMillis()),
      end: Math.max(time, local.endOf(unit).toMillis()) + 1,
    };
    this.byUtcDay.set(Math.floor(time / DAY_MS), [...known, period]);
    return period;
  }
}
