/** What `sgsn collect` makes of a Kafka message. */
import type { Batch, KafkaMessage } from 'kafkajs';
import { z } from 'zod';
import { asText } from '../../../sinks/cdr-csv.js';
import {
  keyOf,
  LATEST_HEADER,
  partitionOf,
  PARTITIONS_HEADER,
  PREVIOUS_HEADER,
} from '../../../sinks/kafka/previous.js';
import { type Cdr, cdrSchema } from '../../events/cdr.js';
import { UserError } from '../../platform/user-error.js';
import { objectOf, runOf } from './topic.js';

const LONGEST_TEXT = 1024;
const LONGEST_NODE = 255;
const LONGEST_HEADER = 8192;

/** Where a CDR comes from, and how its sink spread the CDRs over the partitions. */
export const originSchema = z.object({
  journal: z.string(),
  run: z.string(),
  node: z.string(),
  partitions: z.int().min(1),
  /** The first `number` for which `node` and `partitions` hold. */
  from: z.int(),
});

export type Origin = z.infer<typeof originSchema>;

/** What the headers of a numbered CDR say. */
export interface Link {
  readonly origin: Origin;
  readonly number: number;
  readonly previous: number;
  readonly latest: number[] | undefined;
}

export interface Arrival {
  readonly partition: number;
  readonly offset: number;
  /** Undefined for a message that is no CDR. */
  readonly record: Cdr | undefined;
  readonly link?: Link | undefined;
}

const written = (value: unknown): string =>
  (typeof value === 'string'
    ? value
    : value === undefined || value === null
      ? ''
      : JSON.stringify(value)
  ).slice(0, LONGEST_TEXT);

/** A value that this release does not know is written as text that can start no line and no formula. */
const orText = (known: z.ZodType): z.ZodType =>
  z
    .unknown()
    .optional()
    .transform((value) => (known.safeParse(value).success ? value : asText(written(value))));

const { shape } = cdrSchema;
const pdp = shape.pdp.unwrap().unwrap().shape;
const leniently = <Shape extends Record<string, z.ZodType>>(
  of: Shape,
  names: readonly (keyof Shape & string)[],
): Record<string, z.ZodType> =>
  Object.fromEntries(names.map((name) => [name, orText(of[name] ?? z.never())]));

/** Only what identifies a record and dates its row must be as this release knows it. */
const lenientSchema = z.object({
  v: shape.v,
  id: shape.id,
  seq: shape.seq,
  time: z.iso.datetime(),
  journal: shape.journal.catch(undefined),
  number: shape.number.catch(undefined),
  ...leniently(shape, ['event', 'imsi', 'imei', 'msisdn', 'hlr', 'cellId', 'lac']),
  pdp: z
    .object({
      // The CSV's writer makes this one safe.
      apn: z.unknown().optional().transform(written),
      ...leniently(pdp, [
        'duration',
        'ggsnAddr',
        'sgsnAddr',
        'type',
        'ipv4',
        'ipv6',
        'volIn',
        'volOut',
        'chargingId',
      ]),
    })
    .optional()
    .catch(undefined),
});

function recordOf(value: unknown): Cdr | undefined {
  try {
    return cdrSchema.safeParse(value).data ?? (lenientSchema.safeParse(value).data as Cdr | undefined);
  } catch {
    // A value can be nested too deeply to be written as text.
    return undefined;
  }
}

function numbersOf({ headers }: KafkaMessage, name: string): number[] | undefined {
  const text = String(headers?.[name] ?? '');
  if (text.length > LONGEST_HEADER || !/^\d{1,15}([ ,]\d{1,15})*$/.test(text)) return undefined;
  return text.split(/[ ,]/).map(Number);
}

/** Undefined unless the headers fit the record and its partition. Earlier releases sent none. */
function linkOf(message: KafkaMessage, partition: number, record: Cdr, node: unknown): Link | undefined {
  const { journal, number } = record;
  const [previous] = numbersOf(message, PREVIOUS_HEADER) ?? [];
  const [partitions = 0, from] = numbersOf(message, PARTITIONS_HEADER) ?? [];
  if (journal === undefined || number === undefined || previous === undefined || from === undefined) return;
  if (typeof node !== 'string' || node.length > LONGEST_NODE || previous >= number || from > number) return;
  if (partitions <= partition || partitionOf(keyOf(record, node), partitions) !== partition) return;
  const latest = numbersOf(message, LATEST_HEADER);
  return {
    origin: { journal, run: runOf(record.id), node, partitions, from },
    number,
    previous,
    latest: latest?.length === partitions ? latest : undefined,
  };
}

/** Throws at a record of a later format, because passing over it would lose it. */
export function arrivalsOf({ partition, messages }: Pick<Batch, 'partition' | 'messages'>): Arrival[] {
  return messages.map((message) => {
    const value = objectOf(message);
    if (typeof value?.v === 'number' && value.v > 1 && typeof value.node === 'string') {
      throw new UserError(
        `partition ${partition} offset ${message.offset} has a CDR of version ${value.v}; upgrade event-sgsn`,
      );
    }
    const record = recordOf(value);
    const link = record && linkOf(message, partition, record, value?.node);
    return { partition, offset: Number(message.offset), record, link };
  });
}
