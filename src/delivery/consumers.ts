import type { Environment } from '../platform/environment.js';
import { Feed, type Outlet } from './consumer.js';
import { removedSinks, savedCursors, type Waiting, waitingFor } from './cursors.js';
import type { Journal } from '../journal/journal.js';
import type { Recorder } from '../events/recorder.js';

const MAX_REMOVED = 256;

/** A feed for each configured sink, and for each removed one whose records still wait. */
export class Feeds {
  readonly byName = new Map<string, Feed>();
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
      for (const feed of this.byName.values()) feed.wake();
    });
  }

  /** A new sink starts with the next record. One that comes back goes on from its cursor, if that was kept. */
  configure(outlets: ReadonlyMap<string, Outlet>): void {
    const lastSeq = this.recorder.nextSeq - 1;
    for (const feed of this.byName.values()) {
      if (outlets.has(feed.name)) continue;
      if (this.configured) feed.retire(lastSeq);
      else this.retired(feed, this.waiting(feed).oldest === undefined);
    }
    const known = this.byName.size;
    for (const [name, outlet] of outlets) (this.byName.get(name) ?? this.add(name, lastSeq)).attach(outlet);
    this.configured = true;
    if (this.byName.size !== known) this.save();
    this.saveRemoved();
  }

  /** Gives up a feed's waiting records. */
  forget(name: string): void {
    this.byName.get(name)?.forget();
    if (!this.byName.delete(name)) return;
    this.save();
    this.saveRemoved();
  }

  waiting(feed: Feed): Waiting {
    return waitingFor(this.journal, feed, this.recorder.nextSeq - 1, this.env.clock.now());
  }

  /** The `seq` of the oldest committed record that any sink still needs, or Infinity. */
  oldestUnacknowledged(): number {
    return Math.min(
      ...Array.from(this.byName.values(), (feed) => this.waiting(feed).oldest?.seq ?? Infinity),
    );
  }

  /** Resolves when each sink has taken everything that is committed, or has failed once more. */
  async drain(): Promise<void> {
    await Promise.all(Array.from(this.byName.values(), (feed) => feed.drain()));
  }

  stop(): void {
    for (const feed of this.byName.values()) feed.stop();
  }

  private add(name: string, cursor: number): Feed {
    const feed = new Feed(this.env, this.journal, name, cursor, {
      onProgress: () => this.save(),
      onRetired: (retired, complete) => this.retired(retired, complete),
    });
    this.byName.set(name, feed);
    return feed;
  }

  private retired({ name, cursor }: Feed, complete: boolean): void {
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

  /** Before the first `configure`, no feed has a sink yet. */
  private removed(): Feed[] {
    return this.configured ? [...this.byName.values()].filter((feed) => feed.removed) : [];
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
