import type { SgsnEvent } from './event.js';

const MOST_RUNS = 4096;

/** What to do with an event. `missing` events lie between it and the log before. */
export type Verdict =
  | { readonly is: 'next'; readonly missing?: number }
  | { readonly is: 'repeat' }
  | { readonly is: 'wrong'; readonly why: string };

const NEXT: Verdict = { is: 'next' };

/** The name of the daemon's run that made an event. */
export function runOf({ id }: Pick<SgsnEvent, 'id'>): string {
  return id.slice(0, Math.max(0, id.lastIndexOf('-')));
}

/**
 * Checks that events follow each other. Several logs may come in a row: the first event of each shows itself, as its
 * `skipped` accounts for all before it.
 */
export class LogOrder {
  /** The last `seq` that was read, and the highest. They differ while a log repeats the end of the one before. */
  private last = 0;
  private highest = 0;
  /** Every event from this one to the highest has been read. */
  private wholeFrom = 1;
  private beganAt = 0;
  /** The highest `seq` of each run. */
  private readonly runs = new Map<string, number>();

  check(event: SgsnEvent): Verdict {
    const { seq, skipped = 0 } = event;
    const expected = this.last + 1 + skipped;
    const beginsLog = seq !== expected && seq === 1 + skipped;
    if (seq !== expected && !beginsLog) {
      const what = seq > expected ? 'gap' : 'repeated or out of order';
      return { is: 'wrong', why: `${what}: expected event ${expected}, found ${seq}` };
    }
    this.last = seq;
    const run = runOf(event);
    if (seq > this.highest) return this.take(run, seq, beginsLog);
    if (seq >= this.wholeFrom && seq <= (this.runs.get(run) ?? 0)) return { is: 'repeat' };
    if (seq === 1 && this.beganAt === 1 && !this.runs.has(run)) {
      // Another journal's log follows, and both are whole from their start.
      [this.highest, this.wholeFrom] = [0, 1];
      this.runs.forEach((_, known) => this.runs.set(known, 0));
      return this.take(run, seq, false);
    }
    return {
      is: 'wrong',
      why: `another log has event ${seq}, after one that reached ${this.highest}; give one journal's logs oldest first, and others separately`,
    };
  }

  private take(run: string, seq: number, beginsLog: boolean): Verdict {
    const missing = seq - this.highest - 1;
    if (missing > 0) this.wholeFrom = seq;
    this.beganAt ||= seq;
    this.highest = seq;
    if (this.runs.set(run, seq).size > MOST_RUNS) this.runs.delete(this.runs.keys().next().value ?? '');
    return beginsLog && missing > 0 ? { is: 'next', missing } : NEXT;
  }
}
