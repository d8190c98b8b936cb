import { REPORTS } from '../../billing/usage/report.js';
import type { Grouping } from '../../billing/usage/totals.js';
import { totalsOf } from '../../billing/usage/usage.js';
import { UserError } from '../../platform/user-error.js';
import { parseTimeIn } from '../arguments.js';
import { print, warn } from '../output.js';
import { Progress } from '../progress.js';

export interface UsageOptions {
  readonly by: Grouping;
  readonly format: keyof typeof REPORTS;
  readonly zone?: string;
  readonly since?: string;
  readonly until?: string;
}

/** `sgsn usage` */
export async function usage(files: readonly string[], options: UsageOptions): Promise<void> {
  const { by, format, zone = 'utc' } = options;
  const [since, until] = [options.since, options.until].map((text) =>
    text === undefined ? undefined : parseTimeIn(zone, text),
  );
  if (since !== undefined && until !== undefined && since >= until)
    throw new UserError('--until must be later than --since; a date stands for the start of that day');
  const { totals, notes } = await totalsOf(files, { by, zone, since, until }, new Progress());
  await print(REPORTS[format](totals));
  for (const note of notes) warn(note);
}
