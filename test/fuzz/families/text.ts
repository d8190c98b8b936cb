/** What operators type, and the files that we read. */
import { BILLING_TARGETS } from './text/billing.js';
import { CONFIG_TARGETS } from './text/config.js';
import { JOURNAL_TARGETS } from './text/journal.js';
import { OPERATOR_TARGETS } from './text/operator.js';

export const covers = [
  ...['command', 'rate-counters', 'subscriber-list'].map((name) => `src/admin/ctrl/${name}.ts`),
  ...['telnet', 'line-editor', 'secrets'].map((name) => `src/admin/vty/${name}.ts`),
  ...['event-log', 'chunk', 'stretch', 'journal-reader'].map((name) => `src/events/${name}.ts`),
  ...['csv-note', 'csv-writer', 'cdr-csv'].map((name) => `sinks/${name}.ts`),
  'src/admin/http/guard.ts',
  'src/cli/kafka/collect-',
  'src/cli/usage/',
  'src/config/',
  'src/platform/lines.ts',
];

export const targets = [...CONFIG_TARGETS, ...OPERATOR_TARGETS, ...JOURNAL_TARGETS, ...BILLING_TARGETS].map(
  (target) => ({ text: true, maxLength: 65_534, ...target }),
);
