/** Checks a journal, and compares it with the places that its CDRs went to. */
import { savedCursors, startCursor } from '../../delivery/cursors.js';
import { JournalReader } from '../../journal/reader.js';
import type { ReadableStore } from '../../journal/store.js';
import { Comparison, type Repairs } from './comparison.js';
import { type Finding, isDifference } from './findings.js';
import { JournalCheck } from './journal-check.js';
import type { Source } from './source.js';

const STEPS_PER_UPDATE = 4096;
const CHUNKS_PER_UPDATE = 64;

export interface VerifyOptions {
  /** The sources must hold the records from this time in ms on, and need hold no earlier ones. */
  readonly since?: number;
  /** Is told now and then how far the check has come. */
  readonly onProgress?: (text: string) => void;
  /** What a check of the journal's file has found, to be reported with the rest. */
  readonly damage?: readonly string[];
  readonly repairsOf?: (source: Source) => Repairs | undefined;
  /** How many lines are sorted in memory. More than that go to a temporary file. */
  readonly runLines?: number;
}

export interface Report {
  /** How many events and CDRs were read from the journal, and the `seq` at which it started. */
  readonly events: number;
  readonly records: number;
  readonly firstSeq: number;
  /** For each source, by name: how many of those CDRs it holds unchanged. */
  readonly matched: ReadonlyMap<string, number>;
  readonly differences: readonly Finding[];
  /** What was not checked, and what has a harmless cause. */
  readonly notes: readonly Finding[];
}

const percent = (part: number, whole: number): string =>
  `${Math.min(100, Math.floor((100 * part) / whole))}%`;

/**
 * The order of reading makes this safe beside a running daemon. The cursors come first, so the sources hold all
 * that those have passed. The journal comes last, so it holds all that the sources do. This uses no timer, and no
 * disk for a small input.
 */
export async function verify(
  store: ReadableStore,
  sources: readonly Source[],
  { since, damage = [], onProgress, repairsOf, runLines }: VerifyOptions = {},
): Promise<Report> {
  const journal = new JournalReader(store);
  const cursors = savedCursors(journal);
  const comparisons = sources.map((source) => {
    const bounds = { start: startCursor(journal, source.sink), cursor: cursors.get(source.sink), since };
    return new Comparison(source, bounds, runLines);
  });
  try {
    for (const comparison of comparisons) {
      for (const batches = comparison.read(); (await batches.next()).done !== true;)
        onProgress?.(`Reading the ${comparison.source.name}: ${comparison.size} records`);
    }

    const check = new JournalCheck(journal);
    const firstSeq = check.position + 1;
    for (const detail of damage) check.findings.addDetail('damaged', detail);
    let chunks = 0;
    for (const records of check.batches()) {
      for (const comparison of comparisons)
        comparison.addRecords(records, check.records - records.length + 1);
      if (++chunks % CHUNKS_PER_UPDATE === 0)
        onProgress?.(`Reading the journal: ${percent(check.position - firstSeq, check.end - firstSeq)}`);
    }

    const findings = check.findings.all;
    for (const comparison of comparisons) {
      const { source, size } = comparison;
      const steps = comparison.compare(check.timeline, repairsOf?.(source));
      let step = steps.next();
      for (let done = 1; step.done !== true; step = steps.next()) {
        if (++done % STEPS_PER_UPDATE === 0)
          onProgress?.(`Comparing the ${source.name}: ${percent(done, size)}`);
      }
      findings.push(...step.value);
    }
    return {
      events: check.events,
      records: check.records,
      firstSeq,
      matched: new Map(comparisons.map(({ source, matched }) => [source.name, matched])),
      differences: findings.filter(isDifference),
      notes: findings.filter((finding) => !isDifference(finding)),
    };
  } finally {
    for (const comparison of comparisons) comparison.close();
  }
}
