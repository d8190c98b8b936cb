/** Compares one source with the journal, and decides which of the mismatches are differences. */
import type { Cdr } from '../../events/cdr.js';
import { printable } from '../../platform/text.js';
import { LineSorter } from '../files/line-sorter.js';
import { type Finding, Findings, type Kind, type RecordName } from './findings.js';
import { recordName } from './journal-check.js';
import { type Expected, type Found, Matcher, type MatchUser, sortable } from './matcher.js';
import type { Source } from './source.js';
import type { Timeline } from './timeline.js';

const LONGEST_DETAIL = 200;

/** Which records a source must hold. */
export interface Bounds {
  /** The cursor with which its sink began, and the one that it had before the source was read, if they are known. */
  readonly start: number | undefined;
  readonly cursor: number | undefined;
  /** The operator's word: the records from this time in ms on, and no others. */
  readonly since: number | undefined;
}

/** Is told what would make a source right. */
export interface Repairs {
  /** A record that it lacks, as its sink writes it. These come in the journal's order. */
  add(written: string, record: RecordName): void;
  remove(copy: Found): void;
}

interface Mismatch {
  readonly kind: 'absent' | 'doubled' | 'changed' | 'also-changed';
  readonly record: Expected;
  readonly copy?: Found;
  readonly detail?: string;
}

export class Comparison {
  /** How many of the journal's records the source holds unchanged. */
  matched = 0;
  private readonly findings: Findings;
  private readonly matcher: Matcher;
  /** The matcher goes by key, and ranges go by the journal's order, so the mismatches are sorted once more. */
  private readonly mismatches: LineSorter;
  /** The indexes of the first and the last record of which the source has a copy. */
  private held = { first: Infinity, last: 0 };

  constructor(
    readonly source: Source,
    private readonly bounds: Bounds,
    runLines?: number,
  ) {
    this.findings = new Findings(source.name);
    this.matcher = new Matcher(source.format, runLines);
    this.mismatches = new LineSorter(runLines);
  }

  /** How many records and copies have been added. */
  get size(): number {
    return this.matcher.count;
  }

  /** Reads the source, and yields after each batch. */
  async *read(): AsyncGenerator<void> {
    const { source } = this;
    const batches = source.read((place) =>
      this.findings.add('unreadable', { place: source.describe(place) }),
    );
    for await (const copies of batches) {
      for (const copy of copies) this.matcher.addCopy(copy);
      yield;
    }
  }

  addRecords(records: readonly Cdr[], firstIndex: number): void {
    const spellings = this.source.format.spell(records);
    records.forEach((record, at) => {
      const spelling = spellings[at];
      if (spelling !== undefined) this.matcher.addRecord(spelling, recordName(record, firstIndex + at));
    });
  }

  /** Yields after each step, so that the caller can show its progress. */
  *compare(timeline: Timeline, repairs?: Repairs): Generator<void, Finding[]> {
    yield* this.matcher.match(this.matchUser(timeline));
    const doubled = new Findings(this.source.name);
    for (const line of this.mismatches.sorted()) {
      const mismatch = JSON.parse(line.slice(line.indexOf('{'))) as Mismatch;
      const { text: _, written, ...record } = mismatch.record;
      const { copy, detail } = mismatch;
      const kind = this.kindOf(mismatch);
      const about =
        kind === 'waiting' || copy === undefined ? {} : { place: this.source.describe(copy), detail };
      if (kind !== 'doubled') this.findings.addRecord(kind, record, about);
      else
        doubled.addRecord(
          timeline.waitedAtTakeover(record.seq) ? 'repeated-by-takeover' : kind,
          record,
          about,
        );
      if (kind === 'missing' || (kind === 'changed' && mismatch.kind === 'changed'))
        repairs?.add(written, record);
      if (copy !== undefined && (kind === 'doubled' || kind === 'changed')) repairs?.remove(copy);
      yield;
    }
    // The records that waited at a backup are the last before the restore. Both journals have delivered them.
    const explained = doubled.all.map((finding): Finding => {
      const wasWaiting = finding.ranges === 1 && timeline.lastBeforeRestore.has(finding.last?.index ?? -1);
      return wasWaiting && finding.kind === 'doubled' ? { ...finding, kind: 'repeated-by-restore' } : finding;
    });
    return [...this.findings.all, ...explained];
  }

  close(): void {
    this.matcher.close();
    this.mismatches.close();
  }

  private matchUser(timeline: Timeline): MatchUser {
    const { hasUniqueKeys } = this.source.format;
    const note = (mismatch: Mismatch): void =>
      this.mismatches.add(sortable(mismatch.record.index) + JSON.stringify(mismatch));
    const hold = ({ index }: Expected): void => {
      this.held = { first: Math.min(this.held.first, index), last: Math.max(this.held.last, index) };
    };
    const unknown = (copy: Found): void =>
      this.findings.add(timeline.explain(copy.time), { place: this.source.describe(copy) });
    return {
      wasOwed: ({ seq }) => seq > (this.bounds.start ?? 0),
      matched: (record) => {
        this.matched++;
        hold(record);
      },
      absent: (record) => {
        if (this.source.mayLack?.(record.text) !== true) note({ kind: 'absent', record });
      },
      // Where the journal may lack records, a further copy may be of one of those.
      repeated: (record, copy) => {
        if (this.source.mayRepeat === true) return;
        if (!hasUniqueKeys && timeline.explain(copy.time) === 'outside-journal') unknown(copy);
        else note({ kind: 'doubled', record, copy });
      },
      changed: (record, copy, fields, isAlone) => {
        if (!isAlone && !hasUniqueKeys && timeline.mayLack(copy.time)) return unknown(copy);
        hold(record);
        const detail = printable(fields.join(', ').slice(0, LONGEST_DETAIL));
        note({ kind: isAlone ? 'changed' : 'also-changed', record, copy, detail });
      },
      unknown,
    };
  }

  private kindOf({ kind, record, copy }: Mismatch): Kind {
    const { start, cursor, since } = this.bounds;
    const isWaiting = cursor !== undefined && record.seq > cursor;
    if (kind === 'doubled') return kind;
    if (kind === 'also-changed') return this.source.mayRepeat === true ? 'superseded' : 'changed';
    // A write that is under way shows as the start of its row.
    if (copy !== undefined) return isWaiting && record.text.startsWith(copy.text) ? 'waiting' : 'changed';
    if (isWaiting) return 'waiting';

    const time = Date.parse(record.time);
    const holdsAny = this.held.last > 0;
    if (since !== undefined) {
      if (time < since) return 'before-since';
    } else if (start !== undefined && record.seq <= start) return 'before-sink';
    else if (time <= (this.source.expiredUntil?.() ?? -Infinity)) return 'expired';
    else if (start === undefined && holdsAny && record.index < this.held.first) return 'before-first';
    const mayFollow = cursor === undefined || this.source.lags === true;
    return mayFollow && holdsAny && record.index > this.held.last ? 'after-last' : 'missing';
  }
}
