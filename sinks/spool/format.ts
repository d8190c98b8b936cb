import type { Cdr } from '../contract.js';

export const FORMAT_NAMES = ['csv', 'json', 'ber'] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

export type CloseReason = 'count' | 'time' | 'size' | 'stop';

export interface FileSummary {
  readonly number: number;
  readonly records: number;
  /** The whole file's length, with its header. */
  readonly bytes: number;
  readonly openedAt: number;
  readonly lastAppendAt: number;
  readonly reason: CloseReason;
  readonly first: Cdr;
}

/** How a spool file is written. */
export interface SpoolFormat {
  readonly extension: string;
  readonly headerLength: number;
  /** It is written last, into the room that was left for it. */
  header(file: FileSummary): Buffer;
  takes(record: Cdr): boolean;
  /** `before` is how many records this format has had in the series so far. */
  encode(records: readonly Cdr[], node: string, before: number): Buffer;
}
