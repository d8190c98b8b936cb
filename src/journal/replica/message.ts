/**
 * What the nodes of a pair say to each other: a line of JSON, a line for each key, an empty line, and then a line for
 * each other write, as an LZ4 block behind its length. Keys are not compressed, as the size would then tell how much of
 * one an APN has guessed.
 */
import { compressSync, uncompressSync } from 'lz4-napi';
import { z } from 'zod';
import { count, journalId } from '../../events/fields.js';
import type { RecoveredRecord } from '../../events/replica-events.js';
import { type Table, TABLES, type Write } from '../store.js';

const sender = z.object({ node: z.string(), pair: z.string() });

/** One or more commits of the active node. With no writes it begins a term, or shows that the node is alive. */
const commitsSchema = sender.extend({
  kind: z.literal('commits'),
  /** The format version of the journal. */
  format: count,
  /** Each takeover begins a term. `since` is the last event that the term's node took over. */
  term: count,
  since: count,
  /** It counts the term's messages from 1. */
  number: count,
  /** The sender's clock, in milliseconds since 1970. */
  time: z.number(),
  /** It has the records with a `seq` above `after`, and up to `upTo`. */
  after: count,
  upTo: count,
  /** The `seq` of the last CDR up to there, and that of the oldest event that the sender keeps. */
  lastCdr: count,
  first: count,
  /** It has every `meta` entry that is replicated, so any other has been removed. */
  hasAllMeta: z.boolean(),
  /** With it, every key and every `meta` entry has been sent since the last snapshot. */
  isComplete: z.boolean(),
});

/** The standby has records that it made while it was active, and that were never replicated. */
const recoveredSchema = sender.extend({
  kind: z.literal('recovered'),
  source: journalId,
  index: count,
  records: z.array(z.custom<RecoveredRecord>()),
});

/** The standby has nothing to go on from. */
const snapshotRequestSchema = sender.extend({ kind: z.literal('snapshot-request') });

const headerSchema = z.discriminatedUnion('kind', [commitsSchema, recoveredSchema, snapshotRequestSchema]);

export type Header = z.infer<typeof headerSchema>;
export type Commits = z.infer<typeof commitsSchema>;
export type Recovered = Omit<z.infer<typeof recoveredSchema>, 'kind' | 'node' | 'pair'>;

export interface Message {
  readonly header: Header;
  /** They are parsed only when asked for, as the active node reads its own messages too. */
  writes(): Write[];
}

/** No key or value of the journal has a tab or a newline, and no value is empty. */
function linesOf(writes: readonly Write[]): string {
  return writes.map(({ table, key, value = '' }) => `${table}\t${key}\t${value}\n`).join('');
}

export function encodeMessage(header: Header, writes: readonly Write[] = []): Buffer {
  const keys = linesOf(writes.filter(({ table }) => table === 'secrets'));
  const others = linesOf(writes.filter(({ table }) => table !== 'secrets'));
  return Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n${keys}\n`), compressSync(others)]);
}

function parseWrite(line: string): Write {
  const [table, key = '', value = ''] = line.split('\t');
  return {
    table: TABLES.find((name) => name === table) as Table,
    key: table === 'meta' ? key : Number(key),
    value: value === '' ? undefined : value,
  };
}

/** The bytes must have been authenticated. Undefined for a kind of message that only a later release knows. */
export function decodeMessage(bytes: Buffer): Message | undefined {
  const end = bytes.indexOf('\n');
  const header = headerSchema.safeParse(JSON.parse(bytes.toString('utf8', 0, end))).data;
  const writes = (): Write[] => {
    const blockAt = bytes.indexOf('\n\n', end) + 2;
    const text =
      bytes.toString('utf8', end + 1, blockAt - 1) + uncompressSync(bytes.subarray(blockAt)).toString();
    return text.split('\n').slice(0, -1).map(parseWrite);
  };
  return header && { header, writes };
}
