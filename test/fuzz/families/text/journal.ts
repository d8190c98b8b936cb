/** The event log, and what the daemon keeps in its state folder. */
import assert from 'node:assert/strict';
import { crc32 } from 'node:zlib';
import { formatCdrs } from '../../../../sinks/cdr-csv.js';
import { Replay } from '../../../../src/core/replay.js';
import { readRestartCounter } from '../../../../src/daemon/restart-counter.js';
import { pendingRequests } from '../../../../src/delivery/sink-requests.js';
import { envelopeSchema, factSchema } from '../../../../src/events/event.js';
import { EventSelector } from '../../../../src/events/event-filter.js';
import { EventLogError, parseEventLog } from '../../../../src/events/event-log.js';
import { count, octet } from '../../../../src/events/fields.js';
import { DamagedJournalError, decodeCdrs, decodeEvents } from '../../../../src/journal/chunk.js';
import { readLines } from '../../../../src/platform/lines.js';
import { hex32 } from '../../../../src/platform/text.js';
import { UserError } from '../../../../src/platform/user-error.js';
import { FAR_HOST, IMSI, IU, Lab } from '../../../support/lab.js';
import { piecesOf, readOrRefused } from '../../oracles.js';
import { fileBytes, texts } from '../../seeds.js';
import { asFile, FOLDER, inUtf16 } from './support.js';

async function linesOf(source) {
  const lines = [];
  for await (const batch of readLines(source, Infinity)) for (const line of batch) lines.push(line);
  return lines;
}

async function runLines(bytes) {
  // A few cuts show a fault as well as many, and the reader searches an unfinished line anew for each.
  const pieces = piecesOf(bytes);
  const cut = [...pieces.slice(0, 16), Buffer.concat(pieces.slice(16))];
  assert.deepEqual(await linesOf(cut), await linesOf([bytes]), 'the lines depend on how the file was cut');
  return true;
}

/** Whatever passes the log's checks must replay, in any order, into one row for each CDR. */
async function replay(log: Buffer) {
  const [rebuilt, selector] = [new Replay(), new EventSelector({ imsi: IMSI })];
  for await (const events of parseEventLog([log])) {
    selector.pick(events);
    for (const cdr of events.flatMap((event) => rebuilt.apply(event) ?? []))
      assert.match(formatCdrs([cdr]), /^\d{17},\P{Cc}*\n$/u);
  }
  return JSON.stringify(rebuilt.state());
}

function isEvent(line: string) {
  try {
    const value = JSON.parse(line);
    return envelopeSchema.safeParse(value).success && factSchema.safeParse(value).success;
  } catch {
    return false;
  }
}

/** Most mutations spoil a line or the order, so a refused log is tried again with its sound lines, renumbered. */
async function runEventLog(bytes) {
  const lines = bytes.toString().split('\n').filter(isEvent);
  const renumbered = Buffer.from(
    lines.map((line, at) => line.replace(/"seq":\d+/, `"seq":${at + 1}`)).join('\n'),
  );
  const state =
    (await readOrRefused(EventLogError, () => replay(bytes))) ??
    (await readOrRefused(EventLogError, () => replay(renumbered)));
  return state !== undefined;
}

/** The input is a chunk's key, a space and its JSON. It is given the right checksum, which no mutation would find. */
const runChunk = (decode) => async (bytes) => {
  const [, key, json] = /^(\d{0,15}) ?(.*)$/s.exec(bytes.toString());
  const entry = { key: Number(key), value: hex32(crc32(json)) + json };
  assert.throws(() => decode({ ...entry, value: `${entry.value} ` }), DamagedJournalError);
  const records = await readOrRefused(DamagedJournalError, () => decode(entry));
  // A reader goes on from the last record, so under another key it would skip or lose some.
  if (records !== undefined) assert.equal(records.at(-1).seq, entry.key);
  return records !== undefined;
};

/** A node with a session that moved data, and a snapshot. */
async function busyLab() {
  const lab = await Lab.start(IU);
  const { session } = await lab.online();
  await lab.run(session.ping(FAR_HOST));
  await lab.run(lab.sgsn.retention.snapshot());
  await lab.advance(2000);
  return lab;
}

/** The input is the name of a `meta` entry, such as the remembered peers, a line break and its value. The node must start with it, or refuse it. */
async function runMeta(bytes) {
  const [, key, value] = /^([^\n]*)\n?(.*)$/s.exec(bytes.toString());
  const lab = await Lab.start(IU);
  await lab.crash();
  await lab.run(lab.store.commit([{ table: 'meta', key, value }]));
  const started = await readOrRefused(UserError, () => lab.boot().then(() => true));
  if (started) await lab.advance(2000);
  return started === true;
}

async function runSinkRequest(bytes) {
  asFile('journal/sink-request-1.json', bytes);
  const [{ request }] = await pendingRequests(FOLDER);
  count.optional().parse(request?.cursor);
  return request !== undefined;
}

async function runRestartCounter(bytes) {
  asFile('gsn_restart', bytes);
  return octet.optional().parse(await readRestartCounter(FOLDER)) !== undefined;
}

const chunks = { events: [], cdrs: [] };
const lab = await busyLab();
for (const [table, list] of Object.entries(chunks)) {
  for (let entry = { key: 0 }; (entry = lab.store.atOrAfter(table, entry.key + 1));)
    list.push(`${entry.key} ${entry.value.slice(8)}`);
}
const WRITTEN_META = ['version', 'written', 'snapshots', 'cursors', 'gb-peers', 'iu-peers'];
const META = [
  ...WRITTEN_META.map((name) => `${name}\n${lab.store.get('meta', name)}`),
  'first\n1',
  'removed-sinks\n["csv"]',
  'pending:trap\n{"upTo":1,"note":{}}',
];

const LOGS = [
  ...['journal-v1/events', 'journal-v2/events', 'logs/osmo-ggsn-story'].map((name) =>
    fileBytes(`fixtures/${name}.ndjson`),
  ),
  Buffer.from(lab.events.map((event) => `${JSON.stringify(event)}\n`).join('')),
];
const LINES = Buffer.from('a\r\nb\rc\n\r\r\né😀\r');

export const JOURNAL_TARGETS = [
  { name: 'lines', seeds: [LINES, ...inUtf16(LINES)], run: runLines, text: false },
  { name: 'event-log', seeds: [...LOGS, ...inUtf16(LOGS[3])], run: runEventLog },
  {
    name: 'event-chunk',
    seeds: texts([...chunks.events, `1 ${JSON.stringify([lab.events[0]])}`]),
    run: runChunk(decodeEvents),
  },
  { name: 'cdr-chunk', seeds: texts(chunks.cdrs), run: runChunk(decodeCdrs) },
  { name: 'journal-meta', seeds: texts(META), run: runMeta },
  {
    name: 'sink-request',
    seeds: texts(['{"name":"csv","cursor":7}', '{"name":"csv"}']),
    run: runSinkRequest,
  },
  { name: 'restart-counter', seeds: texts(['7\n']), run: runRestartCounter },
];
