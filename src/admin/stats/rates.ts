import type { Clock } from '../../platform/clock.js';
import type { CounterGroup, Counters, CounterSpec } from '../../platform/counters.js';
import { Pacer } from '../../platform/pacer.js';

export const PERIODS = [
  { name: 'per_sec', seconds: 1 },
  { name: 'per_min', seconds: 60 },
  { name: 'per_hour', seconds: 3600 },
  { name: 'per_day', seconds: 86_400 },
] as const;

export interface Reading {
  readonly name: string;
  readonly description: string;
  /** Since the start, or since `stats reset`. */
  readonly total: number;
  /** The count in the last whole one of each of `PERIODS`, or so far in the first. For a single context only while it is watched. */
  readonly rates: readonly number[] | undefined;
}

/** A group's counts at the end of the last period, and of the one before. */
interface Marks {
  readonly last: readonly number[];
  readonly before: readonly number[] | undefined;
}

/** A single context whose rates are kept, from the first time that they were asked for. */
interface Watched {
  readonly name: string;
  readonly index: number;
  readonly start: readonly number[];
  readonly marks: Marks[];
}

/** The number is limited because each watched context takes a little time every second. */
const MAX_WATCHED = 4096;

type Level = CounterSpec['level'];

/**
 * A stored group is its own key, because indexes are reused. A context's group is keyed by its id, which never
 * is.
 */
export function keyOf(group: CounterGroup): unknown {
  return group.spec.level === 'subscriber' ? `${group.spec.name}.${group.index}` : group;
}

/** The groups of this level, and of those above it. */
export function* groupsUpTo(counters: Counters, level: Level): Generator<CounterGroup> {
  for (const group of counters.all()) if (level !== 'global' || group.spec.level === 'global') yield group;
  if (level === 'subscriber') yield* counters.derived();
}

/** Counters as an operator sees them. It only reads them: they never go back, not even at `stats reset`. */
export class Rates {
  private marks = new WeakMap<CounterGroup, Marks[]>();
  private zeros = new Map<unknown, readonly number[]>();
  private readonly watched = new Map<unknown, Watched>();
  private seconds = 0;

  constructor(
    private readonly clock: Clock,
    private readonly counters: Counters,
  ) {
    this.schedule(clock.monotonic());
  }

  /** As `read`, but a single context has rates too, as long as there is room to watch it. */
  watch(group: CounterGroup): Reading[] {
    const { spec, index, counts } = group;
    const key = keyOf(group);
    if (spec.level === 'subscriber' && !this.watched.has(key) && this.watched.size < MAX_WATCHED) {
      this.watched.set(key, { name: spec.name, index, start: Object.values(counts), marks: [] });
    }
    return this.readings(group, this.watched.get(key));
  }

  read(group: CounterGroup): Reading[] {
    return this.readings(group, undefined);
  }

  private readings(group: CounterGroup, watched: Watched | undefined): Reading[] {
    const { spec, counts } = group;
    const zero = this.zeros.get(keyOf(group));
    const marks = watched?.marks ?? this.marks.get(group);
    return Object.entries(counts).map(([name, count], at) => {
      const start = zero?.[at] ?? 0;
      const rateIn = (_: unknown, period: number): number => {
        const mark = marks?.[period];
        return (mark?.last[at] ?? count) - (mark?.before?.[at] ?? watched?.start[at] ?? start);
      };
      const rates = spec.level === 'subscriber' && watched === undefined ? undefined : PERIODS.map(rateIn);
      return { name, description: spec.counters[name] ?? name, total: count - start, rates };
    });
  }

  async reset(): Promise<void> {
    this.marks = new WeakMap();
    this.watched.clear();
    const zeros = (this.zeros = new Map<unknown, readonly number[]>());
    const pacer = new Pacer(this.clock);
    for (const group of groupsUpTo(this.counters, 'subscriber')) {
      if (zeros !== this.zeros) return;
      zeros.set(keyOf(group), Object.values(group.counts));
      this.marks.delete(group);
      if (pacer.step()) await pacer.rest();
    }
  }

  private schedule(start: number): void {
    this.clock.after(start + (this.seconds + 1) * 1000 - this.clock.monotonic(), () => {
      const earlier = this.seconds;
      this.seconds = Math.max(earlier + 1, Math.floor((this.clock.monotonic() - start) / 1000));
      this.schedule(start);
      const ended = PERIODS.filter(({ seconds }) => this.seconds - (this.seconds % seconds) > earlier);
      void this.mark(ended.length);
    });
  }

  /** Closes the shortest `periods`. */
  private async mark(periods: number): Promise<void> {
    const pacer = new Pacer(this.clock);
    const close = ({ counts }: CounterGroup, marks: Marks[]): Marks[] => {
      const last = Object.values(counts);
      for (let period = 0; period < periods; period++) marks[period] = { last, before: marks[period]?.last };
      return marks;
    };
    for (const group of this.counters.all()) {
      this.marks.set(group, close(group, this.marks.get(group) ?? []));
      if (pacer.step()) await pacer.rest();
    }
    for (const [key, { name, index, marks }] of this.watched) {
      const group = this.counters.find(name, index);
      if (group === undefined) this.watched.delete(key);
      else close(group, marks);
      if (pacer.step()) await pacer.rest();
    }
  }
}
