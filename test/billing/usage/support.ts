import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Sorter } from '../../../src/billing/usage/sorter.js';
import { totalsOf } from '../../../src/billing/usage/usage.js';
import { Progress } from '../../../src/cli/progress.js';
import { scratch } from '../../support/files.js';

export const HEADER =
  'timestamp,imsi,imei,msisdn,cell_id,lac,hlr,event,pdp_duration,ggsn_addr,sgsn_addr,apni,eua_addr,vol_in,vol_out,charging_id';
export const [A, B] = ['001010000000001', '001010000000002'];
const NOON = Date.parse('2026-03-01T12:00:00Z');

/** A row at so many seconds after noon. */
export function row(at, event, duration, up, down, more = {}) {
  const {
    imsi = A,
    id = 1,
    apn = 'internet',
    ip = '10.45.0.2',
    ggsn = '127.0.0.2',
    sgsn = '127.0.0.1',
  } = more;
  const stamp = new Date(NOON + Math.round(1000 * at)).toISOString().replace(/\D/g, '');
  const who = imsi === 'N/A' ? 'N/A,N/A,N/A,-1,-1,N/A' : `${imsi},353456789012345,,101,23,`;
  return [stamp, who, `pdp-${event}`, duration, ggsn, sgsn, apn, ip, up, down, id].join(',');
}

export const csv = (rows) => `${[HEADER, ...rows].join('\n')}\n`;

/** Each content is rows, text or bytes. */
function filesOf(...contents) {
  const folder = scratch();
  return contents.map((content, index) => {
    const path = join(folder, `${index}.csv`);
    writeFileSync(path, Array.isArray(content) ? csv(content) : content);
    return path;
  });
}

/** Gives `[sessions, seconds, up, down]` for each group. */
export async function report(contents, query = 'subscriber', runRows = undefined) {
  const quiet = new Progress({ write() {} });
  const { totals, notes } = await totalsOf(
    filesOf(...contents),
    typeof query === 'string' ? { by: query } : query,
    quiet,
    new Sorter(runRows),
  );
  return {
    groups: Object.fromEntries(totals.groups().map(([key, total]) => [key, Object.values(total)])),
    notes,
  };
}
