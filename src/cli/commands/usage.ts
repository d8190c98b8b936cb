import { REPORTS } from '../../billing/usage/report.js';
import type { Grouping } from '../../billing/usage/totals.js';
import { totalsOf } from '../../billing/usage/usage.js';
import { print, warn } from '../output.js';
import { Progress } from '../progress.js';

export interface UsageOptions {
  readonly by: Grouping;
  readonly format: keyof typeof REPORTS;
}

/** `sgsn usage` */
export async function usage(files: readonly string[], { by, format }: UsageOptions): Promise<void> {
  const { totals, notes } = await totalsOf(files, by, new Progress());
  await print(REPORTS[format](totals));
  for (const note of notes) warn(note);
}
