import type { Cdr } from '../events/cdr.js';
import type { SgsnEvent } from '../events/event.js';
import { UserError } from '../platform/user-error.js';
import { DamagedJournalError, decodeCdrs, decodeEvents } from './chunk.js';
import { parseMeta } from './meta.js';
import type { Entry, Store } from './store.js';

export const JOURNAL_VERSION = 2;
const READABLE: readonly unknown[] = [undefined, 1, JOURNAL_VERSION];

export interface Records {
  events: SgsnEvent;
  cdrs: Cdr;
}

const DECODERS: { [Name in keyof Records]: (chunk: Entry) => Records[Name][] } = {
  events: decodeEvents,
  cdrs: decodeCdrs,
};

/** A complete snapshot: the journal replays from `seq` on without anything before it. */
export interface SnapshotMark {
  readonly seq: number;
  /** The `seq` of the snapshot's last event. */
  readonly endSeq: number;
  /** When the snapshot began, on the scale of `steadyTime`. */
  readonly at: number;
  /** The value of `Journal.written` when the snapshot began. */
  readonly written: number;
}

/** Says that a journal is a copy, and that the original may have gone on without it. */
export interface CopyMark {
  readonly at: string;
  readonly by: 'backup' | 'repair';
}

/** Reads what has been committed. It holds no transaction between calls, so it never pins old pages. */
export class JournalReader {
  constructor(protected readonly store: Store) {
    const version = this.meta('version');
    if (!READABLE.includes(version)) {
      throw new UserError(
        `the journal has format version ${JSON.stringify(version)}, and this release reads up to ${JOURNAL_VERSION}; upgrade event-sgsn`,
      );
    }
  }

  /** The oldest event that retention has kept. */
  get firstSeq(): number {
    return (this.meta('first') as number | undefined) ?? 1;
  }

  /** Oldest first. */
  get snapshots(): SnapshotMark[] {
    return (this.meta('snapshots') as SnapshotMark[] | undefined) ?? [];
  }

  get copy(): CopyMark | undefined {
    return this.meta('copy') as CopyMark | undefined;
  }

  meta(name: string): unknown {
    const value = this.store.get('meta', name);
    try {
      return value === undefined ? undefined : parseMeta(name, value);
    } catch {
      throw new DamagedJournalError(`its "${name}" entry cannot be read`);
    }
  }

  lastEvent(): SgsnEvent | undefined {
    const chunk = this.store.atOrBefore('events', Number.MAX_SAFE_INTEGER);
    return chunk && decodeEvents(chunk).at(-1);
  }

  hasAfter(table: keyof Records, seq: number): boolean {
    return this.store.atOrAfter(table, seq + 1) !== undefined;
  }

  /** The next records after `seq`, as far as their chunk goes; none at the end. */
  after<Name extends keyof Records>(table: Name, seq: number): Records[Name][] {
    const chunk = this.store.atOrAfter(table, seq + 1);
    if (chunk === undefined) return [];
    return DECODERS[table](chunk).filter((record) => record.seq > seq);
  }

  /** Every record after `seq`, chunk by chunk. */
  *chunks<Name extends keyof Records>(table: Name, seq = this.firstSeq - 1): Generator<Records[Name][]> {
    for (;;) {
      const records = this.after(table, seq);
      const last = records.at(-1);
      if (last === undefined) return;
      seq = last.seq;
      yield records;
    }
  }

  /** The last complete snapshot and all that follows it. */
  *tail(): Generator<SgsnEvent> {
    let seq = (this.snapshots.at(-1)?.seq ?? 1) - 1;
    for (const events of this.chunks('events', seq)) {
      if (events[0]?.seq !== seq + 1) throw new DamagedJournalError(`event ${seq + 1} is missing`);
      seq += events.length;
      yield* events;
    }
  }
}
