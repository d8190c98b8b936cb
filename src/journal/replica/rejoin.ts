/** What a node does with its last commits, when it finds that a new term has begun without them. */
import type { SgsnEvent } from '../../events/event.js';
import { runOf } from '../../events/log-order.js';
import { describeGap } from '../damage.js';
import type { JournalReader } from '../reader.js';
import type { Store } from '../store.js';
import { type Billing, saveUnbilled, type Unbilled } from './unbilled.js';

interface RejoinParts {
  readonly store: Store;
  readonly journal: JournalReader;
  readonly alarm: (text: string) => void;
}

/** Usage is in running totals, so the events behind a damaged range still have most of it. */
function* soundEventsAfter({ journal, alarm }: RejoinParts, seq: number): Generator<SgsnEvent[]> {
  for (const { records, damaged } of journal.scan('events', seq)) {
    if (damaged === undefined) yield records;
    else alarm(`the journal is damaged, so ${describeGap(damaged)} are dropped unbilled`);
  }
}

/** Saves the records of the events after `seq`, for the active node to bill. */
export function saveRecordsAfter(
  parts: RejoinParts,
  seq: number,
  newBilling: (source: string) => Billing,
): Promise<Unbilled> {
  // A copy of this journal gives the same name, so the records are billed once even if both come back.
  const first = parts.journal.nearestSound('events', seq + 1, 1)?.records[0];
  const source = `${first === undefined ? 'lost' : runOf(first)}.${seq}`;
  return saveUnbilled(parts.store, soundEventsAfter(parts, seq), newBilling(source), source);
}

/** The events from the last whole snapshot before `seq` up to `seq`. Undefined if the journal has no such snapshot. */
export function eventsUpTo(journal: JournalReader, seq: number): Iterable<SgsnEvent> | undefined {
  const from = journal.snapshots.findLast(({ endSeq }) => endSeq <= seq)?.seq ?? 1;
  function* events(): Generator<SgsnEvent> {
    for (const chunk of seq < from ? [] : journal.chunks('events', from - 1)) {
      yield* chunk.filter((event) => event.seq <= seq);
      if ((chunk.at(-1)?.seq ?? 0) >= seq) return;
    }
  }
  return from < journal.firstSeq ? undefined : events();
}
