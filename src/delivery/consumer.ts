import { delay } from '../platform/clock.js';
import type { Environment } from '../platform/environment.js';
import type { Logger } from '../platform/log.js';
import { Pacer } from '../platform/pacer.js';
import { messageOf } from '../platform/text.js';
import type { Journal } from '../journal/journal.js';
import { type AnyRecord, tableOf } from './cursors.js';

export const BATCH_RECORDS = 512;
const GATHER_MS = 50;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 10_000;

/** Resolves when the note is on disk. From then on the batch is not offered again, but finished. */
type Keep = (note: unknown) => Promise<void>;

/** A sink as its feed sees it. */
export interface Outlet<Item = AnyRecord> {
  deliver(records: readonly Item[], keep: Keep): void | Promise<void>;
  /** Completes a batch that failed, or met a crash, after it had kept this note. */
  finish?(note: unknown, keep: Keep): Promise<void>;
  /** The feed has let go of it. */
  release?(): void;
}

interface Owner {
  /** Saves the cursors. */
  onProgress(): void;
  /** The feed has no sink any more; `complete` if that got every record from before its removal. */
  onRetired(feed: Feed, complete: boolean): void;
}

/** Tails the journal for one sink from a durable cursor, so that a slow sink delays only itself. */
export class Feed {
  /** Why the last delivery failed, if it did. */
  error: string | undefined;
  delivered = 0;
  private readonly log: Logger;
  private outlet: Outlet | undefined;
  /** The last `seq` that a removed sink is owed. */
  private until = Infinity;
  /** Where the cursor goes once the batch under way is acknowledged. */
  private upTo: number;
  private note: unknown;
  private running = false;
  private endBackOff: (() => void) | undefined;
  private readonly onSettled: (() => void)[] = [];

  constructor(
    private readonly env: Environment,
    private readonly journal: Journal,
    readonly name: string,
    /** The `seq` up to which the sink has everything. */
    public cursor: number,
    private readonly owner: Owner,
  ) {
    const pending = journal.meta(`pending:${name}`) as { upTo: number; note: unknown } | undefined;
    this.upTo = pending?.upTo ?? cursor;
    this.note = pending?.note;
    this.log = env.log.category('gprs');
  }

  /** Out of the configuration, and no longer delivering. */
  get removed(): boolean {
    return this.outlet === undefined;
  }

  attach(outlet: Outlet): void {
    if (outlet !== this.outlet) this.outlet?.release?.();
    this.outlet = outlet;
    this.until = Infinity;
    this.retry();
  }

  /** A sink that works still gets the records up to `lastSeq`. */
  retire(lastSeq: number): void {
    if (this.removed || this.until !== Infinity) return;
    this.until = lastSeq;
    if (this.error !== undefined) this.leave(false);
    else this.journal.afterCommit(() => this.wake());
  }

  rewind(cursor: number): void {
    this.cursor = this.upTo = Math.max(cursor, this.journal.firstSeq - 1);
    if (this.note !== undefined) this.setNote(this.note);
    this.owner.onProgress();
    this.retry();
  }

  /** There may be new records. */
  wake(): void {
    if (this.running || this.removed) return;
    this.running = true;
    void Promise.resolve().then(() => this.run());
  }

  /** Resolves when the sink has taken everything that is committed, or has failed once more. */
  drain(): Promise<void> {
    this.retry();
    return new Promise((resolve) => (this.running ? this.onSettled.push(resolve) : resolve()));
  }

  stop(): void {
    this.outlet?.release?.();
    this.outlet = undefined;
    this.endBackOff?.();
  }

  forget(): void {
    this.stop();
    this.setNote(undefined);
  }

  private retry(): void {
    this.endBackOff?.();
    this.wake();
  }

  private async run(): Promise<void> {
    let wait = FIRST_RETRY_MS;
    while (this.outlet !== undefined) {
      try {
        if (!this.isOwed()) break;
        const before = this.delivered;
        await this.step(this.outlet);
        if (this.error !== undefined) this.log.notice?.(`CDR sink ${this.name} works again`);
        this.error = undefined;
        wait = FIRST_RETRY_MS;
        // Even with a backlog, packets get their turn. Without, records gather: each batch costs a sync.
        await delay(this.env.clock, this.delivered - before < BATCH_RECORDS ? GATHER_MS : 0);
      } catch (error) {
        await this.failed(messageOf(error), wait);
        wait = Math.min(2 * wait, LONGEST_RETRY_MS);
      }
    }
    this.running = false;
    this.settle();
    if (this.until !== Infinity) this.journal.afterCommit(() => this.leaveIfDone());
  }

  private isOwed(): boolean {
    if (this.note !== undefined) return true;
    const table = tableOf(this.name);
    if (this.until === Infinity) return this.journal.hasAfter(table, this.cursor);
    return (this.journal.after(table, this.cursor)[0]?.seq ?? Infinity) <= this.until;
  }

  private async step(outlet: Outlet): Promise<void> {
    const keep: Keep = (note) => (this.setNote(note), this.journal.flushed());
    if (this.note !== undefined) {
      await outlet.finish?.(this.note, keep);
    } else {
      const from = this.cursor;
      const batch = await this.nextBatch();
      if (this.cursor !== from || this.outlet !== outlet) return;
      this.upTo = batch.at(-1)?.seq ?? from;
      await outlet.deliver(batch, keep);
      this.delivered += batch.length;
    }
    // In one turn, and so in one commit.
    this.cursor = this.upTo;
    if (this.note !== undefined) this.setNote(undefined);
    this.owner.onProgress();
  }

  /** Read anew for each attempt, so that a dead sink holds no records. */
  private async nextBatch(): Promise<AnyRecord[]> {
    const batch: AnyRecord[] = [];
    const pacer = new Pacer(this.env.clock);
    for (const records of this.journal.chunks(tableOf(this.name), this.cursor)) {
      if (batch.push(...records) >= BATCH_RECORDS) break;
      if (pacer.step()) await pacer.rest();
    }
    return batch.slice(0, BATCH_RECORDS).filter(({ seq }) => seq <= this.until);
  }

  private async failed(reason: string, wait: number): Promise<void> {
    if (this.removed) return;
    if (this.error === undefined)
      this.log.error?.(`CDR sink ${this.name} failed; its records wait: ${reason}`);
    this.error = reason;
    if (this.until !== Infinity) return this.leave(false);
    this.settle();
    await new Promise<void>((resolve) => {
      const cancel = this.env.clock.after(wait, resolve);
      this.endBackOff = () => (cancel(), resolve());
    });
    this.endBackOff = undefined;
  }

  private leaveIfDone(): void {
    if (this.running || this.removed || this.until === Infinity) return;
    if (this.isOwed()) this.wake();
    else this.leave(true);
  }

  private leave(complete: boolean): void {
    this.stop();
    this.owner.onRetired(this, complete);
  }

  private settle(): void {
    for (const resolve of this.onSettled.splice(0)) resolve();
  }

  private setNote(note: unknown): void {
    this.note = note;
    this.journal.setMeta(`pending:${this.name}`, note === undefined ? undefined : { upTo: this.upTo, note });
  }
}
