import type { Cdr } from '../events/cdr.js';
import type { Fact, SgsnEvent } from '../events/event.js';
import type { FactBatch, UsageBatch } from '../events/event-batch.js';
import { CHUNK_RECORDS, encodeChunk, type Records } from './chunk.js';
import type { Write } from './store.js';

/** A usage report takes a quarter of the room of another event. */
const USAGE_WEIGHT = 0.25;

export interface Waiter {
  readonly action: () => void;
  /** If true, the action waits even while the journal is failing. If false, it runs as soon as a commit fails. */
  readonly firm: boolean;
}

/** A table's new records. Each chunk is encoded as it fills, so that no turn of the event loop has to encode many. */
class Chunks<Item> {
  length = 0;
  /** The items of the chunk that is being filled. */
  items: Item[] = [];
  private readonly writes: Write[] = [];
  private encoded = 0;
  /** The `seq` of the record before `items`. */
  private previous: number;

  constructor(
    private readonly table: keyof Records,
    /** The `seq` of the table's last record. */
    public lastSeq: number,
  ) {
    this.previous = lastSeq;
  }

  /** To be called after adding to `items`, with the number of records that were added. */
  count(records: number, lastSeq: number): void {
    this.length += records;
    this.lastSeq = lastSeq;
    if (this.length - this.encoded >= CHUNK_RECORDS) this.close();
  }

  close(): Write[] {
    const { table, items, previous, lastSeq: key } = this;
    if (items.length > 0)
      this.writes.push({ table, key, value: encodeChunk(table === 'cdrs' ? [previous, ...items] : items) });
    this.previous = key;
    this.items = [];
    this.encoded = this.length;
    return this.writes;
  }
}

/** What goes into one commit, and what waits for it. */
export class PendingCommit {
  readonly events: Chunks<FactBatch | UsageBatch>;
  readonly cdrs: Chunks<Cdr>;
  readonly meta = new Map<string, string | undefined>();
  readonly secrets = new Map<number, string | undefined>();
  /** Removals and replacements of chunks that were committed earlier. */
  readonly changes: Write[] = [];
  waiting: Waiter[] = [];
  private weight = 0;

  /** It is given the `seq` of each table's last record before it. */
  constructor(lastEvent: number, lastCdr: number) {
    this.events = new Chunks('events', lastEvent);
    this.cdrs = new Chunks('cdrs', lastCdr);
  }

  get size(): number {
    return this.weight + this.meta.size + this.secrets.size + this.changes.length + this.waiting.length;
  }

  addEvent({ id, seq, time, clockOffset }: SgsnEvent, fact: Fact): void {
    const last = this.events.items.at(-1);
    if (last !== undefined && 'facts' in last && last.time === time && last.clockOffset === clockOffset) {
      last.facts.push(fact);
    } else {
      const run = id.slice(0, id.lastIndexOf('-'));
      this.events.items.push({ run, seq, time, clockOffset, facts: [fact] });
    }
    this.events.count(1, seq);
    this.weight++;
  }

  addUsage(batch: UsageBatch): void {
    const { length } = batch.usage.pdpId;
    this.events.items.push(batch);
    this.events.count(length, batch.seq + length - 1);
    this.weight += Math.ceil(length * USAGE_WEIGHT);
  }

  addCdr(cdr: Cdr): void {
    this.cdrs.items.push(cdr);
    this.cdrs.count(1, cdr.seq);
  }
}
