/** What only the nodes of a pair record. */
import { z } from 'zod';
import { cdrSchema } from './cdr.js';
import { count, digits, journalId, numbered } from './fields.js';

/** A CDR that a node made and never replicated, without what its new place in the journal gives it. */
const recoveredRecord = z.object({
  imsi: digits.optional(),
  record: cdrSchema.omit({ v: true, id: true, seq: true, imsi: true, journal: true, number: true }),
});

export type RecoveredRecord = z.infer<typeof recoveredRecord>;

export const replicaEvents = [
  /** The standby has become the active node. Both machines' files may get the records after `deliveredSeq`. */
  z.object({ type: z.literal('node.took-over'), term: count, deliveredSeq: count }),
  /** `index` counts from 0 the records that were recovered from the run `source` of the other node. */
  recoveredRecord.extend({
    type: z.literal('charging.record-recovered'),
    source: journalId,
    index: count,
    ...numbered,
  }),
] as const;
