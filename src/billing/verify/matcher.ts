/** Pairs the journal's records with a source's copies. Sorting brings them together, so neither is held in memory. */
import { LineSorter } from '../files/line-sorter.js';
import type { RecordName } from './findings.js';
import type { Copy, Format, Spelling } from './source.js';

/** A record's line sorts before those of its copies. */
const [RECORD, COPY] = ['a', 'b'];
/** Of the copies with one key that match no record, so many are held to see whether they are changed ones. */
const MOST_UNMATCHED = 256;

export interface Expected extends RecordName {
  readonly text: string;
  /** The record as its sink writes it. */
  readonly written: string;
}

export type Found = Pick<Copy, 'text' | 'time' | 'part' | 'position'>;

export interface MatchUser {
  /** Whether the sink was to get this record at all. */
  wasOwed(record: Expected): boolean;
  matched(record: Expected): void;
  absent(record: Expected): void;
  repeated(record: Expected, copy: Found): void;
  /** `isAlone` is false if the source has a right copy as well. */
  changed(record: Expected, copy: Found, fields: string[], isAlone: boolean): void;
  unknown(copy: Found): void;
}

/** Makes numbers sort as text. The first character says how many digits follow. */
export function sortable(value: number): string {
  const digits = String(value);
  return String.fromCharCode(0x60 + digits.length) + digits;
}

const numberOf = (text = ''): number => Number(text.slice(1));

/** What has been seen of one key. */
interface Group {
  readonly key: string;
  readonly records: Expected[];
  /** The records that no copy has matched yet. Several may have the same text. */
  readonly open: Expected[];
  readonly unmatched: Found[];
}

export class Matcher {
  private readonly lines: LineSorter;

  constructor(
    private readonly format: Format,
    runLines?: number,
  ) {
    this.lines = new LineSorter(runLines);
  }

  get count(): number {
    return this.lines.count;
  }

  addRecord({ key, text, written = '' }: Spelling, { index, seq, id, number, time }: RecordName): void {
    this.lines.add([key, text, RECORD, sortable(index), seq, id, number, time, written].join('\t'));
  }

  addCopy({ key, text, part, position, time }: Copy): void {
    this.lines.add([key, text, COPY, sortable(part), sortable(position), time].join('\t'));
  }

  /** Tells the user of each record and each copy. It yields after each of them, so that the caller can show its progress. */
  *match(user: MatchUser): Generator<void> {
    let group: Group | undefined;
    for (const line of this.lines.sorted()) {
      const [key = '', text = '', side, ...rest] = line.split('\t');
      if (group?.key !== key) {
        if (group !== undefined) this.settle(group, user);
        group = { key, records: [], open: [], unmatched: [] };
      }
      if (side === RECORD) {
        const [index, seq, id = '', number, time = '', written = ''] = rest;
        const name = {
          index: numberOf(index),
          seq: Number(seq),
          id,
          number: Number(number) || undefined,
          time,
        };
        const record = { ...name, text, written: written || text };
        group.records.push(record);
        group.open.push(record);
      } else {
        const [part, position, time] = rest;
        this.take(
          group,
          { text, part: numberOf(part), position: numberOf(position), time: Number(time) },
          user,
        );
      }
      yield;
    }
    if (group !== undefined) this.settle(group, user);
  }

  close(): void {
    this.lines.close();
  }

  private take({ records, open, unmatched }: Group, copy: Found, user: MatchUser): void {
    const last = records.at(-1);
    if (last?.text !== copy.text) {
      if (unmatched.length < MOST_UNMATCHED) unmatched.push(copy);
      else user.unknown(copy);
      return;
    }
    // Of records with the same row, a copy counts for the oldest that the sink was to get.
    const isSame = ({ text }: Expected): boolean => text === copy.text;
    const record = open.find((each) => isSame(each) && user.wasOwed(each)) ?? open.find(isSame);
    if (record === undefined) return user.repeated(last, copy);
    open.splice(open.indexOf(record), 1);
    user.matched(record);
  }

  private settle({ records, open, unmatched }: Group, user: MatchUser): void {
    for (const copy of unmatched) {
      const [nearest] = [...open, ...records]
        .flatMap((record) => {
          const fields = this.format.changedFields(record.text, copy.text);
          return fields === undefined ? [] : { record, fields, at: open.indexOf(record) };
        })
        .sort((a, b) => Number(a.at < 0) - Number(b.at < 0) || a.fields.length - b.fields.length);
      if (nearest === undefined) user.unknown(copy);
      else {
        if (nearest.at >= 0) open.splice(nearest.at, 1);
        user.changed(nearest.record, copy, nearest.fields, nearest.at >= 0);
      }
    }
    for (const record of open) user.absent(record);
  }
}
