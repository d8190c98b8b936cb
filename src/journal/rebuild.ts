/** Makes CDRs anew from the events. The core's replay is passed in, because the journal does not know the core. */
import type { Cdr } from '../events/cdr.js';
import type { SgsnEvent } from '../events/event.js';
import { type Gap, gapBetween, type Neighbour } from './damage.js';

export type NewReplay = () => { apply(event: SgsnEvent): Cdr | undefined };

/** A replay that knows when it is right: from event 1 or from a complete snapshot on, until an event is missing. */
export class Rebuilder {
  private replay: ReturnType<NewReplay> | undefined;
  private seq = 0;

  constructor(
    private readonly newReplay: NewReplay,
    /** Where the complete snapshots start. */
    private readonly snapshots: ReadonlySet<number>,
  ) {}

  /** The event's CDR, undefined if it has none, or `unknown` if an event that matters is missing. */
  apply(event: SgsnEvent): Cdr | undefined | 'unknown' {
    if (event.seq !== this.seq + 1) this.replay = undefined;
    if (event.seq === 1 || this.snapshots.has(event.seq)) this.replay ??= this.newReplay();
    this.seq = event.seq;
    return this.replay === undefined ? 'unknown' : this.replay.apply(event);
  }
}

/** The CDRs from `from` to `to` as a loss, unless their neighbours' numbers show that there were none. */
export function lostCdrs(
  from: number,
  to: number,
  before: Neighbour | undefined,
  after: Neighbour | undefined,
): Gap[] {
  const gap = gapBetween({ table: 'cdrs', from, to }, before, after);
  const { first = 0, last = Infinity } = gap.numbers ?? {};
  return from > to || first > last ? [] : [gap];
}
