import type { SgsnEvent } from '../../events/event.js';
import type { Kind } from './findings.js';

interface Span {
  from: number;
  to: number;
}

/**
 * The times for which the journal is known to have every record. A row has nothing but its time to say where it
 * belongs, so this explains the rows that match no record.
 */
export class Timeline {
  /** For each restore from a backup: the index of the last record before it. */
  readonly lastBeforeRestore = new Set<number>();
  private readonly spans: Span[] = [];
  /** The times between the last event of a backup and its restore. */
  private readonly afterBackups: Span[] = [];
  /** The ranges of `seq` that both machines of a pair may have delivered. */
  private readonly atTakeovers: Span[] = [];
  private open: Span | undefined;
  private isFromStart = false;
  private hasSteps = false;

  /** Notes an event. The wall clock may have stepped back since the one before. */
  see({ time, clockOffset }: SgsnEvent, isFirstEver: boolean): void {
    this.isFromStart ||= isFirstEver;
    this.hasSteps ||= clockOffset !== undefined;
    const ms = Date.parse(time);
    if (this.open === undefined) this.spans.push((this.open = { from: isFirstEver ? ms - 1 : ms, to: ms }));
    else [this.open.from, this.open.to] = [Math.min(this.open.from, ms), Math.max(this.open.to, ms)];
  }

  /** Records may have existed between the last event and the next. */
  interrupt(): void {
    this.open = undefined;
  }

  restored(time: string, lastIndex: number): void {
    this.afterBackups.push({ from: this.open?.to ?? -Infinity, to: Date.parse(time) });
    this.lastBeforeRestore.add(lastIndex);
    this.interrupt();
  }

  tookOver(deliveredSeq: number, seq: number): void {
    this.atTakeovers.push({ from: deliveredSeq + 1, to: seq });
  }

  waitedAtTakeover(seq: number): boolean {
    return this.atTakeovers.some(({ from, to }) => from <= seq && seq <= to);
  }

  /** The journal was read after the sources, so they hold nothing that follows its last event. */
  end(): void {
    if (this.open !== undefined) this.open.to++;
  }

  /** The ends of a span do not count, because their millisecond may have had records that the journal lacks. */
  covers(time: number): boolean {
    return this.spans.some(({ from, to }) => from < time && time < to);
  }

  /**
   * A clock that was set can give the records from before a cut a time that is covered. Whether it was set in a span
   * that the journal lacks, as after a backup, cannot be known.
   */
  mayLack(time: number): boolean {
    return !this.covers(time) || this.spans.length > 1 || (this.hasSteps && !this.isFromStart);
  }

  explain(time: number): Kind {
    if (this.afterBackups.some(({ from, to }) => from <= time && time <= to)) return 'after-backup';
    return this.covers(time) ? 'foreign' : 'outside-journal';
  }
}
