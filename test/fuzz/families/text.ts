/** What operators type, and the files that we read. */
import { BILLING_TARGETS } from './text/billing.js';
import { CONFIG_TARGETS } from './text/config.js';
import { JOURNAL_TARGETS } from './text/journal.js';
import { OPERATOR_TARGETS } from './text/operator.js';

export const covers = [
  ...['command', 'rate-counters', 'subscriber-list'].map((name) => `src/admin/ctrl/${name}.ts`),
  ...['telnet', 'line-editor', 'secrets'].map((name) => `src/admin/vty/${name}.ts`),
  ...['event-log', 'event-batch'].map((name) => `src/events/${name}.ts`),
  ...['chunk', 'reader'].map((name) => `src/journal/${name}.ts`),
  ...['csv/write-intent', 'csv/writer', 'cdr-csv'].map((name) => `sinks/${name}.ts`),
  'src/admin/http/guard.ts',
  'src/billing/kafka/collect-',
  'src/billing/spool/',
  'src/billing/usage/',
  'sinks/spool/ber/decode.ts',
  'src/config/',
  'src/platform/lines.ts',
];

export const targets = [...CONFIG_TARGETS, ...OPERATOR_TARGETS, ...JOURNAL_TARGETS, ...BILLING_TARGETS].map(
  (target) => ({ text: true, maxLength: 65_534, ...target }),
);
