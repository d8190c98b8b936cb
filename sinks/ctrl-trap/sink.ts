import { formatCdrs } from '../cdr-csv.js';
import type { Cdr, CdrSink } from '../contract.js';

/** The sink pauses after this many records, so that packets are forwarded in between. */
const SLICE_RECORDS = 64;
/** A large batch comes from a busy node, where each pause is long, so it gets no more pauses than a usual one. */
const MOST_SLICES = 8;

/** The CSV row of each record, without its newline. */
export function cdrRows(records: readonly Cdr[]): string[] {
  return formatCdrs(records).split('\n').slice(0, -1);
}

/** `cdr trap`: each CSV line as a `cdr-v1` TRAP to the clients that are connected. A replay's `trap` gives a promise to slow it. */
export function ctrlTrapSink(
  trap: (variable: string, value: string) => unknown,
  pause: (ms: number) => Promise<void>,
): CdrSink & { readonly takesLargeBatches: true } {
  return {
    takesLargeBatches: true,
    async deliver(records) {
      const size = Math.max(SLICE_RECORDS, Math.ceil(records.length / MOST_SLICES));
      for (let at = 0; at < records.length; at += size) {
        if (at > 0) await pause(0);
        for (const row of cdrRows(records.slice(at, at + size))) {
          const sending = trap('cdr-v1', row);
          if (sending instanceof Promise) await sending;
        }
      }
    },
  };
}
