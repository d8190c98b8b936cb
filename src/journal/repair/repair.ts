/** Writes a new state folder with all that a damaged journal still has. It only ever reads the original. */
import { UserError } from '../../platform/user-error.js';
import { soundSecret, withChecksum } from '../checksum.js';
import type { Gap } from '../damage.js';
import { checkStructure } from '../file/check-structure.js';
import { FileFault, type LmdbFile, orFault, type Tree } from '../file/lmdb-file.js';
import { entriesOf } from '../file/walk.js';
import { isInUse } from '../lock.js';
import { metaWrite, versionWrites } from '../meta.js';
import { type BulkWriter, writeStateFolder } from '../new-state-folder.js';
import { openFile } from '../open.js';
import { type CopyMark, JournalReader, refuseNewerFormat, type SnapshotMark } from '../reader.js';
import { type NewReplay, Rebuilder } from '../rebuild.js';
import { CdrCopy } from './copy-cdrs.js';
import { EventCopy } from './copy-events.js';
import { salvageChunks } from './salvage-chunks.js';
import { type Salvaged, salvageMeta } from './salvage-meta.js';

export interface RepairReport {
  /** The first fault in the file's structure, if it has one. */
  readonly fault: string | undefined;
  readonly events: number;
  /** Those that had a flipped bit, or were found outside their table. */
  readonly recoveredEvents: number;
  readonly cdrs: number;
  readonly rebuiltCdrs: number;
  readonly lost: readonly Gap[];
  /** What the journal had recorded as lost before. */
  readonly lostEarlier: readonly Gap[];
  readonly cursors: 'kept' | 'old' | 'lost';
  /** Why the sessions cannot go on, if they cannot. */
  readonly sessionsEnd: string | undefined;
}

/** Returns false if any is damaged. */
async function copySecrets(file: LmdbFile, tree: Tree | undefined, out: BulkWriter): Promise<boolean> {
  let whole = true;
  for (const entry of tree === undefined ? [] : entriesOf(file, tree)) {
    const text = entry instanceof FileFault ? undefined : soundSecret(Number(entry.key), entry.value);
    if (entry instanceof FileFault || text === undefined) whole = false;
    else await out.add({ table: 'secrets', key: entry.key, value: withChecksum(entry.key, text) });
  }
  return whole;
}

/** Where a table ends: undefined if only its tree can tell, and Infinity if not even that. */
function endOf({ meta, old, isNewest }: Salvaged, table: Gap['table']): number | undefined {
  if (!isNewest) return Infinity;
  return old.has('last')
    ? undefined
    : (meta.get('last') as Record<typeof table, number> | undefined)?.[table];
}

/** The highest `seq` that the `meta` entries speak of. */
function highestSeq({ meta }: Salvaged): number {
  const seqs = [...meta].flatMap(([name, value]) => {
    if (name === 'cursors' || name === 'last') return Object.values(value as Record<string, number>);
    return name.startsWith('pending:') ? [(value as { upTo: number }).upTo] : [];
  });
  return Math.max(0, ...seqs);
}

/** Copies the CDRs along the events that are in `out`. Returns the snapshots, with the CDRs' bytes counted in. */
async function copyCdrs(
  cdrs: CdrCopy,
  out: BulkWriter,
  marks: readonly SnapshotMark[],
  newReplay: NewReplay,
): Promise<SnapshotMark[]> {
  const rebuilder = new Rebuilder(newReplay, new Set(marks.map(({ seq }) => seq)));
  const counted: SnapshotMark[] = [];
  for (const { records = [] } of new JournalReader(out.store).scan('events')) {
    await cdrs.add(records, rebuilder);
    for (let mark; (mark = marks[counted.length]) !== undefined && mark.seq <= (records.at(-1)?.seq ?? 0);)
      counted.push({ ...mark, written: mark.written + cdrs.written });
  }
  return counted;
}

function isWithin(known: readonly Gap[], { table, from, to }: Gap): boolean {
  return known.some((gap) => gap.table === table && gap.from <= from && gap.to >= to);
}

async function repairFile(file: LmdbFile, out: BulkWriter, newReplay: NewReplay): Promise<RepairReport> {
  const salvaged = salvageMeta(file);
  const { meta, tables } = salvaged;
  refuseNewerFormat(meta.get('format') ?? meta.get('version'));
  const first = (meta.get('first') as number | undefined) ?? 1;
  const chunksOf = <Name extends Gap['table']>(table: Name): ReturnType<typeof salvageChunks<Name>> =>
    salvageChunks(file, table, tables.get(table), { first, last: endOf(salvaged, table) });

  const events = new EventCopy(out, first);
  for (const item of chunksOf('events')) await events.add(item);
  await out.add(metaWrite('first', String(first)));
  await out.flush();
  const cdrs = new CdrCopy(out, chunksOf('cdrs'), first);
  const snapshots = await copyCdrs(cdrs, out, events.snapshots, newReplay);
  const { hole } = events;
  const openEnded = hole?.to === Infinity;
  await cdrs.finish(hole !== undefined);
  if (hole !== undefined) {
    const lastLost = openEnded ? Math.max(hole.from, cdrs.lastSeq + 1, highestSeq(salvaged)) : hole.to;
    await events.closeAfter(lastLost, openEnded);
  }
  cdrs.closeAt(events.lastSeq - (hole === undefined ? 0 : 1), openEnded);
  const keysWhole = await copySecrets(file, tables.get('secrets'), out);

  const lostEarlier = ((meta.get('lost') ?? []) as Gap[]).filter(({ to }) => to >= first);
  const lost = [...events.gaps, ...cdrs.gaps].filter((gap) => !isWithin(lostEarlier, gap));
  const stateFrom = snapshots.at(-1)?.seq ?? 0;
  let sessionsEnd: string | undefined;
  if (!keysWhole) sessionsEnd = 'some keys are lost';
  if (lost.some(({ table, to }) => table === 'events' && to >= stateFrom))
    sessionsEnd = openEnded ? 'the newest commits may be lost' : 'events after the last snapshot are lost';
  if (sessionsEnd !== undefined && !meta.has('copy'))
    meta.set('copy', { at: new Date().toISOString(), by: 'repair' } satisfies CopyMark);
  if (meta.has('copy')) sessionsEnd ??= 'the original is a copy';

  const cursorsLost = !meta.has('cursors') && salvaged.metaDamaged;
  if (cursorsLost) meta.set('cursors-lost', true);
  meta.set('cursors-spare', meta.get('cursors'));
  meta.set('snapshots', snapshots).set('written', events.written + cdrs.written);
  meta.set('last', { events: events.lastSeq, cdrs: cdrs.lastSeq }).set('lost', [...lostEarlier, ...lost]);
  for (const [name, value] of meta)
    if (value !== undefined) await out.add(metaWrite(name, JSON.stringify(value)));
  await out.add(...versionWrites());

  const fault = orFault(() => checkStructure(file, file.newest()));
  return {
    fault: fault instanceof FileFault ? fault.message : undefined,
    events: events.count,
    recoveredEvents: events.recovered,
    cdrs: cdrs.count,
    rebuiltCdrs: cdrs.rebuilt,
    lost,
    lostEarlier,
    cursors: cursorsLost ? 'lost' : salvaged.old.has('cursors') ? 'old' : 'kept',
    sessionsEnd,
  };
}

export async function repairJournal(
  stateDir: string,
  destination: string,
  newReplay: NewReplay,
): Promise<RepairReport> {
  const store = openFile(stateDir);
  const refuseIfRunning = async (commit: number): Promise<void> => {
    if ((await isInUse(stateDir)) || store.file.newestCommit() !== commit)
      throw new UserError(
        `a daemon uses the journal in ${stateDir}; stop it first, or the repair would lack its records`,
      );
  };
  try {
    const commit = store.file.newestCommit();
    await refuseIfRunning(commit);
    return await writeStateFolder(destination, 'repair into', async (out) => {
      const report = await repairFile(store.file, out, newReplay);
      await refuseIfRunning(commit);
      return report;
    });
  } finally {
    await store.close();
  }
}
