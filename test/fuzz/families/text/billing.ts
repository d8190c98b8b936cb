/** What reads CDRs: `usage`, `collect`, and the CSV sink when it goes on in a file. */
import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { CDR_CSV_HEADER, formatCdrs } from '../../../../sinks/cdr-csv.js';
import { CsvWriter } from '../../../../sinks/csv/writer.js';
import { arrivalsOf } from '../../../../src/billing/kafka/collect-message.js';
import { CollectedFile } from '../../../../src/billing/kafka/collect-file.js';
import { REPORTS } from '../../../../src/billing/usage/report.js';
import { Sorter } from '../../../../src/billing/usage/sorter.js';
import { totalsOf } from '../../../../src/billing/usage/usage.js';
import { Progress } from '../../../../src/cli/progress.js';
import { UserError } from '../../../../src/platform/user-error.js';
import { csv, row } from '../../../billing/usage/support.js';
import { cdrs } from '../../../support/cdrs.js';
import { assertOneLine, readOrRefused } from '../../oracles.js';
import { fileBytes, texts } from '../../seeds.js';
import { MemoryFiles } from '../../../support/memory-files.js';
import { sessionCdr, spoolFile } from '../../../support/spool.js';
import { asFile, inUtf16 } from './support.js';

const QUIET = new Progress({ write() {} });
const GROUPINGS = ['subscriber', 'apn', 'day'];
const ignore = () => undefined;

async function runUsage(bytes) {
  const [path, by] = [asFile('cdr.csv', bytes), GROUPINGS[bytes.length % GROUPINGS.length]];
  // The sorter's runs are kept tiny, so that its temporary file is used too.
  const result = await readOrRefused(UserError, () => totalsOf([path], { by }, QUIET, new Sorter(8)));
  if (result === undefined) return false;
  const { totals, notes } = result;
  notes.forEach(assertOneLine);
  const groups = totals.groups();
  for (const [name] of groups) assertOneLine(name);
  for (const amount of ['seconds', 'bytesUp', 'bytesDown']) {
    const parts = groups.map(([, total]) => total[amount]);
    assert(
      parts.every((part) => Number.isInteger(part) && part >= 0),
      `${amount} is no count`,
    );
    const sum = parts.reduce((a, b) => a + b, 0);
    if (Number.isSafeInteger(sum)) assert.equal(sum, totals.all[amount]);
  }
  for (const report of Object.values(REPORTS)) report(totals);
  return true;
}

const PATH = '/cdr/cdr.csv';
const RECORDS = cdrs(1, 3);
const ROWS = formatCdrs(RECORDS);
const messageOf = (value: Buffer, offset = 0) => ({ value, offset: String(offset) });
const MESSAGES = RECORDS.map((record) => Buffer.from(JSON.stringify(record)));
const ARRIVALS = arrivalsOf({ partition: 0, messages: MESSAGES.map(messageOf) });

/** A record from Kafka becomes one row, with no formula. */
async function runKafkaRecord(bytes) {
  const arrivals = await readOrRefused(UserError, () =>
    arrivalsOf({ partition: 0, messages: [messageOf(bytes)] }),
  );
  if (arrivals?.[0].record === undefined) return false;
  assert.match(formatCdrs([arrivals[0].record]), /^\d{17},\P{Cc}*\n$/u);
  return true;
}

/** `collect` retries any error but a UserError for ever, so a state that loads must also work, and be saved readably. */
async function runCollectState(bytes) {
  const statePath = asFile('seen.json', bytes);
  const files = new MemoryFiles(PATH, Buffer.from(CDR_CSV_HEADER + ROWS.slice(0, 20)));
  const file = new CollectedFile(PATH, statePath, assertOneLine, files);
  if ((await readOrRefused(UserError, () => file.load().then(() => true))) === undefined) return false;
  await file.add(ARRIVALS);
  await new CollectedFile(PATH, statePath, ignore, files).load();
  return true;
}

const INTENT = {
  path: PATH,
  inode: '1',
  offset: CDR_CSV_HEADER.length,
  anchor: Buffer.from(CDR_CSV_HEADER.slice(-16)).toString('base64'),
  text: ROWS,
};

/** The input is what a crash, or another program, left in the file. It keeps its whole lines, and gets each row of the intent. */
async function runCsvFile(bytes) {
  const files = new MemoryFiles(PATH, bytes);
  const writer = new CsvWriter(files, assertOneLine);
  await writer.append(PATH, await writer.unwritten(INTENT), async () => undefined);
  const wholeLines = bytes.subarray(0, bytes.lastIndexOf('\n') + 1);
  assert(files.content.subarray(0, wholeLines.length).equals(wholeLines), 'a line was lost');
  for (const line of ROWS.trimEnd().split('\n'))
    assert(files.content.includes(`\n${line}\n`), 'a row is missing');
  return true;
}

const ORIGIN = { journal: 'j', run: 'run', node: 'n', partitions: 1, from: 1 };
const POSITION = { ...ORIGIN, highest: 9, id: 'run-9', gaps: [{ first: 3, last: 4, id: 'run-2' }] };
const STATES = [
  { version: 1, seen: { streams: [['0 run', { ranges: [[1, 2]] }]], partitions: [[0, 2]] } },
  {
    version: 2,
    seen: { runs: [['j run', [{ ...ORIGIN, partition: 0, ranges: [[1, 2]] }]]], streams: [] },
    ids: { files: 0, recent: [['run', [1, 1]]] },
    gaps: {
      member: 'm',
      partitions: [[0, { offset: 2, journals: [POSITION] }]],
      latest: [{ origin: ORIGIN, latest: [9] }],
    },
  },
].flatMap((state) => [undefined, INTENT].map((intent) => JSON.stringify({ ...state, note: intent })));

const SESSION = csv([
  row(0, 'act', 0, 0, 0),
  row(60, 'periodic', 60, 1000, 20),
  row(90, 'free', 90, 1500, 30),
]);
const CSV_FILES = [
  ...['journal-v1/cdr', 'journal-v2/cdr', 'logs/osmo-ggsn-story'].map((name) =>
    fileBytes(`fixtures/${name}.csv`),
  ),
  ...texts([SESSION, SESSION.replaceAll(',', ';').replace(/;1000;/, ';"1.200";')]),
  ...inUtf16(Buffer.from(SESSION)),
  gzipSync(SESSION),
];
const LEFT_IN_FILE = ['', ROWS.slice(0, 30), ROWS, `${ROWS.slice(0, 30)}\0\0\0`].map(
  (rows) => CDR_CSV_HEADER + rows,
);

export const BILLING_TARGETS = [
  ...['csv', 'json', 'ber'].map((format) => ({
    name: `spool-${format}`,
    text: format !== 'ber',
    seeds: [spoolFile(format, [...cdrs(1, 1), sessionCdr(2), sessionCdr(3, {}, { ipv6: '2001:db8::1' })])],
    run: runUsage,
  })),
  { name: 'usage', seeds: CSV_FILES, run: runUsage },
  { name: 'kafka-record', seeds: MESSAGES, run: runKafkaRecord },
  { name: 'collect-state', seeds: texts(STATES), run: runCollectState },
  { name: 'csv-file', seeds: texts(LEFT_IN_FILE), run: runCsvFile },
];
