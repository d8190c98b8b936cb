/** All chunks of a table that a damaged file still has, in order, with the holes between them. */
import { type Chunk, parseChunk, type Records } from '../chunk.js';
import { withBitCorrected } from '../correct.js';
import { FileFault, type LmdbFile, type Tree } from '../file/lmdb-file.js';
import { entriesOf } from '../file/walk.js';
import { carveChunks, type Extent } from './carve.js';

/** A range of `seq` in which records may be missing. `to` is Infinity if the table's end is not known. */
export interface Hole {
  readonly from: number;
  readonly to: number;
}

export interface Saved<Item> extends Chunk<Item> {
  readonly value: string;
  /** Whether it had a flipped bit, or was found outside its table. */
  readonly recovered: boolean;
}

/** What is known of the table's extent. `last` is Infinity if there may be more than the tree shows. */
interface Bounds {
  readonly first: number;
  readonly last: number | undefined;
}

type Carved = Extent & Hole & { readonly time: string };

/** Undefined stands for something that could not be read. */
type Findings<Item> = Iterable<Saved<Item> | undefined>;

function saved<Name extends keyof Records>(
  table: Name,
  value: string | undefined,
  recovered: boolean,
): Saved<Records[Name]> | undefined {
  const chunk = value === undefined ? undefined : parseChunk(table, value);
  const [record] = chunk?.records ?? [];
  const belongs = record !== undefined && (table === 'events' ? 'type' : 'cellId') in record;
  return chunk && belongs && value !== undefined ? { ...chunk, value, recovered } : undefined;
}

function* inTree<Name extends keyof Records>(
  file: LmdbFile,
  table: Name,
  tree: Tree | undefined,
): Findings<Records[Name]> {
  for (const entry of tree === undefined ? [] : entriesOf(file, tree)) {
    if (entry instanceof FileFault) yield undefined;
    else yield saved(table, entry.value, false) ?? saved(table, withBitCorrected(entry.value), true);
  }
}

function* withHoles<Item extends { seq: number }>(
  findings: Findings<Item>,
  { first, last }: Bounds,
): Generator<Saved<Item> | Hole> {
  let [seq, doubt] = [first - 1, false];
  for (const chunk of findings) {
    doubt ||= chunk === undefined;
    const [start = 0, end = 0] = [chunk?.records[0]?.seq, chunk?.records.at(-1)?.seq];
    if (chunk === undefined || end <= seq || (start <= seq && seq >= first)) continue;
    // The CDR chunks of earlier formats do not say which CDR is before them.
    const previous = chunk.previous === 0 && doubt ? start - 1 : chunk.previous;
    if (previous > seq) yield { from: seq + 1, to: previous };
    yield chunk;
    [seq, doubt] = [end, false];
  }
  const to = last ?? (doubt ? Infinity : seq);
  if (to > seq) yield { from: seq + 1, to };
}

/** Of two chunks with the same `seq`, the earlier is from a commit that a crash kept from completing. */
function withoutOverlaps(chunks: Carved[]): Carved[] {
  const kept: Carved[] = [];
  for (const chunk of chunks.sort((a, b) => a.from - b.from)) {
    const before = kept.at(-1);
    if (before === undefined || before.to < chunk.from) kept.push(chunk);
    else if (before.time < chunk.time) kept[kept.length - 1] = chunk;
  }
  return kept;
}

function carveFor(file: LmdbFile, table: keyof Records, holes: readonly Hole[], first: number): Carved[][] {
  const found = holes.map((): Carved[] => []);
  for (const { position, length, value } of holes.length > 0 ? carveChunks(file) : []) {
    const { records = [] } = saved(table, value, true) ?? {};
    const [start, end] = [records[0], records.at(-1)];
    if (start === undefined || end === undefined || end.seq < first) continue;
    const index = holes.findIndex(({ from, to }) => Math.max(start.seq, first) >= from && end.seq <= to);
    found[index]?.push({ position, length, from: start.seq, to: end.seq, time: start.time });
  }
  return found.map(withoutOverlaps);
}

export function* salvageChunks<Name extends keyof Records>(
  file: LmdbFile,
  table: Name,
  tree: Tree | undefined,
  bounds: Bounds,
): Generator<Saved<Records[Name]> | Hole> {
  const walk = (): Generator<Saved<Records[Name]> | Hole> => withHoles(inTree(file, table, tree), bounds);
  function* read(extents: readonly Extent[]): Findings<Records[Name]> {
    for (const { position, length } of extents) {
      yield undefined;
      yield saved(table, file.read(position, length, 'pad').toString(), true);
    }
  }
  const holes: Hole[] = [];
  for (const item of walk()) if ('from' in item) holes.push(item);
  const carved = carveFor(file, table, holes, bounds.first);
  let index = 0;
  for (const item of walk()) {
    if ('from' in item) yield* withHoles(read(carved[index++] ?? []), { first: item.from, last: item.to });
    else yield item;
  }
}
