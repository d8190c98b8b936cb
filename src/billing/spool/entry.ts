/** A record of a spool file. Whatever its format, it is read into the cells of the spool's CSV. */
import { z } from 'zod';
import { rowOf, SPOOL_COLUMNS } from '../../../sinks/spool/csv.js';
import { type Cdr, cdrSchema } from '../../events/cdr.js';

export interface Entry {
  /** The number of its line, or of the record in a BER file. */
  readonly position: number;
  /** Undefined if it is no whole record. */
  readonly cells: readonly string[] | undefined;
}

/** A later release may add causes. */
const recordSchema = cdrSchema.extend({
  pdp: cdrSchema.shape.pdp.unwrap().unwrap().extend({ cause: z.string().optional() }).optional(),
});

const INDEXES = new Map(SPOOL_COLUMNS.map((name, at) => [name, at]));

export function cellOf(cells: readonly string[], column: string): string {
  return cells[INDEXES.get(column) ?? -1] ?? '';
}

export function cellsOfRecord(value: unknown): string[] | undefined {
  const record = recordSchema.safeParse(value).data;
  return record && rowOf(record as Cdr, '').map((cell) => cell.trim());
}
