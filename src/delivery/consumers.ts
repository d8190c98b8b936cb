import type { Recorder } from '../events/recorder.js';
import type { Journal } from '../journal/journal.js';
import { CURSOR_ENTRIES } from '../journal/meta.js';
import type { Environment } from '../platform/environment.js';
import { Consumer, type PullSink, type Sink } from './consumer.js';
import {
  areCursorsLost,
  removedSinks,
  savedCursors,
  startEntry,
  storedCursors,
  type Waiting,
  waitingFor,
} from './cursors.js';

const MAX_REMOVED = 256;

/** A consumer for each configured sink, and for each removed one whose records still wait. */
export class Consumers {
  readonly byName = new Map<string, Consumer>();
  private configured = false;
  private savedRemoved: string;
  /** Until the first `configure`: nobody knows how far the sinks have come. */
  private cursorsLost: boolean;

  constructor(
    private readonly env: Environment,
    private readonly journal: Journal,
    private readonly recorder: Pick<Recorder, 'nextSeq'>,
  ) {
    for (const [name, cursor] of savedCursors(journal)) this.add(name, cursor);
    this.cursorsLost = areCursorsLost(journal);
    this.replaceDamagedEntries();
    this.savedRemoved = removedSinks(journal).join();
    journal.commits.on('committed', () => {
      for (const consumer of this.byName.values()) consumer.wake();
    });
  }

  /** A new sink starts with the next record. One that comes back goes on from its cursor, if that was kept. */
  configure(sinks: ReadonlyMap<string, Sink | PullSink>): void {
    const lastSeq = this.recorder.nextSeq - 1;
    for (const consumer of this.byName.values()) {
      if (sinks.has(consumer.name)) continue;
      if (this.configured) consumer.retire(lastSeq);
      else this.retired(consumer, this.waiting(consumer).oldest === undefined);
    }
    const known = this.byName.size;
    const start = this.cursorsLost ? this.journal.firstSeq - 1 : lastSeq;
    for (const [name, sink] of sinks) {
      if (!this.byName.has(name)) this.journal.setMeta(startEntry(name), start);
      (this.byName.get(name) ?? this.add(name, start)).attach(sink);
    }
    this.configured = true;
    if (this.byName.size !== known || this.cursorsLost) this.save();
    if (this.cursorsLost) this.journal.setMeta('cursors-lost', undefined);
    this.cursorsLost = false;
    this.saveRemoved();
  }

  /** Gives up a consumer's waiting records. */
  forget(name: string): void {
    this.byName.get(name)?.forget();
    if (!this.byName.delete(name)) return;
    this.journal.setMeta(startEntry(name), undefined);
    this.save();
    this.saveRemoved();
  }

  waiting(consumer: Consumer): Waiting {
    return waitingFor(this.journal, consumer, this.recorder.nextSeq - 1, this.env.clock.now());
  }

  /** The `seq` of the oldest committed record that any sink still needs, or Infinity. */
  oldestUnacknowledged(): number {
    return Math.min(
      ...Array.from(this.byName.values(), (consumer) => this.waiting(consumer).oldest?.seq ?? Infinity),
    );
  }

  /** Resolves when each sink has taken everything that is committed, or has failed once more. */
  async drain(): Promise<void> {
    await Promise.all(Array.from(this.byName.values(), (consumer) => consumer.drain()));
  }

  stop(): void {
    for (const consumer of this.byName.values()) consumer.stop();
  }

  /** No damage makes a sink skip a record. At worst it gets some again. */
  private replaceDamagedEntries(): void {
    const { journal } = this;
    const alarm = (text: string): void =>
      this.env.log.category('gprs').error?.(`ALARM: the journal is damaged; ${text}`);
    const isDamaged = (name: string): boolean =>
      journal.hasMeta(name) && journal.soundMeta(name) === undefined;
    if (this.cursorsLost) {
      alarm("the sinks' cursors are lost, so each sink gets all of its records again");
    } else if (CURSOR_ENTRIES.some(isDamaged)) {
      alarm("the sinks' cursors were taken from their second copy");
      this.save();
    }
    for (const [name, cursor] of storedCursors(journal)) {
      if (cursor !== this.byName.get(name)?.cursor) {
        alarm(
          `the cursor of CDR sink ${name} is past the journal's end, so it gets all of its records again`,
        );
        this.save();
      }
      for (const entry of [`pending:${name}`, `checkpoint:${name}`].filter(isDamaged)) {
        alarm(`its "${entry}" entry was dropped, so CDR sink ${name} may repeat its last batch`);
        journal.setMeta(entry, undefined);
      }
    }
  }

  private add(name: string, cursor: number): Consumer {
    const consumer = new Consumer(this.env, this.journal, name, cursor, {
      onProgress: () => this.save(),
      onRetired: (retired, complete) => this.retired(retired, complete),
    });
    this.byName.set(name, consumer);
    return consumer;
  }

  private retired({ name, cursor }: Consumer, complete: boolean): void {
    if (complete) return this.forget(name);
    const log = this.env.log.category('gprs');
    log.error?.(
      `CDR sink ${name} is no longer configured, but its records after ${cursor} still wait. The journal ` +
        `keeps them until it is configured again, or until 'sgsn sinks --forget ${name}'`,
    );
    this.saveRemoved();
    const removed = this.removed();
    const [first] = removed;
    if (first === undefined || removed.length <= MAX_REMOVED) return;
    log.error?.(`Too many removed CDR sinks: gave up the records of ${first.name} after ${first.cursor}`);
    this.forget(first.name);
  }

  /** Before the first `configure`, no consumer has a sink yet. */
  private removed(): Consumer[] {
    return this.configured ? [...this.byName.values()].filter((consumer) => consumer.removed) : [];
  }

  private saveRemoved(): void {
    const names = this.removed().map(({ name }) => name);
    if (names.join() !== this.savedRemoved) this.journal.setMeta('removed-sinks', names);
    this.savedRemoved = names.join();
  }

  private save(): void {
    const cursors = Object.fromEntries(Array.from(this.byName, ([name, { cursor }]) => [name, cursor]));
    for (const entry of CURSOR_ENTRIES) this.journal.setMeta(entry, cursors);
  }
}
