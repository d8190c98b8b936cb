/** What the spool keeps in the journal. It outlasts the sink's removal, so that no file name is given twice. */
import { z } from 'zod';
import { FORMAT_NAMES } from './format.js';

const count = z.int().nonnegative();
const series = z.string().regex(/^[\w.]{1,64}$/);

/** The write intent: it is on disk before its file is renamed. */
const closingSchema = z.object({
  dir: z.string().regex(/^[^\0]+$/),
  name: z.string().regex(/^[\w.-]+$/),
  node: z.string(),
  format: z.enum(FORMAT_NAMES),
  /** The file has so many records, with a `seq` above `after` and up to `upTo`. */
  records: count,
  after: count,
  upTo: count,
  /** False while the file is written again. */
  isWritten: z.boolean(),
});

export const spoolStateSchema = z.object({
  /** The name of the run of file numbers. A restored journal begins a new one. */
  series,
  /** How many files of the series are closed, how many S-CDRs those have, and the `seq` at which the last ends. */
  files: count,
  sCdrs: count,
  upTo: count,
  /** Where the last file went. */
  dir: z.string().optional(),
  closing: closingSchema.optional(),
  /** In a restored journal, until its first file: the original's series, and the last `seq` that both have. */
  original: z.object({ series, lastSeq: count }).optional(),
});

export type Closing = Readonly<z.infer<typeof closingSchema>>;
export type SpoolState = Readonly<z.infer<typeof spoolStateSchema>>;

export function newSeries(name: string): SpoolState {
  return { series: name, files: 0, sCdrs: 0, upTo: 0 };
}

/** The original of a copied journal may have gone on with its series, so the copy must not. */
export function restored(state: SpoolState, name: string, lastSeq: number): SpoolState {
  return {
    ...newSeries(name),
    upTo: state.upTo,
    original: state.original ?? { series: state.series, lastSeq },
  };
}
