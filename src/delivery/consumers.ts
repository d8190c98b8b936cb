import type { Recorder } from '../events/recorder.js';
import type { Journal } from '../journal/journal.js';
import type { Environment } from '../platform/environment.js';
import { Consumer, type Sink } from './consumer.js';
import { removedSinks, savedCursors, startEntry, type Waiting, waitingFor } from './cursors.js';

const MAX_REMOVED = 256;

/** A consumer for each configured sink, and for each removed one whose records still wait. */
export class Consumers {
  readonly byName = new Map<string, Consumer>();
  private configured = false;
  private savedRemoved: string;

  constructor(
    private readonly env: Environment,
    private readonly journal: Journal,
    private readonly recorder: Pick<Recorder, 'nextSeq'>,
  ) {
    for (const [name, cursor] of savedCursors(journal)) this.add(name, cursor);
    this.savedRemoved = removedSinks(journal).join();
    journal.commits.on('committed', () => {
      for (const consumer of this.byName.values()) consumer.wake();
    });
  }

  /** A new sink starts with the next record. One that comes back goes on from its cursor, if that was kept. */
  configure(sinks: ReadonlyMap<string, Sink>): void {
    const lastSeq = this.recorder.nextSeq - 1;
    for (const consumer of this.byName.values()) {
      if (sinks.has(consumer.name)) continue;
      if (this.configured) consumer.retire(lastSeq);
      else this.retired(consumer, this.waiting(consumer).oldest === undefined);
    }
    const known = this.byName.size;
    for (const [name, sink] of sinks) {
      if (!this.byName.has(name)) this.journal.setMeta(startEntry(name), lastSeq);
      (this.byName.get(name) ?? this.add(name, lastSeq)).attach(sink);
    }
    this.configured = true;
    if (this.byName.size !== known) this.save();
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
    this.journal.setMeta(
      'cursors',
      Object.fromEntries(Array.from(this.byName, ([name, { cursor }]) => [name, cursor])),
    );
  }
}
