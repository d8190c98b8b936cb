/** The message headers by which a consumer of one partition sees that a CDR is missing. */
import type { Cdr } from '../contract.js';
import { murmur2 } from './murmur2.js';

/** The `number` of the journal's CDR before this one in the partition, or 0. */
export const PREVIOUS_HEADER = 'previous';
/** `COUNT FROM`: the CDRs from the number FROM on were spread over COUNT partitions. */
export const PARTITIONS_HEADER = 'partitions';
/** For each partition in turn, the `number` of its last CDR once this request is done. */
export const LATEST_HEADER = 'latest';

/** A restored journal has a new id, and a rewind can go back into the ids before it. */
const JOURNALS = 4;
const LONGEST_CHECKPOINT = 65_536;
/** These limits keep `latest` a small part of the traffic. */
const LATEST_COPIES = 8;
const LATEST_PARTITIONS = 256;

/** What has been sent of one journal. */
export interface Sent {
  readonly journal: string;
  readonly node: string;
  readonly number: number;
  /** The first number that was sent with this node name, and to this many partitions. */
  readonly from: number;
  readonly latest: readonly number[];
}

/** It is updated in place while a request's numbers follow one another. */
interface OpenSent extends Sent {
  number: number;
  readonly latest: number[];
}

export interface Placement {
  readonly partition: number;
  readonly headers: Record<string, string>;
}

type Placeable = Partial<Pick<Cdr, 'imsi' | 'journal' | 'number'>>;

export function keyOf({ imsi }: Placeable, node: string): string {
  return imsi === undefined || imsi === '' ? node : imsi;
}

/** The choice of Kafka's Java client: murmur2 of the key. */
export function partitionOf(key: string, count: number): number {
  return (murmur2(Buffer.from(key)) & 0x7fffffff) % count;
}

/**
 * What is known just before the CDR `number` is sent. Where the last CDR of a partition is not known, the one just
 * before `number` stands for it, so that a consumer may see a gap too many, but never one too few.
 */
function before(
  sent: Sent | undefined,
  journal: string,
  node: string,
  number: number,
  count: number,
): OpenSent {
  if (sent === undefined || number > sent.number + 1 || count < sent.latest.length)
    return { journal, node, number, from: number, latest: new Array<number>(count).fill(number - 1) };
  const isAsBefore = count === sent.latest.length && node === sent.node;
  const from = isAsBefore ? Math.min(sent.from, number) : number;
  const latest = Array.from({ length: count }, (_, at) => Math.min(sent.latest[at] ?? 0, number - 1));
  return { journal, node, number, from, latest };
}

/** Places the records of one request. The `sent` that it returns holds only once the brokers have taken them. */
export function place(
  records: readonly Placeable[],
  node: string,
  count: number,
  known: readonly Sent[],
): { placements: Placement[]; sent: Sent[] } {
  const sent = new Map(known.map((entry) => [entry.journal, entry]));
  /** The last placement in each partition, for the journal of the last record. */
  const ends = new Map<number, Placement>();
  let last: OpenSent | undefined;
  const placements = records.map((record): Placement => {
    const { journal, number } = record;
    const partition = partitionOf(keyOf(record, node), count);
    if (journal === undefined || number === undefined) return { partition, headers: {} };
    if (journal !== last?.journal) ends.clear();
    if (journal !== last?.journal || number !== last.number + 1) {
      last = before(sent.get(journal), journal, node, number, count);
      sent.delete(journal);
      sent.set(journal, last);
    }
    const headers = {
      [PREVIOUS_HEADER]: String(last.latest[partition]),
      [PARTITIONS_HEADER]: `${count} ${last.from}`,
    };
    last.number = last.latest[partition] = number;
    ends.set(partition, { partition, headers });
    return { partition, headers };
  });
  if (last !== undefined && count <= LATEST_PARTITIONS) {
    for (const { headers } of [...ends.values()].slice(-LATEST_COPIES))
      headers[LATEST_HEADER] = last.latest.join();
  }
  return { placements, sent: [...sent.values()].slice(-JOURNALS) };
}

export function formatSent(sent: readonly Sent[]): string {
  const text = JSON.stringify({ v: 1, sent });
  return text.length <= LONGEST_CHECKPOINT ? text : formatSent(sent.slice(1));
}

/** A checkpoint that cannot be read counts as none. Consumers then see a gap, which a rewind closes. */
export function parseSent(checkpoint: string | undefined): Sent[] {
  try {
    const { v, sent } = JSON.parse(checkpoint ?? '') as { v: unknown; sent: Sent[] };
    const isWhole = ({ number, from, latest }: Sent): boolean =>
      [number, from, ...latest].every((value) => Number.isSafeInteger(value) && value >= 0);
    return v === 1 ? sent.filter(isWhole) : [];
  } catch {
    return [];
  }
}
