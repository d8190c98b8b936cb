import type { Cdr } from '../../events/cdr.js';
import { lastCdrs } from '../../journal/search.js';
import type { NodeView } from '../node.js';
import type { Scan } from './scans.js';

const SHOWN = 100;
const DOWNLOADED = 10_000;

/** Newest first. */
export function latestCdrs({ journal }: NodeView, limit = SHOWN): Scan<Cdr[]> {
  return lastCdrs(journal, limit);
}

/** Formats the latest CDRs as they appear in the CDR file. */
export function* latestCsv(node: NodeView): Scan<string> {
  const records = (yield* latestCdrs(node, DOWNLOADED)).reverse();
  let text = node.csv.header;
  while (records.length > 0) {
    text += node.csv.format(records.splice(0, 32));
    yield;
  }
  return text;
}
