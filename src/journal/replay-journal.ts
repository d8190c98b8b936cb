import type { Cdr } from '../events/cdr.js';
import type { SgsnEvent } from '../events/event.js';
import type { Environment } from '../platform/environment.js';
import { CHUNK_RECORDS, cdrWrites, encodeChunk, type Records } from './chunk.js';
import { Journal } from './journal.js';
import type { TemporaryStore } from './temporary-store.js';

/** A journal that is filled from a log, for the sinks to tail as they do the daemon's. */
export class ReplayJournal extends Journal {
  /** The time of the last event that the sinks can see, in milliseconds since 1970. */
  logTime = 0;
  private events: SgsnEvent[] = [];
  private cdrs: Cdr[] = [];

  constructor(
    private readonly temporary: TemporaryStore,
    private readonly env: Environment,
  ) {
    super(temporary, env);
  }

  /** The `seq` must rise. The sinks see the event after the next `flush`. */
  add(event: SgsnEvent, cdr: Cdr | undefined): void {
    if (this.events.length === 0) this.env.clock.after(0, () => this.flush());
    // A stored item with a field `run` would be read as a batch.
    this.events.push('run' in event ? Object.assign({}, event, { run: undefined }) : event);
    if (cdr !== undefined) this.cdrs.push(cdr);
  }

  /** Events are stored whole, because a batch could not keep the gaps of a filtered log. */
  flush(): void {
    const { events, cdrs } = this;
    if (events.length === 0) return;
    [this.events, this.cdrs] = [[], []];
    const writes = cdrWrites(this.lastSeq('cdrs'), cdrs);
    for (let at = 0; at < events.length; at += CHUNK_RECORDS) {
      const chunk = events.slice(at, at + CHUNK_RECORDS);
      writes.push({ table: 'events', key: chunk.at(-1)?.seq ?? 0, value: encodeChunk(chunk) });
    }
    this.temporary.write(writes);
    this.logTime = Date.parse(events.at(-1)?.time ?? '');
    // The consumers size their batches by these counters.
    const counts = this.env.counters.find('journal', 0)?.counts ?? {};
    counts.events = (counts.events ?? 0) + events.length;
    counts.cdrs = (counts.cdrs ?? 0) + cdrs.length;
    this.commits.emit('committed');
  }

  override hasAfter(table: keyof Records, seq: number): boolean {
    return this.lastSeq(table) > seq;
  }

  /** What a log leaves out is not damage. */
  override isLost(): boolean {
    return true;
  }
}
