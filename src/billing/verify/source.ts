/** What the comparison needs to know of a place that holds CDRs. Each kind of source has a file in `sources/`. */
import type { Cdr } from '../../events/cdr.js';

/** A record as a source spells it. No text here has a control character. */
export interface Spelling {
  /** Two spellings can be of one record only if this is the same. Few records should share it. */
  readonly key: string;
  /** The whole record, in a form that is the same however it was saved. */
  readonly text: string;
  /** The record as the sink writes it, if that is not `text`. */
  readonly written?: string;
}

export interface Place {
  /** The index of a file, or a partition. */
  readonly part: number;
  /** A line, or an offset. */
  readonly position: number;
}

/** A record that a source holds. */
export interface Copy extends Spelling, Place {
  /** The record's time in ms, or NaN. */
  readonly time: number;
}

export interface Format {
  /** Whether no two records have the same key, so that a copy's time is not needed to tell whose it is. */
  readonly hasUniqueKeys: boolean;
  spell(records: readonly Cdr[]): Spelling[];
  /** The fields in which a copy differs from a record with the same key. Undefined if it is another record. */
  changedFields(text: string, copy: string): string[] | undefined;
}

export interface Source {
  /** The name in findings. */
  readonly name: string;
  /** The sink that fills it, whose cursor says which records it must have by now. */
  readonly sink: string;
  readonly format: Format;
  /** Whether it may hold a record more than once. */
  readonly mayRepeat?: boolean;
  /** Whether another program carries the records from the sink to it, so that the newest may be on their way. */
  readonly lags?: boolean;
  /** Yields what it holds, in batches and in any order. It is called after the sink's cursor has been read. */
  read(onUnreadable: (place: Place) => void): AsyncIterable<readonly Copy[]> | Iterable<readonly Copy[]>;
  /** After `read`: whether its format has no place for the record with this spelling. */
  mayLack?(text: string): boolean;
  describe(place: Place): string;
  /** After `read`: the time in ms up to which its own retention may have removed records. */
  expiredUntil?(): number;
}
