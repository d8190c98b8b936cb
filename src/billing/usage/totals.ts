import { DateTime } from 'luxon';
import type { Use } from './sessions.js';

export type Grouping = 'subscriber' | 'apn' | 'day';

export interface Total {
  sessions: number;
  seconds: number;
  bytesUp: number;
  bytesDown: number;
}

const DAY_MS = 86_400_000;

const dayOf = (time: number): number => Math.floor(time / DAY_MS);
const nothing = (): Total => ({ sessions: 0, seconds: 0, bytesUp: 0, bytesDown: 0 });

/** `share` gives the part of an amount that is this total's. */
function addTo(total: Total, use: Use, isNew: boolean, share = (amount: number): number => amount): void {
  total.sessions += Number(isNew);
  total.seconds += share(use.duration);
  total.bytesUp += share(use.volIn);
  total.bytesDown += share(use.volOut);
}

export class Totals {
  readonly all = nothing();
  private readonly byKey = new Map<string | number, Total>();

  constructor(readonly by: Grouping) {}

  add(use: Use): void {
    const isNew = use.previous === undefined;
    addTo(this.all, use, isNew);
    if (this.by === 'day') this.spread(use);
    else addTo(this.of(this.by === 'apn' ? use.session.apn : use.session.imsi), use, isNew);
  }

  groups(): [string, Total][] {
    const nameOf = (key: string | number): string =>
      typeof key === 'string' ? key : (DateTime.fromMillis(key * DAY_MS, { zone: 'utc' }).toISODate() ?? '');
    return [...this.byKey].sort(([a], [b]) => (a < b ? -1 : 1)).map(([key, total]) => [nameOf(key), total]);
  }

  /**
   * Shares the use among days in proportion to time. Rounding the running share, not each day's, keeps the sum
   * exact.
   */
  private spread(use: Use): void {
    const { from, to, previous } = use;
    const upTo = (day: number, amount: number): number => {
      const end = (day + 1) * DAY_MS;
      return end > to ? amount : end <= from ? 0 : Math.round(amount * ((end - from) / (to - from)));
    };
    for (let day = dayOf(from); day <= dayOf(to); day++) {
      const isNew = previous === undefined || day !== dayOf(previous);
      addTo(this.of(day), use, isNew, (amount) => upTo(day, amount) - upTo(day - 1, amount));
    }
  }

  private of(key: string | number): Total {
    let total = this.byKey.get(key);
    // The key is copied, because a slice of a string keeps all of that string in memory.
    if (total === undefined) this.byKey.set(structuredClone(key), (total = nothing()));
    return total;
  }
}
