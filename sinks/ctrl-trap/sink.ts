import { formatCdrs } from '../cdr-csv.js';
import type { Cdr, CdrSink } from '../contract.js';
import { inSlices, type Pause } from '../csv/slices.js';

/** The CSV row of each record, without its newline. */
export function cdrRows(records: readonly Cdr[]): string[] {
  return formatCdrs(records).split('\n').slice(0, -1);
}

/** `cdr trap`: each CSV line as a `cdr-v1` TRAP to the clients that are connected. */
export function ctrlTrapSink(trap: (variable: string, value: string) => void, pause: Pause): CdrSink {
  return {
    async deliver(records) {
      for await (const slice of inSlices(records, pause))
        for (const row of cdrRows(slice)) trap('cdr-v1', row);
    },
  };
}
