import type { Cdr } from '../contract.js';

export type Session = NonNullable<Cdr['pdp']>;
export type SessionRecord = Cdr & { readonly pdp: Session };

export interface Increments {
  readonly deltaDuration: number;
  readonly deltaIn: number;
  readonly deltaOut: number;
}

export function isSessionRecord(record: Cdr): record is SessionRecord {
  return record.pdp !== undefined;
}

/**
 * What a record adds to the bill. A record of an earlier release has only running totals. If its session ended under
 * that release, `pdp-free` adds them. If it did not, its first newer record does.
 */
export function incrementsOf(event: Cdr['event'], pdp: Session): Increments {
  const isLast = event === 'pdp-free';
  return {
    deltaDuration: pdp.deltaDuration ?? (isLast ? pdp.duration : 0),
    deltaIn: pdp.deltaIn ?? (isLast ? pdp.volIn : 0),
    deltaOut: pdp.deltaOut ?? (isLast ? pdp.volOut : 0),
  };
}
