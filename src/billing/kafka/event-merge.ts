import type { SgsnEvent } from '../../events/event.js';
import { runOf } from './topic.js';

interface Partition {
  events: SgsnEvent[];
  at: number;
  ended: boolean;
}

/** Puts one node's events, which Kafka has spread over partitions and may have repeated, back in order. */
export class EventMerge {
  /** How many events are absent between the first and the last, and the `seq` of the first of them. */
  missing = 0;
  firstMissing = 0;
  /** Events that are no repeats, but came after their `seq` had passed. */
  strays = 0;
  lastSeq = 0;
  private readonly partitions = new Map<number, Partition>();
  /** The first and last `seq` that were given of each run of the daemon. */
  private readonly runs = new Map<string, { first: number; last: number }>();

  constructor(partitions: Iterable<number>) {
    for (const id of partitions) this.partitions.set(id, { events: [], at: 0, ended: false });
  }

  get done(): boolean {
    return [...this.partitions.values()].every(({ events, at, ended }) => ended && at === events.length);
  }

  /** How many events of the partition are held. */
  held(id: number): number {
    const { events = [], at = 0 } = this.partitions.get(id) ?? {};
    return events.length - at;
  }

  push(id: number, events: readonly SgsnEvent[], ended: boolean): void {
    const partition = this.partitions.get(id);
    if (partition === undefined) return;
    this.partitions.set(id, { events: [...partition.events.slice(partition.at), ...events], at: 0, ended });
  }

  /** Returns, in order, the events before which no partition can still deliver another. */
  take(): SgsnEvent[] {
    const ready: SgsnEvent[] = [];
    for (;;) {
      let least: { event: SgsnEvent; partition: Partition } | undefined;
      for (const partition of this.partitions.values()) {
        const event = partition.events[partition.at];
        if (event === undefined && !partition.ended) return ready;
        if (event !== undefined && event.seq < (least?.event.seq ?? Infinity)) least = { event, partition };
      }
      if (least === undefined) return ready;
      least.partition.at++;
      if (this.isNext(least.event)) ready.push(least.event);
    }
  }

  private isNext({ id, seq }: SgsnEvent): boolean {
    const run = this.runs.get(runOf(id));
    if (seq <= this.lastSeq) {
      if (run === undefined || seq < run.first || seq > run.last) this.strays++;
      return false;
    }
    if (this.lastSeq > 0 && seq > this.lastSeq + 1) {
      this.firstMissing ||= this.lastSeq + 1;
      this.missing += seq - this.lastSeq - 1;
    }
    this.runs.set(runOf(id), { first: run?.first ?? seq, last: seq });
    this.lastSeq = seq;
    return true;
  }
}
