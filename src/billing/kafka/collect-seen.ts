import { z } from 'zod';
import { runOf } from './topic.js';

/** Beyond these limits the oldest entry is forgotten, which can let a duplicate through but never loses a record. */
const MAX_STREAMS = 10_000;
const MAX_RANGES = 32;

/** The first and the last `seq`. */
const rangeSchema = z.tuple([z.int(), z.int()]);

/** The records of one run of one daemon, in one partition. */
const streamSchema = z.object({
  /**
   * The record that was read last. It is dropped when the reading jumps, as records may then have been passed
   * over.
   */
  latest: z.object({ pass: z.string(), seq: z.int(), offset: z.int() }).optional(),
  ranges: z.array(rangeSchema),
});

export const seenStateSchema = z.object({
  streams: z.array(z.tuple([z.string(), streamSchema])),
  /** By partition: the offset that is expected next. */
  partitions: z.array(z.tuple([z.int(), z.int()])),
});

type Range = z.infer<typeof rangeSchema>;
type Stream = z.infer<typeof streamSchema>;
export type SeenState = z.infer<typeof seenStateSchema>;

export interface Sighting {
  readonly partition: number;
  readonly offset: number;
  readonly pass: string;
  /** Undefined for a message that is no record. */
  readonly record: { readonly id: string; readonly seq: number } | undefined;
}

/**
 * Knows which records have been seen, in far less room than their ids. One pass of a sink sends every record
 * in order, and goes back only to repeat. So between two of its records that follow each other in a partition
 * there is no other for that partition, and what was seen is a few ranges of `seq`.
 */
export class Seen {
  private readonly streams: Map<string, Stream>;
  private readonly partitions: Map<number, number>;

  constructor(state?: SeenState) {
    this.streams = new Map(state?.streams);
    this.partitions = new Map(state?.partitions);
  }

  /** True if the record is new. */
  add({ partition, offset, pass, record }: Sighting): boolean {
    const expected = this.partitions.get(partition) ?? offset;
    if (offset !== expected) this.breakFrom(partition, offset < expected ? offset : 0);
    this.partitions.set(partition, offset + 1);
    if (record === undefined) return false;

    const { id, seq } = record;
    const key = `${partition} ${runOf(id)}`;
    const { latest, ranges = [] } = this.streams.get(key) ?? {};
    const isNew = !ranges.some(([first, last]) => first <= seq && seq <= last);
    const from = latest?.pass === pass && latest.seq < seq ? latest.seq : seq;
    this.streams.delete(key);
    this.streams.set(key, { latest: { pass, seq, offset }, ranges: joined(ranges, [from, seq]) });
    const [oldest = ''] = this.streams.size > MAX_STREAMS ? this.streams.keys() : [];
    this.streams.delete(oldest);
    return isNew;
  }

  toJSON(): SeenState {
    return { streams: [...this.streams], partitions: [...this.partitions] };
  }

  /** Called when the reading has jumped back to read again, or forward over what another member of the group took. */
  private breakFrom(partition: number, offset: number): void {
    for (const [key, stream] of this.streams) {
      if (key.startsWith(`${partition} `) && (stream.latest?.offset ?? 0) >= offset) delete stream.latest;
    }
  }
}

/** Merges a range into the list. The merged range goes last, so that the least recently used is dropped first. */
function joined(ranges: readonly Range[], [first, last]: Range): Range[] {
  const apart = ranges.filter(([from, to]) => to < first - 1 || from > last + 1);
  const ends = [first, last, ...ranges.filter((range) => !apart.includes(range)).flat()];
  return [...apart.slice(1 - MAX_RANGES), [Math.min(...ends), Math.max(...ends)]];
}
