import type { Journal } from '../journal/journal.js';
import { delay } from '../platform/clock.js';
import type { Environment } from '../platform/environment.js';
import type { Logger } from '../platform/log.js';
import { messageOf } from '../platform/text.js';
import type { Backlog } from './backlog.js';
import { type AnyRecord, oldestWaiting, tableOf } from './cursors.js';
import { BATCH_RECORDS, Pace } from './pace.js';

const GATHER_MS = 50;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 10_000;

/** Released journals hold a write intent under this key, so it must not change. */
const INTENT_KEY = 'note';

/** The journal's `pending:NAME` entry. */
interface SavedIntent {
  readonly upTo: number;
  readonly [INTENT_KEY]: unknown;
}

/**
 * Saves a write intent, and resolves when it is on disk. After a failure the sink then gets `finish` with that
 * intent, instead of the batch again.
 */
type SaveIntent = (intent: unknown) => Promise<void>;

/** A sink as its consumer sees it. */
export interface Sink<Item = AnyRecord> {
  /** The sink cuts a batch into slices itself, so it may be given more than `BATCH_RECORDS`. */
  readonly takesLargeBatches?: boolean;
  deliver(records: readonly Item[], saveIntent: SaveIntent): void | Promise<void>;
  /** Completes a batch that a failure or a crash interrupted after this write intent was saved. */
  finish?(intent: unknown, saveIntent: SaveIntent): Promise<void>;
  /** The sink's own state after the batch that it has just taken. It is committed together with the cursor. */
  checkpoint?(): string | undefined;
  /** Called when the consumer no longer uses this sink. */
  release?(): void;
}

/** A sink that reads its backlog itself. Each call acknowledges some records, or prepares to. */
export interface PullSink<Item = AnyRecord> {
  pull(backlog: Backlog<Item>): Promise<void>;
  release?(): void;
}

interface Owner {
  /** Saves the cursors. */
  onProgress(): void;
  /** The consumer's sink has been removed. `complete` is true if it got every record from before its removal. */
  onRetired(consumer: Consumer, complete: boolean): void;
}

/** Tails the journal for one sink from a durable cursor, so that a slow sink delays only itself. */
export class Consumer {
  /** Why the last delivery failed, if it did. */
  error: string | undefined;
  delivered = 0;
  /** What the sink's `checkpoint` gave after the last acknowledged batch. */
  checkpoint: string | undefined;
  private readonly log: Logger;
  private readonly pace: Pace;
  /** How many records have been read since the event loop was last given a turn. */
  private sinceRest = 0;
  private sink: Sink | PullSink | undefined;
  /** Once the sink is removed from the configuration, this is the last `seq` that it should still get. */
  private until = Infinity;
  /** Where the cursor goes once the batch under way is acknowledged. */
  private upTo: number;
  private intent: unknown;
  /** In a backlog, the batch behind the one that is being delivered. */
  private ahead: { readonly after: number; readonly batch: Promise<AnyRecord[]> } | undefined;
  private running = false;
  private endBackOff: (() => void) | undefined;
  private endWait: (() => void) | undefined;
  private readonly onSettled: (() => void)[] = [];

  constructor(
    private readonly env: Environment,
    private readonly journal: Journal,
    readonly name: string,
    /** The `seq` up to which the sink has everything. */
    public cursor: number,
    private readonly owner: Owner,
  ) {
    const pending = journal.soundMeta(`pending:${name}`) as SavedIntent | undefined;
    this.upTo = pending?.upTo ?? cursor;
    this.intent = pending?.[INTENT_KEY];
    const checkpoint = journal.soundMeta(`checkpoint:${name}`);
    this.checkpoint = typeof checkpoint === 'string' ? checkpoint : undefined;
    this.log = env.log.category('gprs');
    this.pace = new Pace(env.clock, () => env.counters.find('journal', 0)?.counts[tableOf(name)] ?? 0);
  }

  /** True if the sink is out of the configuration, and no longer gets records. */
  get removed(): boolean {
    return this.sink === undefined;
  }

  attach(sink: Sink | PullSink): void {
    if (sink !== this.sink) this.sink?.release?.();
    this.sink = sink;
    this.until = Infinity;
    this.retry();
  }

  /** Starts to remove the sink. If it is working, it still gets the records up to `lastSeq`. */
  retire(lastSeq: number): void {
    if (this.removed || this.until !== Infinity) return;
    this.until = lastSeq;
    if (this.error !== undefined) this.leave(false);
    else this.journal.afterCommit(() => this.wake());
  }

  rewind(cursor: number): void {
    this.cursor = this.upTo = Math.max(cursor, this.journal.firstSeq - 1);
    if (this.intent !== undefined) this.setIntent(this.intent);
    this.owner.onProgress();
    this.retry();
  }

  /** Starts delivering, if there are new records and no delivery is running. */
  wake(): void {
    this.endWait?.();
    this.pace.onCommit();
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
    this.sink?.release?.();
    this.sink = undefined;
    this.endWait?.();
    this.endBackOff?.();
  }

  forget(): void {
    this.stop();
    this.setIntent(undefined);
    this.setCheckpoint(undefined);
  }

  private retry(): void {
    this.endBackOff?.();
    this.wake();
  }

  private async run(): Promise<void> {
    let wait = FIRST_RETRY_MS;
    while (this.sink !== undefined) {
      try {
        if (!this.isOwed()) break;
        const before = this.delivered;
        await ('pull' in this.sink ? this.sink.pull(this.backlogOf(this.sink)) : this.step(this.sink));
        this.works();
        wait = FIRST_RETRY_MS;
        // After a small batch it waits for more records, because each batch costs a sync.
        if (this.delivered - before < BATCH_RECORDS) await this.rest(GATHER_MS);
      } catch (error) {
        this.ahead = undefined;
        this.pace.onFailed();
        await this.failed(messageOf(error), wait);
        wait = Math.min(2 * wait, LONGEST_RETRY_MS);
      }
    }
    this.running = false;
    this.settle();
    if (this.until !== Infinity) this.journal.afterCommit(() => this.leaveIfDone());
  }

  private isOwed(): boolean {
    if (this.intent !== undefined) return true;
    if (this.until === Infinity) return this.hasAfter(this.cursor);
    return (oldestWaiting(this.journal, this)?.seq ?? Infinity) <= this.until;
  }

  private hasAfter(seq: number): boolean {
    const table = tableOf(this.name);
    return seq < this.journal.deliverableUpTo(table) && this.journal.hasAfter(table, seq);
  }

  private async step(sink: Sink): Promise<void> {
    const saveIntent: SaveIntent = (intent) => {
      this.setIntent(intent);
      return this.journal.secured();
    };
    if (this.intent !== undefined) {
      await sink.finish?.(this.intent, saveIntent);
    } else {
      const from = this.cursor;
      const most = sink.takesLargeBatches === true ? this.pace.records : BATCH_RECORDS;
      const { ahead } = this;
      this.ahead = undefined;
      const batch = await (ahead?.after === from ? ahead.batch : this.nextBatch(from, most));
      if (this.cursor !== from || this.sink !== sink) return;
      // The next records are damaged, and are being mended.
      if (batch.length === 0) return this.rest(GATHER_MS);
      this.upTo = batch.at(-1)?.seq ?? from;
      const delivery = sink.deliver(batch, saveIntent);
      // A sink in another thread works meanwhile. A failure to read shows when the batch is read anew.
      if (batch.length === most && sink.takesLargeBatches !== true && this.error === undefined)
        this.ahead = { after: this.upTo, batch: this.nextBatch(this.upTo, most).catch(() => []) };
      await delivery;
      this.delivered += batch.length;
      this.pace.onDelivered(batch.length, batch.length === most);
    }
    // These changes are made in one turn of the event loop, so that they are committed together.
    this.cursor = this.upTo;
    this.setCheckpoint(sink.checkpoint?.());
    if (this.intent !== undefined) this.setIntent(undefined);
    this.owner.onProgress();
  }

  private backlogOf(sink: PullSink): Backlog {
    const cursor = (): number => this.cursor;
    const isEnding = (): boolean => this.until !== Infinity || this.onSettled.length > 0;
    const isStopped = (): boolean => this.sink !== sink;
    return {
      get cursor() {
        return cursor();
      },
      get isEnding() {
        return isEnding();
      },
      get isStopped() {
        return isStopped();
      },
      read: async (after, wanted = Infinity) => {
        const most = Math.min(this.pace.records, Math.max(wanted, BATCH_RECORDS));
        const batch = isStopped() ? [] : await this.nextBatch(after, most);
        if (wanted > batch.length) this.pace.onDelivered(batch.length, batch.length === most);
        return batch;
      },
      wait: (after, ms) => this.waitForRecords(after, ms),
      acknowledge: (after, upTo, records) => {
        if (isStopped() || this.cursor !== after) return;
        this.cursor = this.upTo = upTo;
        this.delivered += records;
        this.owner.onProgress();
      },
    };
  }

  private async waitForRecords(after: number, ms: number): Promise<void> {
    this.works();
    if (this.hasAfter(after)) return this.rest(GATHER_MS);
    await new Promise<void>((resolve) => {
      const cancel = this.env.clock.after(ms, resolve);
      this.endWait = () => {
        cancel();
        resolve();
      };
    });
    this.endWait = undefined;
    if (!this.removed) await this.rest(GATHER_MS);
  }

  private works(): void {
    if (this.error !== undefined) this.log.notice?.(`CDR sink ${this.name} works again`);
    this.error = undefined;
  }

  /** The batch is read anew for each attempt, so that a failing sink keeps no records in memory. */
  private async nextBatch(after: number, most: number): Promise<AnyRecord[]> {
    const batch: AnyRecord[] = [];
    const end = this.journal.deliverableUpTo(tableOf(this.name));
    for (const records of this.journal.chunksUntilDamage(tableOf(this.name), after)) {
      if (this.sinceRest >= this.pace.slice) {
        this.sinceRest = 0;
        await this.pace.rest();
      }
      this.sinceRest += records.length;
      if (batch.push(...records) >= most || (records.at(-1)?.seq ?? 0) >= end) break;
    }
    return batch.slice(0, most).filter(({ seq }) => seq <= this.until && seq <= end);
  }

  private rest(ms: number): Promise<void> {
    this.sinceRest = 0;
    return delay(this.env.clock, ms);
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
      this.endBackOff = () => {
        cancel();
        resolve();
      };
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

  private setCheckpoint(checkpoint: string | undefined): void {
    if (checkpoint !== this.checkpoint) this.journal.setMeta(`checkpoint:${this.name}`, checkpoint);
    this.checkpoint = checkpoint;
  }

  private setIntent(intent: unknown): void {
    this.intent = intent;
    const saved: SavedIntent = { upTo: this.upTo, [INTENT_KEY]: intent };
    this.journal.setMeta(`pending:${this.name}`, intent === undefined ? undefined : saved);
  }
}
