/** What `sgsn verify` finds, as data. docs/verify.md explains each kind. */

export const JOURNAL = 'journal';

/** These make the exit code 1. */
const DIFFERENCES = ['damaged', 'missing', 'doubled', 'changed', 'surplus', 'misnumbered'] as const;

/** These say what was not checked, or what has a harmless cause. */
type Note =
  | 'cut'
  | 'lost'
  | 'not-rebuilt'
  | 'waiting'
  | 'before-sink'
  | 'before-first'
  | 'after-last'
  | 'before-since'
  | 'expired'
  | 'superseded'
  | 'repeated-by-restore'
  | 'repeated-by-takeover'
  | 'after-backup'
  | 'outside-journal'
  | 'foreign'
  | 'unreadable';

export type Kind = (typeof DIFFERENCES)[number] | Note;

/** A record of the journal. */
export interface RecordName {
  /** Its place among the records that were read, from 1. Records of earlier releases have no `number`. */
  readonly index: number;
  readonly seq: number;
  readonly id: string;
  readonly number?: number;
  readonly time: string;
}

export interface Finding {
  readonly kind: Kind;
  /** The name of a source, or `JOURNAL`. */
  readonly source: string;
  /** How many records, rows or chunks it is about. */
  count: number;
  /** The ends of the range, if it is about records of the journal. */
  readonly first?: RecordName;
  last?: RecordName;
  /** If this is above 1, the finding sums up the ranges that were too many to list. */
  ranges: number;
  /** Where the first of them is in the source. */
  readonly place?: string;
  readonly detail?: string;
}

/** So many ranges of one kind are listed for one source. The last of them takes in all that follow. */
const MOST_RANGES = 10;

export function isDifference({ kind }: Pick<Finding, 'kind'>): boolean {
  return (DIFFERENCES as readonly Kind[]).includes(kind);
}

/** One source's findings. Records are added in the journal's order, and neighbours are joined into ranges. */
export class Findings {
  private readonly byKind = new Map<Kind, Finding[]>();

  constructor(private readonly source: string) {}

  get all(): Finding[] {
    return [...this.byKind.values()].flat();
  }

  addRecord(kind: Kind, record: RecordName, about: Pick<Finding, 'place' | 'detail'> = {}): void {
    const list = this.listOf(kind);
    const open = list.at(-1);
    const adjoins = open?.last !== undefined && record.index <= open.last.index + 1;
    if (open === undefined || (!adjoins && list.length < MOST_RANGES)) {
      list.push({ kind, source: this.source, count: 1, ranges: 1, first: record, last: record, ...about });
      return;
    }
    open.count++;
    open.last = record;
    if (!adjoins) open.ranges++;
  }

  /** Adds something that is no record of the journal. Only the first `most` are listed one by one. */
  add(kind: Kind, about: Pick<Finding, 'place' | 'detail'>, most = 1): void {
    const list = this.listOf(kind);
    const open = list[most - 1];
    if (open === undefined) list.push({ kind, source: this.source, count: 1, ranges: 1, ...about });
    else open.count++;
  }

  addDetail(kind: Kind, detail: string): void {
    this.add(kind, { detail }, MOST_RANGES);
  }

  private listOf(kind: Kind): Finding[] {
    const list = this.byKind.get(kind) ?? [];
    this.byKind.set(kind, list);
    return list;
  }
}
