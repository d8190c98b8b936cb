import { CDR_CSV_HEADER } from '../../../sinks/cdr-csv.js';
import { CdrClient } from '../../admin/ctrl/client.js';
import { printable } from '../../platform/text.js';
import { print, warn } from '../output.js';

export interface CdrsOptions {
  readonly host: string;
  readonly port: number;
  readonly follow?: boolean;
  readonly from?: string;
  readonly json?: boolean;
}

/** `sgsn cdrs` */
export async function cdrs(options: CdrsOptions, stopped: Promise<void>): Promise<void> {
  const { host, port, follow = false, from = follow ? 'now' : 'start', json = false } = options;
  const stop = new AbortController();
  void stopped.then(() => stop.abort());
  const settings = { host, port, from, reconnect: follow, signal: stop.signal, onNotice: warn };
  // The header waits for the server, so that a failure prints nothing.
  let header = json ? '' : CDR_CSV_HEADER;
  const printAll = async (): Promise<void> => {
    for await (const cdr of new CdrClient(settings, !follow).records()) {
      await print(`${header}${json ? JSON.stringify(cdr) : printable(cdr.row)}\n`);
      header = '';
    }
    await print(header);
  };
  await Promise.race([printAll(), stopped]);
}
