/** OsmoSGSN's CSV format: 8 fields for an MM event, 16 for a PDP event. */
import { stringify } from 'csv-stringify/sync';
import { DateTime } from 'luxon';
import type { Cdr } from './contract.js';

export const CDR_CSV_HEADER =
  'timestamp,imsi,imei,msisdn,cell_id,lac,hlr,event,' +
  'pdp_duration,ggsn_addr,sgsn_addr,apni,eua_addr,vol_in,vol_out,charging_id\n';

let lastSecond = NaN;
let lastStamp = '';

function timestamp(time: string): string {
  const ms = Date.parse(time);
  const second = Math.floor(ms / 1000);
  if (second !== lastSecond) {
    // The locale is fixed, or the digits would follow the machine's.
    lastStamp = DateTime.fromSeconds(second, { zone: 'utc', locale: 'en-US' }).toFormat('yyyyMMddHHmmss');
    lastSecond = second;
  }
  return lastStamp + String(ms - 1000 * second).padStart(3, '0');
}

/** A phone chooses its APN. It must not start a new line, nor a formula in a spreadsheet. */
export function asText(apn: string): string {
  return apn
    .replace(/\p{Cc}/gu, (character) => `\\x${Buffer.from(character, 'latin1').toString('hex')}`)
    .replace(/^(?=\s*[=+\-@])/, "'");
}

function address({ type, ipv4, ipv6 }: NonNullable<Cdr['pdp']>): string {
  return type === 'ppp' ? 'ETSI' : ipv4 || ipv6 || 'Unknown address';
}

function fields({ time, imsi, imei, msisdn, cellId, lac, hlr, event, pdp }: Cdr): (string | number)[] {
  const row = [timestamp(time), imsi, imei, msisdn, cellId, lac, hlr, event];
  if (pdp === undefined) return row;
  const { duration, ggsnAddr, sgsnAddr, apn, volIn, volOut, chargingId } = pdp;
  return [...row, duration, ggsnAddr, sgsnAddr, asText(apn), address(pdp), volIn, volOut, chargingId];
}

const needsQuotes = (field: string | number): boolean => typeof field === 'string' && /[",;\r\n]/.test(field);

/** The library is slow enough to delay packets, so it gets only the rows that need it. */
function line(record: Cdr): string {
  const row = fields(record);
  // Spreadsheets in many countries split at a semicolon.
  return row.some(needsQuotes) ? stringify([row], { quoted_match: ';' }) : `${row.join(',')}\n`;
}

/** One line for each record, each ending in a newline, without the header. */
export function formatCdrs(records: readonly Cdr[]): string {
  return records.map(line).join('');
}
