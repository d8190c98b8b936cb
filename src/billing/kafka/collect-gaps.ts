/** Finds the CDRs that are missing from a partition, and notices when they have come. */
import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { type Link, type Origin, originSchema } from './collect-message.js';
import type { Range, Seen } from './collect-seen.js';

const MAX_JOURNALS = 1024;
/** For one journal in one partition. Further gaps are joined to the last. */
const MAX_GAPS = 8;
/** A broker's default `offset.metadata.max.bytes` is 4,096. */
const METADATA_BYTES = 4000;
/** After a start with no knowledge of what came before, each node has this long to show where it is. */
const UNKNOWN_START_MS = 24 * 3600_000;

const id = z.string().max(100);

/** How far one journal has come in one partition. */
const positionSchema = z.object({
  journal: id,
  node: z.string().max(255),
  partitions: z.int(),
  from: z.int(),
  /** The highest number that is known to belong in the partition. */
  highest: z.int(),
  /** The id of the highest that was written. */
  id: id.optional(),
  /** `id` is that of the last CDR that was written before the gap. */
  gaps: z.array(z.object({ first: z.int(), last: z.int(), id: id.optional() })).max(MAX_GAPS),
});

const progressSchema = z.object({
  /** The offset to read next. */
  offset: z.int().optional(),
  /** The time of the last CDR that was read. */
  time: z.iso.datetime().optional(),
  /** Until this time, the first CDR of a journal that is not listed shows no gap before it. */
  unknownUntil: z.number().optional(),
  /** The least recently used comes first. */
  journals: z.array(positionSchema).max(MAX_JOURNALS),
});

/** A partition's progress goes to the group with its offset, so that the next member to read it has it too. */
const metadataSchema = progressSchema.extend({ v: z.literal(1), member: z.string(), whole: z.boolean() });

const latestSchema = z.object({ origin: originSchema, latest: z.array(z.int()).min(1).max(4096) });

export const gapsSchema = z.object({
  member: z.string().max(32),
  partitions: z.array(z.tuple([z.int(), progressSchema])),
  latest: z.array(latestSchema),
});

type Position = z.infer<typeof positionSchema>;
type Progress = z.infer<typeof progressSchema>;
type GapsState = z.infer<typeof gapsSchema>;
/** The newest `latest` header of a journal. */
export type Latest = z.infer<typeof latestSchema>;

/** The numbers `first` to `last` hold CDRs of the partition that the file lacks. */
export type Gap = Position['gaps'][number] & Pick<Position, 'journal' | 'node'> & { partition: number };

export interface GapListener {
  opened(gap: Gap): void;
  closed(gap: Gap): void;
}

/** Takes what is accounted for off both ends. The result is empty if its first is above its last. */
function trimmed([first, last]: Range, ranges: readonly Range[]): Range {
  for (const [from, to] of ranges) if (from <= first && first <= to) first = to + 1;
  for (const [from, to] of ranges.toSorted(([, a], [, b]) => b - a))
    if (from <= last && last <= to) last = from - 1;
  return [first, last];
}

function parseMetadata(text: string | null): z.infer<typeof metadataSchema> | undefined {
  try {
    return metadataSchema.parse(JSON.parse(text ?? ''));
  } catch {
    return undefined;
  }
}

export class Gaps {
  private readonly member: string;
  private readonly partitions: Map<number, Progress>;
  private readonly latestByJournal: Map<string, Latest>;

  constructor(
    private readonly seen: Seen,
    private readonly listener: GapListener,
    state?: GapsState,
    private readonly now: () => number = Date.now,
  ) {
    this.member = state?.member ?? randomBytes(6).toString('hex');
    this.partitions = new Map(state?.partitions);
    this.latestByJournal = new Map(state?.latest.map((entry) => [entry.origin.journal, entry]));
  }

  get latest(): Latest[] {
    return [...this.latestByJournal.values()];
  }

  progressOf(partition: number): Progress {
    const progress = this.partitions.get(partition) ?? { journals: [] };
    this.partitions.set(partition, progress);
    return progress;
  }

  open(partition: number): Gap[] {
    return this.progressOf(partition).journals.flatMap(({ journal, node, gaps }) =>
      gaps.map((gap) => ({ ...gap, journal, node, partition })),
    );
  }

  forget(partition: number): void {
    for (const position of this.progressOf(partition).journals) position.gaps = [];
  }

  /** Notes a CDR that is in the file now. */
  written(partition: number, id: string, { origin, number, previous, latest }: Link): void {
    const position = this.reach(partition, origin, previous);
    if (number >= position.highest) [position.highest, position.id] = [number, id];
    this.seen.cover(origin, partition, previous, number);
    if (latest !== undefined) this.noteLatest({ origin, latest });
  }

  /**
   * To be called for a partition that has been read to its end, a while after these headers were. It finds the
   * gaps that no later CDR of the partition shows.
   */
  atEnd(partition: number, headers: readonly Latest[]): void {
    for (const { origin, latest } of headers) {
      const last = latest[partition];
      const known = this.progressOf(partition).journals.find(({ journal }) => journal === origin.journal);
      // A header from before the partition's own last change says nothing about it.
      const isOutdated =
        known !== undefined &&
        (origin.partitions === known.partitions
          ? origin.from > known.from
          : origin.partitions < known.partitions);
      if (last === undefined || isOutdated) continue;
      this.reach(partition, origin, last);
      this.seen.cover(origin, partition, last, Math.max(...latest));
    }
    this.closeMended(partition);
  }

  closeMended(partition: number): void {
    for (const position of this.progressOf(partition).journals) {
      const { journal, node, gaps } = position;
      if (gaps.length === 0) continue;
      const ranges = this.seen.rangesOf(position, partition);
      position.gaps = gaps.filter((gap) => {
        const [first, last] = trimmed([gap.first, gap.last], ranges);
        if (first > last) this.listener.closed({ ...gap, journal, node, partition });
        return first <= last;
      });
    }
  }

  /** The text to commit with the partition's offset. If not all journals fit, those with gaps come first. */
  metadata(partition: number): string {
    const { journals, time, unknownUntil } = this.progressOf(partition);
    let room = METADATA_BYTES - 200;
    const fitting = new Set(
      journals
        .toReversed()
        .sort((a, b) => b.gaps.length - a.gaps.length)
        .filter((position) => (room -= Buffer.byteLength(JSON.stringify(position)) + 1) >= 0),
    );
    return JSON.stringify({
      v: 1,
      member: this.member,
      whole: fitting.size === journals.length,
      time,
      unknownUntil,
      journals: journals.filter((position) => fitting.has(position)),
    } satisfies z.infer<typeof metadataSchema>);
  }

  /** Takes over from whoever committed the partition's offset last. */
  adopt(partition: number, offset: number, metadata: string | null): void {
    const own = this.progressOf(partition);
    const theirs = parseMetadata(metadata);
    const unknownUntil = this.now() + UNKNOWN_START_MS;
    if (theirs === undefined) {
      // An earlier release committed it, and has written what came before.
      if (offset > 0 && own.journals.length === 0) own.unknownUntil = unknownUntil;
    } else if (theirs.member !== this.member) {
      const { journals, time, whole } = theirs;
      this.partitions.set(partition, {
        journals,
        time,
        unknownUntil: whole ? theirs.unknownUntil : unknownUntil,
      });
    }
    if (offset >= 0) this.progressOf(partition).offset = offset;
  }

  toJSON(): GapsState {
    return { member: this.member, partitions: [...this.partitions], latest: this.latest };
  }

  /** Notes that the partition was sent the CDR `number`, and opens a gap if the reading has not come that far. */
  private reach(partition: number, origin: Origin, number: number): Position {
    const position = this.positionOf(partition, origin, number);
    const { node, partitions, from } = origin;
    if (partitions !== position.partitions || node !== position.node || from < position.from) {
      this.advance(partition, position, Math.min(number, from - 1));
      // CDRs that come again may now belong in other partitions, so each partition must account for them anew.
      if (position.highest >= from) [position.highest, position.id] = [from - 1, undefined];
    }
    Object.assign(position, { node, partitions, from });
    this.advance(partition, position, number);
    return position;
  }

  private advance(partition: number, position: Position, number: number): void {
    if (number <= position.highest) return;
    const [first, last] = trimmed([position.highest + 1, number], this.seen.rangesOf(position, partition));
    position.highest = number;
    if (first > last) return;
    const gap = { first, last, id: position.id };
    this.listener.opened({ ...gap, journal: position.journal, node: position.node, partition });
    const joinedTo = position.gaps.length < MAX_GAPS ? undefined : position.gaps.at(-1);
    if (joinedTo === undefined) position.gaps.push(gap);
    else Object.assign(joinedTo, first < joinedTo.first ? gap : {}, { last: Math.max(last, joinedTo.last) });
  }

  private positionOf(
    partition: number,
    { journal, node, partitions, from }: Origin,
    number: number,
  ): Position {
    const { journals, unknownUntil = 0 } = this.progressOf(partition);
    const at = journals.findLastIndex((position) => position.journal === journal);
    const [known] = at < 0 ? [] : journals.splice(at, 1);
    const position = known ?? {
      journal,
      node,
      partitions,
      from,
      highest: this.now() < unknownUntil ? number : 0,
      gaps: [],
    };
    if (journals.length >= MAX_JOURNALS)
      journals.splice(
        Math.max(
          0,
          journals.findIndex(({ gaps }) => gaps.length === 0),
        ),
        1,
      );
    journals.push(position);
    return position;
  }

  private noteLatest(header: Latest): void {
    const { journal } = header.origin;
    const known = this.latestByJournal.get(journal);
    if (known !== undefined && Math.max(...known.latest) > Math.max(...header.latest)) return;
    this.latestByJournal.delete(journal);
    this.latestByJournal.set(journal, header);
    // Far fewer than a partition lists, so that a header does not outlive its journal's place there.
    const [oldest = ''] = this.latestByJournal.size > MAX_JOURNALS / 4 ? this.latestByJournal.keys() : [];
    this.latestByJournal.delete(oldest);
  }
}
