import { Calendar, type Period } from './calendar.js';
import type { Notes } from './notes.js';
import type { Use } from './sessions.js';

export type Grouping = 'subscriber' | 'apn' | 'day' | 'month';

export interface Query {
  readonly by: Grouping;
  /** The IANA zone of the days and months. The default is UTC. */
  readonly zone?: string;
  /** Only what was used between these instants counts. */
  readonly since?: Date;
  readonly until?: Date;
}

export interface Total {
  sessions: number;
  seconds: number;
  bytesUp: number;
  bytesDown: number;
}

const ALL_TIME: Period = { name: '', start: -Infinity, end: Infinity };

const nothing = (): Total => ({ sessions: 0, seconds: 0, bytesUp: 0, bytesDown: 0 });

/**
 * Adds the part of the use that falls between two instants, in proportion to time. Rounding the running share,
 * not each part, keeps the sum exact.
 */
function addTo(total: Total, use: Use, isNew: boolean, start: number, end: number): void {
  const { from, to } = use;
  const upTo = (time: number, amount: number): number => Math.round(amount * ((time - from) / (to - from)));
  const share = (amount: number): number => (from === to ? amount : upTo(end, amount) - upTo(start, amount));
  total.sessions += Number(isNew);
  total.seconds += share(use.duration);
  total.bytesUp += share(use.volIn);
  total.bytesDown += share(use.volOut);
}

export class Totals {
  readonly all = nothing();
  readonly by: Grouping;
  private readonly byKey = new Map<string, Total>();
  private readonly calendar: Calendar | undefined;
  private readonly since: number;
  private readonly until: number;
  /** The groups in which each session has been counted. */
  private readonly countedIn = new WeakMap<Use['session'], readonly string[]>();

  constructor(
    { by, zone = 'utc', since, until }: Query,
    private readonly notes: Notes,
  ) {
    this.by = by;
    this.calendar = by === 'day' || by === 'month' ? new Calendar(by, zone) : undefined;
    this.since = since?.getTime() ?? -Infinity;
    this.until = until?.getTime() ?? Infinity;
  }

  /** A use that ends exactly at a boundary, as at a tariff time, is wholly before it. */
  add(use: Use): void {
    const { session, from, to } = use;
    const last = Math.min(to, this.until);
    let start = Math.max(from, this.since);
    if (from === to ? start > to || start >= this.until : start >= last) return;
    let isEstimate = start > from;
    do {
      const { name, end: periodEnd } = this.calendar?.periodAt(start) ?? ALL_TIME;
      const end = Math.min(periodEnd, last);
      const key = this.by === 'apn' ? session.apn : this.by === 'subscriber' ? session.imsi : name;
      const before = this.groupsOf(session);
      const isNew = !before.includes(key);
      if (isNew) this.countedIn.set(session, [...before, key]);
      addTo(this.all, use, before.length === 0, start, end);
      addTo(this.of(key), use, isNew, start, end);
      isEstimate ||= end < to;
      start = end;
    } while (start < last);
    if (isEstimate && use.volIn + use.volOut > 0) this.notes.add('estimated');
  }

  groupsOf(session: Use['session']): readonly string[] {
    return this.countedIn.get(session) ?? [];
  }

  /** Takes back a session that was counted twice in a group, or without one in the total. */
  uncount(group: string | undefined): void {
    (group === undefined ? this.all : this.of(group)).sessions--;
  }

  groups(): [string, Total][] {
    return [...this.byKey].sort(([a], [b]) => (a < b ? -1 : 1));
  }

  private of(key: string): Total {
    let total = this.byKey.get(key);
    // The key is copied, because a slice of a string keeps all of that string in memory.
    if (total === undefined) this.byKey.set(structuredClone(key), (total = nothing()));
    return total;
  }
}
