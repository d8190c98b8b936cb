import type { Cdr } from '../../events/cdr.js';
import { lastCdrs } from '../../journal/search.js';
import type { WebNode } from './host.js';
import type { Scan } from './scans.js';

const SHOWN = 100;
const DOWNLOADED = 10_000;

/** Newest first. */
export function latestCdrs({ journal }: WebNode, limit = SHOWN): Scan<Cdr[]> {
  return lastCdrs(journal, limit);
}

/** Formats the latest CDRs as they appear in the CDR file. */
export function* latestCsv(node: WebNode): Scan<string> {
  const records = (yield* latestCdrs(node, DOWNLOADED)).reverse();
  let text = node.csv.header;
  while (records.length > 0) {
    text += node.csv.format(records.splice(0, 32));
    yield;
  }
  return text;
}
