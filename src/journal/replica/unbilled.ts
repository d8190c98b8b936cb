/** The records that a node never replicated. They wait in `meta` entries until the active node has recorded them. */
import type { SgsnEvent } from '../../events/event.js';
import type { RecoveredRecord } from '../../events/replica-events.js';
import { DamagedJournalError } from '../damage.js';
import { metaWrite, REPLICA_ENTRY } from '../meta.js';
import type { JournalReader } from '../reader.js';
import type { Store, Write } from '../store.js';
import type { Recovered } from './message.js';
import type { Position } from './position.js';

const PART_RECORDS = 200;

export type Unbilled = Position['unbilled'][number];

/** The core's part. It is passed in, because the journal does not know the core. */
export interface Billing {
  apply(event: SgsnEvent): Iterable<RecoveredRecord>;
  end(): Iterable<RecoveredRecord>;
}

const entryOf = (source: string, index: number): string => `${REPLICA_ENTRY}:${source}:${index}`;

/** The entries count only once a position names them, and a second attempt writes the same ones. */
export async function saveUnbilled(
  store: Store,
  chunks: Iterable<readonly SgsnEvent[]>,
  billing: Billing,
  source: string,
): Promise<Unbilled> {
  const waiting: RecoveredRecord[] = [];
  let records = 0;
  const savePart = async (): Promise<void> => {
    const part = waiting.splice(0, PART_RECORDS);
    await store.commit([metaWrite(entryOf(source, records), JSON.stringify(part))]);
    records += part.length;
  };
  for (const events of chunks) {
    for (const event of events) waiting.push(...billing.apply(event));
    while (waiting.length >= PART_RECORDS) await savePart();
  }
  for (const record of billing.end()) if (waiting.push(record) >= PART_RECORDS) await savePart();
  if (waiting.length > 0) await savePart();
  return { source, records };
}

/** The parts that have the records from `taken` on. Throws if one is missing or damaged. */
export function* unbilledParts(
  journal: JournalReader,
  { source, records }: Unbilled,
  taken: number,
): Generator<Recovered> {
  if (taken >= records) return;
  for (let index = taken - (taken % PART_RECORDS); index < records; index += PART_RECORDS) {
    const part = journal.soundMeta(entryOf(source, index));
    if (!Array.isArray(part))
      throw new DamagedJournalError(`it lacks the unbilled records ${index + 1} to ${records} of ${source}`);
    yield { source, index, records: part as RecoveredRecord[] };
  }
}

export function* removalsOf({ source, records }: Unbilled): Generator<Write> {
  for (let index = 0; index < records; index += PART_RECORDS)
    yield metaWrite(entryOf(source, index), undefined);
}
