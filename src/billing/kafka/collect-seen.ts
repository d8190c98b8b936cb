import { z } from 'zod';
import { keyOf, partitionOf } from '../../../sinks/kafka/previous.js';
import type { Cdr } from '../../events/cdr.js';
import type { Origin } from './collect-message.js';
import { runOf } from './topic.js';

/** Beyond these limits an entry is forgotten, which can let a duplicate through but never loses a record. */
const MAX_STREAMS = 10_000;
const MAX_RANGES = 32;

/** The first and the last, both included. */
const rangeSchema = z.tuple([z.int(), z.int()]);

/** The CDRs of one run of one daemon that belong in one partition of so many. */
const streamSchema = z.object({
  node: z.string(),
  partitions: z.int().min(1),
  partition: z.int(),
  ranges: z.array(rangeSchema),
});

export const seenSchema = z.object({
  /** By `JOURNAL RUN`. The run is part of the key, because a plain copy of a journal repeats its numbers. */
  runs: z.array(z.tuple([z.string(), z.array(streamSchema)])),
  /** What a state of version 1 had seen: ranges of `seq`, by `PARTITION RUN`. */
  streams: z.array(z.tuple([z.string(), z.object({ ranges: z.array(rangeSchema) })])),
});

export type Range = z.infer<typeof rangeSchema>;
type Stream = z.infer<typeof streamSchema>;
type SeenState = z.infer<typeof seenSchema>;

const includes = (ranges: readonly Range[], value: number): boolean =>
  ranges.some(([first, last]) => first <= value && value <= last);

/**
 * Knows which numbered CDRs have been written, in far less room than their ids. A CDR's `previous` header says that
 * no number between the two belongs in its partition, so what was written there is a few ranges of numbers. A CDR
 * that never came is in none of them.
 */
export class Seen {
  private readonly runs: Map<string, Stream[]>;
  private readonly ofVersion1: Map<string, { ranges: Range[] }>;
  private streamCount: number;

  constructor(state?: SeenState) {
    this.runs = new Map(state?.runs);
    this.ofVersion1 = new Map(state?.streams);
    this.streamCount = [...this.runs.values()].flat().length;
  }

  /** `partition` is where the record was read. It may have been written from another, before partitions were added. */
  has(record: Cdr, partition: number): boolean {
    const { id, seq, journal, number = 0 } = record;
    if (includes(this.ofVersion1.get(`${partition} ${runOf(id)}`)?.ranges ?? [], seq)) return true;
    return (this.runs.get(`${journal} ${runOf(id)}`) ?? []).some(
      (stream) =>
        includes(stream.ranges, number) &&
        partitionOf(keyOf(record, stream.node), stream.partitions) === stream.partition,
    );
  }

  /** Notes that every CDR above `after`, up to `last`, that belongs in the partition has been written. */
  cover(
    { journal, run, node, partitions, from }: Origin,
    partition: number,
    after: number,
    last: number,
  ): void {
    const first = Math.max(after + 1, from);
    if (first > last) return;
    const key = `${journal} ${run}`;
    const streams = this.runs.get(key) ?? [];
    const stream = streams.find(
      (each) => each.partition === partition && each.partitions === partitions && each.node === node,
    );
    if (stream !== undefined) stream.ranges = joined(stream.ranges, [first, last]);
    else {
      streams.push({ node, partitions, partition, ranges: [[first, last]] });
      this.streamCount++;
    }
    this.runs.delete(key);
    this.runs.set(key, streams);
    for (const [oldest, forgotten] of this.streamCount > MAX_STREAMS ? this.runs : []) {
      this.runs.delete(oldest);
      this.streamCount -= forgotten.length;
      break;
    }
  }

  /** The numbers of a journal that are accounted for in a partition, lowest first. */
  rangesOf(
    { journal, node, partitions }: Pick<Origin, 'journal' | 'node' | 'partitions'>,
    partition: number,
  ): Range[] {
    return [...this.runs]
      .flatMap(([key, streams]) => (key.startsWith(`${journal} `) ? streams : []))
      .filter((each) => each.partition === partition && each.partitions === partitions && each.node === node)
      .flatMap(({ ranges }) => ranges)
      .sort(([a], [b]) => a - b);
  }

  toJSON(): SeenState {
    return { runs: [...this.runs], streams: [...this.ofVersion1] };
  }
}

/** Merges a range into the list. The merged range goes last, so that the least recently used is dropped first. */
function joined(ranges: readonly Range[], [first, last]: Range): Range[] {
  const apart = ranges.filter(([from, to]) => to < first - 1 || from > last + 1);
  const ends = [first, last, ...ranges.filter((range) => !apart.includes(range)).flat()];
  return [...apart.slice(1 - MAX_RANGES), [Math.min(...ends), Math.max(...ends)]];
}
