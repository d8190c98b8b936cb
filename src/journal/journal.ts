import { EventEmitter } from 'eventemitter3';
import type { Cdr } from '../events/cdr.js';
import type { Fact, SgsnEvent } from '../events/event.js';
import type { UsageBatch } from '../events/event-batch.js';
import type { Clock } from '../platform/clock.js';
import type { Counts } from '../platform/counters.js';
import type { Environment } from '../platform/environment.js';
import type { Logger } from '../platform/log.js';
import { messageOf } from '../platform/text.js';
import { hasChecksum, parseSecret, withChecksum } from './checksum.js';
import type { Gap } from './damage.js';
import { JOURNAL_VERSION, metaWrite, versionWrites } from './meta.js';
import { PendingCommit, type Waiter } from './pending-commit.js';
import { JournalReader, type Records } from './reader.js';
import type { Store, Write } from './store.js';

/**
 * Under load, commits start this far apart, because each costs as much as a hundred events. When idle, one
 * starts at once.
 */
const COMMIT_GAP_MS = 8;
const RETRY_MS = 1000;
/** A commit that takes this long counts as failing until it ends. */
const STALL_MS = 3000;

const JOURNAL_COUNTERS = {
  name: 'journal',
  description: 'Event journal',
  level: 'global',
  counters: {
    events: 'Events committed',
    cdrs: 'CDRs committed',
    commits: 'Commits',
    'commits:failed': 'Commits that failed and were tried again',
  },
} as const;

/** What publishes the commits for a standby. */
export interface Replication {
  /** The `seq` of each table's last record that a standby can have. */
  readonly replicated: Readonly<Record<keyof Records, number>>;
  /** The topic has just taken a message, so no other node has taken over. */
  readonly isConfirmed: boolean;
  onCommit(lastSeq: number, metaNames: Iterable<string>, secretKeys: Iterable<number>): void;
  /** Resolves when all that is committed now has been replicated. */
  sent(): Promise<void>;
}

/**
 * Appends events and their CDRs. One commit is under way at a time, and all that arrives meanwhile
 * forms the next. Whatever one turn of the event loop appends is committed together.
 */
export class Journal extends JournalReader {
  readonly commits = new EventEmitter<{ committed: () => void }>();
  readonly damage = new EventEmitter<{ damaged: (gap: Gap) => void }>();
  /** Why the journal cannot be written, while that is so. */
  failure: string | undefined;
  /** The bytes of all records that were ever written, including those that retention has removed. */
  written: number;
  /**
   * In a pair, sinks get a record only once it is replicated. The standby goes on from the replicated state, so it
   * would bill the bytes of any later record again.
   */
  replication: Replication | undefined;
  private readonly clock: Clock;
  private readonly log: Logger;
  private readonly counts: Counts<typeof JOURNAL_COUNTERS>;
  private open: PendingCommit;
  private inFlight: PendingCommit | undefined;
  private scheduled = false;
  private lastStart = -Infinity;
  /** Whether the journal is marked with our format version. An older journal is marked in our first commit. */
  private marked: boolean;

  constructor(
    private readonly store: Store,
    { clock, log, counters }: Environment,
  ) {
    super(store);
    this.clock = clock;
    this.log = log.category('gprs');
    this.counts = counters.of(JOURNAL_COUNTERS);
    this.written = (this.meta('written') as number | undefined) ?? 0;
    this.marked = store.get('meta', 'version') === String(JOURNAL_VERSION);
    this.open = new PendingCommit(this.lastSeq('events'), this.lastSeq('cdrs'));
  }

  /** How many records are not on disk yet, plus the actions that wait for them. */
  get backlog(): number {
    return this.open.size + (this.inFlight?.size ?? 0);
  }

  /** In a pair that cannot reach its topic, the other node may be serving the phones. */
  get mayBeFenced(): boolean {
    return this.replication?.isConfirmed === false;
  }

  /** `fact` is the event without its envelope. */
  append(event: SgsnEvent, fact: Fact, cdr: Cdr | undefined): void {
    this.open.addEvent(event, fact);
    if (cdr !== undefined) this.open.addCdr(cdr);
    this.schedule();
  }

  appendUsage(batch: UsageBatch): void {
    this.open.addUsage(batch);
    this.schedule();
  }

  /** Undefined removes the value. */
  setMeta(key: string, value: unknown): void {
    this.open.meta.set(key, value === undefined ? undefined : JSON.stringify(value));
    this.schedule();
  }

  /** Returns the value that was last set, whether or not it has been committed. */
  secret(key: number): string | undefined {
    const pending = this.open.secrets.has(key) ? this.open : this.inFlight;
    if (pending?.secrets.has(key) === true) return pending.secrets.get(key);
    const stored = this.store.get('secrets', key);
    return stored === undefined ? undefined : parseSecret(key, stored);
  }

  setSecret(key: number, value: string | undefined): void {
    this.open.secrets.set(key, value);
    this.schedule();
  }

  /** Removes some of the chunks that lie wholly before `seq`. False if there are none. */
  removeSomeBefore(seq: number, most: number): boolean {
    const removals: Write[] = [];
    for (const table of ['events', 'cdrs'] as const) {
      for (let key = 0; removals.length < most;) {
        key = this.store.atOrAfter(table, key + 1)?.key ?? seq;
        if (key >= seq) break;
        removals.push({ table, key, value: undefined });
      }
    }
    this.open.changes.push(...removals);
    this.schedule();
    return removals.length > 0;
  }

  /** Removes the chunks of a damaged range, and writes these in the same commit. */
  replace({ table, from, to }: Gap, writes: readonly Write[]): void {
    const { changes } = this.open;
    for (
      let entry;
      (entry = this.store.atOrAfter(table, from)) !== undefined && entry.key <= to;
      from = entry.key + 1
    )
      changes.push({ table, key: entry.key, value: undefined });
    for (const write of writes) changes.push(write);
    this.schedule();
  }

  /** Runs `action` once everything appended so far is on disk, in the order of the calls. */
  afterCommit(action: () => void): void {
    this.wait({ action, firm: true });
  }

  /** Like `afterCommit`, but it does not wait for a journal that is failing. */
  afterAttempt(action: () => void): void {
    if (this.failure === undefined) this.wait({ action, firm: false });
    else action();
  }

  flushed(): Promise<void> {
    return new Promise((resolve) => this.afterCommit(resolve));
  }

  /** Like `flushed`, but in a pair it also waits for the replication. */
  async secured(): Promise<void> {
    await this.flushed();
    if (this.replication !== undefined) await this.replication.sent();
  }

  /** The last `seq` of the table that a sink may get. */
  deliverableUpTo(table: keyof Records): number {
    return this.replication?.replicated[table] ?? Infinity;
  }

  /** The oldest event that a pair needs. A node that is fenced must be able to restore what was replicated. */
  neededForReplica(): number {
    const replicated = this.deliverableUpTo('events');
    if (replicated === Infinity) return Infinity;
    return this.snapshots.findLast(({ endSeq }) => endSeq <= replicated)?.seq ?? 1;
  }

  protected override onDamage(gap: Gap): void {
    this.damage.emit('damaged', gap);
  }

  private wait(waiter: Waiter): void {
    const pending = this.open.size > 0 ? this.open : this.inFlight;
    if (pending === undefined) waiter.action();
    else pending.waiting.push(waiter);
  }

  private schedule(): void {
    if (this.scheduled || this.inFlight !== undefined || this.open.size === 0) return;
    this.scheduled = true;
    this.clock.after(this.lastStart + COMMIT_GAP_MS - this.clock.monotonic(), () => {
      this.scheduled = false;
      this.lastStart = this.clock.monotonic();
      const pending = (this.inFlight = this.open);
      this.open = new PendingCommit(pending.events.lastSeq, pending.cdrs.lastSeq);
      this.commit(pending, this.writesOf(pending));
    });
  }

  private writesOf({ events, cdrs, meta, secrets, changes }: PendingCommit): Write[] {
    const writes = [...events.close(), ...cdrs.close()];
    for (const { value } of writes) this.written += value?.length ?? 0;
    if (writes.length > 0) {
      meta.set('written', String(this.written));
      meta.set('last', JSON.stringify({ events: events.lastSeq, cdrs: cdrs.lastSeq }));
    }
    if (!this.marked) writes.push(...this.upgradeWrites());
    this.marked = true;
    for (const [name, json] of meta) writes.push(metaWrite(name, json));
    for (const [key, text] of secrets)
      writes.push({ table: 'secrets', key, value: text === undefined ? undefined : withChecksum(key, text) });
    return writes.concat(changes);
  }

  /** Marks the journal with our format version, and gives the `meta` entries of an older one their checksums. */
  private upgradeWrites(): Write[] {
    const writes = versionWrites();
    for (const [name, stored] of this.store.metaEntries())
      if (name !== 'version' && !hasChecksum(stored) && this.soundMeta(name) !== undefined)
        writes.push(metaWrite(name, stored));
    return writes;
  }

  private commit(pending: PendingCommit, writes: readonly Write[]): void {
    const cancel = this.clock.after(STALL_MS, () => this.fail('the disk does not answer'));
    this.store.commit(writes).then(
      () => {
        cancel();
        this.committed(pending);
      },
      (error: unknown) => {
        cancel();
        this.counts['commits:failed']++;
        this.fail(messageOf(error));
        this.clock.after(RETRY_MS, () => this.commit(pending, writes));
      },
    );
  }

  private fail(reason: string): void {
    if (this.failure === undefined) {
      this.log.error?.(`ALARM: the journal cannot be written, so new sessions are refused: ${reason}`);
    }
    this.failure = reason;
    for (const pending of [this.inFlight, this.open].filter((each) => each !== undefined)) {
      const impatient = pending.waiting.filter(({ firm }) => !firm);
      pending.waiting = pending.waiting.filter(({ firm }) => firm);
      for (const { action } of impatient) this.run(action);
    }
  }

  private committed(pending: PendingCommit): void {
    if (this.failure !== undefined) this.log.notice?.('The journal is being written again');
    this.failure = undefined;
    this.counts.commits++;
    this.counts.events += pending.events.length;
    this.counts.cdrs += pending.cdrs.length;
    this.replication?.onCommit(pending.events.lastSeq, pending.meta.keys(), pending.secrets.keys());
    for (const { action } of pending.waiting) this.run(action);
    this.inFlight = undefined;
    this.schedule();
    if (pending.events.length > 0) this.run(() => this.commits.emit('committed'));
  }

  /** An action that throws must not stop the others, so its error is rethrown from a timer, where it is reported. */
  private run(action: () => unknown): void {
    try {
      action();
    } catch (error) {
      this.clock.after(0, () => {
        throw error;
      });
    }
  }
}
