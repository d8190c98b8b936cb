/** The words and the errors for a journal that is damaged, or that has lost records. */
import { UserError } from '../platform/user-error.js';

export const REPAIR_COMMAND = "'sgsn repair --state-dir DIR OUT'";

export class DamagedJournalError extends UserError {
  constructor(readonly detail: string) {
    super(
      `the journal is damaged: ${detail}. It was left as it is; ${REPAIR_COMMAND} saves what can be saved`,
    );
  }
}

/** A range of `seq` in one table, both ends included, and what the records on either side say about it. */
export interface Gap {
  readonly table: 'events' | 'cdrs';
  readonly from: number;
  readonly to: number;
  /** The time of the record before the gap, and that of the record after it. */
  readonly since?: string;
  readonly until?: string;
  /** The numbers of the CDRs in the gap. `last` is missing if no later CDR of that journal id tells it. */
  readonly numbers?: { readonly journal: string; readonly first: number; readonly last?: number };
  /** The end of the journal is gone, so it may have gone on past `to`. */
  readonly openEnded?: boolean;
}

/** What a gap needs to know of a neighbouring event or CDR. */
export interface Neighbour {
  readonly seq: number;
  readonly time: string;
  readonly journal?: string;
  readonly number?: number;
}

function numbersBetween(before: Neighbour | undefined, after: Neighbour | undefined): Gap['numbers'] {
  if (before?.journal === undefined || before.number === undefined) return undefined;
  const last = after?.journal === before.journal && after.number !== undefined ? after.number - 1 : undefined;
  return { journal: before.journal, first: before.number + 1, last };
}

export function gapBetween(
  { table, from, to }: Gap,
  before: Neighbour | undefined,
  after: Neighbour | undefined,
): Gap {
  return { table, from, to, since: before?.time, until: after?.time, numbers: numbersBetween(before, after) };
}

export function describeGap({ table, from, to, since, until, numbers, openEnded }: Gap): string {
  const events = openEnded === true ? `any events from ${from} on` : `events ${from} to ${to}`;
  const parts = [table === 'cdrs' ? `the CDRs of ${events}` : events];
  if (numbers !== undefined) {
    const { journal, first, last } = numbers;
    parts.push(
      `numbers ${last === undefined ? `from ${first}` : `${first} to ${last}`} of journal ${journal}`,
    );
  }
  if (since !== undefined) parts.push(`after ${since}`);
  if (until !== undefined) parts.push(`before ${until}`);
  const [what = '', ...details] = parts;
  return details.length === 0 ? what : `${what} (${details.join(', ')})`;
}

/** Records that fail their checksum, or that are missing without being recorded as lost. */
export class DamagedRecordsError extends DamagedJournalError {
  constructor(readonly gap: Gap) {
    super(`${describeGap(gap)} cannot be read`);
  }
}
