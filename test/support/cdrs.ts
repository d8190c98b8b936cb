import { CDR_CSV_HEADER, formatCdrs } from '../../sinks/cdr-csv.js';
import { EPOCH } from './world.js';

export const cdr = (seq, fields = {}) => ({
  v: 1,
  id: `run-${seq}`,
  seq,
  time: new Date(EPOCH + seq).toISOString(),
  event: 'attach',
  imsi: `00101${String(seq).padStart(10, '0')}`,
  imei: '',
  msisdn: '',
  hlr: '',
  cellId: 1,
  lac: 1,
  ...fields,
});

/** Both ends are included. */
export const cdrs = (first, last) => Array.from({ length: last - first + 1 }, (_, at) => cdr(first + at));

export const csvOf = (first, last) => CDR_CSV_HEADER + formatCdrs(cdrs(first, last));

export const systemError = (code) => Object.assign(new Error(code), { code });
