import { checkedText, soundSecret } from '../checksum.js';
import { CHUNK_RECORDS, passesChecksum } from '../chunk.js';
import type { JournalReader, Records } from '../reader.js';
import type { Entry, Store, Write } from '../store.js';
import type { Commits } from './message.js';
import { isReplicated } from './position.js';

/** A message is closed at the first commit's end after so many characters. It is made in one turn of the event loop. */
const MESSAGE_CHARACTERS = 256 << 10;
const KEYS_PER_MESSAGE = 1024;
const MOST_CHANGED_KEYS = 100_000;

export interface Batch {
  readonly span: Pick<Commits, 'after' | 'upTo' | 'lastCdr' | 'first' | 'hasAllMeta' | 'isComplete'>;
  readonly writes: readonly Write[];
  /** It goes up to the last commit, and so has the `meta` entries. */
  readonly reachesEnd: boolean;
}

/**
 * What has yet to be published. Records are read from the journal, and of the keys and the `meta` entries only the
 * names are kept, so that Kafka may be down for any time. A key may be newer than the events that go with it, which
 * does no harm.
 */
export class Unpublished {
  private lastSeq: number;
  private readonly metaNames = new Set<string>();
  private lacksAllMeta = true;
  private readonly changedKeys = new Set<number>();
  /** While all keys are being sent: the least context id that is still to come. */
  private keysFrom: number | undefined = 0;

  constructor(
    private readonly store: Store,
    private readonly journal: JournalReader,
  ) {
    this.lastSeq = journal.lastSeq('events');
  }

  onCommit(lastSeq: number, metaNames: Iterable<string>, secretKeys: Iterable<number>): void {
    this.lastSeq = lastSeq;
    for (const name of metaNames) if (isReplicated(name) && !this.lacksAllMeta) this.metaNames.add(name);
    for (const key of secretKeys) this.changedKeys.add(key);
    if (this.changedKeys.size > MOST_CHANGED_KEYS) this.sendAllAgain();
  }

  hasAfter(seq: number): boolean {
    const hasKeys = this.changedKeys.size > 0 || this.keysFrom !== undefined;
    return seq < this.lastSeq || hasKeys || this.lacksAllMeta || this.metaNames.size > 0;
  }

  /** All keys and `meta` entries: after a message that may not have arrived, and behind each snapshot. */
  sendAllAgain(): void {
    this.metaNames.clear();
    this.changedKeys.clear();
    [this.lacksAllMeta, this.keysFrom] = [true, 0];
  }

  /** Throws while the next records are damaged. */
  take(after: number): Batch {
    const writes: Write[] = [];
    const upTo = this.takeEvents(after, writes);
    for (const entry of this.chunks('cdrs', after, upTo)) writes.push({ table: 'cdrs', ...entry });
    if (upTo > after && this.journal.snapshots.some(({ endSeq }) => endSeq > after && endSeq <= upTo))
      this.sendAllAgain();
    this.takeKeys(upTo, writes);
    const reachesEnd = upTo >= this.lastSeq;
    const hasAllMeta = reachesEnd && this.lacksAllMeta;
    if (reachesEnd) this.takeMeta(writes);
    const [lastCdr, first] = [this.lastCdrUpTo(upTo), this.journal.firstSeq];
    const isComplete = !this.hasAfter(upTo);
    return { span: { after, upTo, lastCdr, first, hasAllMeta, isComplete }, writes, reachesEnd };
  }

  lastCdrUpTo(seq: number): number {
    return this.store.atOrBefore('cdrs', seq)?.key ?? 0;
  }

  /** Only the last chunk of a commit is not full. A message ends with one, so that a standby has whole commits. */
  private takeEvents(after: number, writes: Write[]): number {
    let [upTo, characters] = [after, 0];
    for (const entry of this.chunks('events', after, this.lastSeq)) {
      writes.push({ table: 'events', ...entry });
      characters += entry.value.length;
      const endsCommit = entry.key - upTo < CHUNK_RECORDS;
      upTo = entry.key;
      if (endsCommit && characters >= MESSAGE_CHARACTERS) return upTo;
    }
    return Math.max(upTo, this.lastSeq);
  }

  private *chunks(table: keyof Records, after: number, upTo: number): Generator<Entry> {
    while (after < upTo) {
      const entry = this.store.atOrAfter(table, after + 1);
      if (entry === undefined || entry.key > upTo) return;
      if (!passesChecksum(entry.value)) {
        // Reading them sets off the mending.
        this.journal.next(table, after);
        throw new Error('the next records are damaged, and are being mended');
      }
      yield entry;
      after = entry.key;
    }
  }

  /** A context's id is the `seq` of its first event, so its key must not go before that. Its end removes the key. */
  private takeKeys(upTo: number, writes: Write[]): void {
    const add = (key: number, value: string | undefined): void => {
      if (value !== undefined && soundSecret(key, value) !== undefined)
        writes.push({ table: 'secrets', key, value });
    };
    const end = writes.length + KEYS_PER_MESSAGE;
    for (const key of this.changedKeys) {
      if (writes.length >= end) return;
      if (key <= upTo && this.changedKeys.delete(key)) add(key, this.store.get('secrets', key));
    }
    while (this.keysFrom !== undefined && writes.length < end) {
      const entry = this.store.atOrAfter('secrets', this.keysFrom);
      if (entry === undefined || entry.key > this.lastSeq) this.keysFrom = undefined;
      else if (entry.key > upTo) return;
      else {
        add(entry.key, entry.value);
        this.keysFrom = entry.key + 1;
      }
    }
  }

  private takeMeta(writes: Write[]): void {
    const names = this.lacksAllMeta
      ? [...this.store.metaEntries().keys()].filter(isReplicated)
      : this.metaNames;
    for (const key of names) {
      const value = this.store.get('meta', key);
      if (value === undefined || checkedText(key, value) !== undefined)
        writes.push({ table: 'meta', key, value });
    }
    this.metaNames.clear();
    this.lacksAllMeta = false;
  }
}
