import type { SgsnEvent } from './event.js';

export interface EventFilter {
  readonly imsi?: string;
  /** Both ends are included. */
  readonly since?: Date;
  readonly until?: Date;
}

/**
 * Picks events from a whole stream. A phone that attaches by P-TMSI names its IMSI only later, so
 * its first events are held until then, and so is what follows them, to keep the order.
 */
export class EventSelector {
  private readonly unnamed = new Map<number, SgsnEvent[]>();
  private held: SgsnEvent[] = [];
  private readonly imsi: string | undefined;
  private readonly since: string;
  private readonly until: string;

  constructor({ imsi, since, until }: EventFilter) {
    this.imsi = imsi;
    this.since = since?.toISOString() ?? '';
    this.until = until?.toISOString() ?? '~';
  }

  /** Takes the next events of the stream, and gives those that are now known to be picked. */
  pick(events: readonly SgsnEvent[]): SgsnEvent[] {
    if (this.imsi === undefined) return this.inTime(events);
    for (const event of events) this.sort(event);
    const [oldestUnnamed] = this.unnamed.values();
    return this.release(oldestUnnamed?.[0]?.seq ?? Infinity);
  }

  /** What is still held when the stream ends. */
  rest(): SgsnEvent[] {
    return this.release(Infinity);
  }

  private sort(event: SgsnEvent): void {
    if (event.type === 'charging.record-recovered' && event.imsi === this.imsi) this.held.push(event);
    if (!('mmId' in event)) return;
    const events = [...(this.unnamed.get(event.mmId) ?? []), event];
    if (event.imsi === undefined && event.type !== 'gmm.context-released') {
      this.unnamed.set(event.mmId, events);
      return;
    }
    this.unnamed.delete(event.mmId);
    if (event.imsi === this.imsi) this.held.push(...events);
  }

  private release(beforeSeq: number): SgsnEvent[] {
    const ready = this.held.filter(({ seq }) => seq < beforeSeq).sort((a, b) => a.seq - b.seq);
    this.held = this.held.filter(({ seq }) => seq >= beforeSeq);
    return this.inTime(ready);
  }

  private inTime(events: readonly SgsnEvent[]): SgsnEvent[] {
    return events.filter(({ time }) => time >= this.since && time <= this.until);
  }
}
