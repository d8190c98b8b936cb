import { z } from 'zod';
import type { Cdr } from '../../events/cdr.js';
import { runOf } from './topic.js';

/** The newest ids are part of the state, which is written with each batch. Older ones move to files of their own. */
export const IDS_PER_FILE = 20_000;
/** The files are used in a ring. An id that has left it can let a duplicate through, but never loses a record. */
export const ID_FILES = 50;

/** For each run: its `seq` values in rising order, each as the distance from the one before. */
export const idListSchema = z.array(z.tuple([z.string(), z.array(z.int().min(0))]));
export const idsSchema = z.object({ files: z.int().min(0), recent: idListSchema });

type IdList = z.infer<typeof idListSchema>;
type IdsState = z.infer<typeof idsSchema>;
type Id = Pick<Cdr, 'id' | 'seq'>;

function decoded(list: IdList): [string, Float64Array][] {
  return list.map(([run, distances]) => {
    let seq = 0;
    return [run, Float64Array.from(distances, (distance) => (seq += distance))];
  });
}

function isAmong(sorted: Float64Array | undefined, seq: number): boolean {
  if (sorted === undefined) return false;
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] ?? 0) < seq) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === seq;
}

/**
 * The ids of the written CDRs that came without a `previous` header, as those of earlier releases do. Nothing shows
 * what lies between two of them, so each is kept.
 */
export class WrittenIds {
  /** How many files have ever been written. */
  files: number;
  private readonly recent = new Map<string, Set<number>>();
  private recentCount = 0;
  private readonly filed = new Map<number, Map<string, Float64Array>>();

  constructor(state?: IdsState) {
    this.files = state?.files ?? 0;
    for (const [run, seqs] of decoded(state?.recent ?? [])) {
      this.recent.set(run, new Set(seqs));
      this.recentCount += seqs.length;
    }
  }

  get isFileDue(): boolean {
    return this.recentCount >= IDS_PER_FILE;
  }

  has({ id, seq }: Id): boolean {
    const run = runOf(id);
    if (this.recent.get(run)?.has(seq) === true) return true;
    for (const runs of this.filed.values()) if (isAmong(runs.get(run), seq)) return true;
    return false;
  }

  add({ id, seq }: Id): void {
    const run = runOf(id);
    this.recent.set(run, (this.recent.get(run) ?? new Set<number>()).add(seq));
    this.recentCount++;
  }

  loadFile(index: number, list: IdList): void {
    this.filed.set(index, new Map(decoded(list)));
  }

  /** Moves the recent ids to the next file, which `write` must put on disk. */
  async fileRecent(write: (index: number, list: IdList) => Promise<void>): Promise<void> {
    const [index, list] = [this.files % ID_FILES, this.toJSON().recent];
    await write(index, list);
    this.loadFile(index, list);
    this.files++;
    this.recent.clear();
    this.recentCount = 0;
  }

  toJSON(): IdsState {
    const distances = (seqs: Set<number>): number[] =>
      Array.from(Float64Array.from(seqs).sort()).map((seq, at, all) => seq - (all[at - 1] ?? 0));
    return { files: this.files, recent: Array.from(this.recent, ([run, seqs]) => [run, distances(seqs)]) };
  }
}
