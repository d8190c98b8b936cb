/** The spool's CSV: every row has every column. Later releases add columns only at the end. */
import { stringify } from 'csv-stringify/sync';
import { asText } from '../cdr-csv.js';
import type { Cdr } from '../contract.js';
import { incrementsOf } from './increments.js';

export const SPOOL_CSV_HEADER =
  'id,node,journal,number,time,event,imsi,imei,msisdn,hlr,mcc,mnc,lac,rac,cell_id,access,roaming,' +
  'session_id,record_number,cause,apn,pdp_type,ipv4,ipv6,ggsn_addr,sgsn_addr,charging_id,nsapi,qos,' +
  'charging_characteristics,duration,vol_in,vol_out,delta_duration,delta_in,delta_out\n';

export const SPOOL_COLUMNS = SPOOL_CSV_HEADER.trim().split(',');

/** A record's cells, in the order of the columns. What is unknown is empty, which `COPY` takes as NULL. */
export function rowOf(record: Cdr, node: string): string[] {
  const { id, journal, number, time, event, imsi, imei, msisdn, hlr, mcc, mnc, lac, rac, pdp } = record;
  const row = [id, node, journal, number, time, event, imsi, imei, msisdn, hlr, mcc, mnc, lac, rac];
  const cells = [...row, record.cellId, record.access, record.roaming];
  if (pdp !== undefined) {
    const { deltaDuration, deltaIn, deltaOut } = incrementsOf(event, pdp);
    cells.push(pdp.sessionId, pdp.recordNumber, pdp.cause, asText(pdp.apn), pdp.type, pdp.ipv4, pdp.ipv6);
    cells.push(pdp.ggsnAddr, pdp.sgsnAddr, pdp.chargingId, pdp.nsapi, pdp.qos, pdp.chargingCharacteristics);
    cells.push(pdp.duration, pdp.volIn, pdp.volOut, deltaDuration, deltaIn, deltaOut);
  }
  return SPOOL_COLUMNS.map((_, at) => String(cells[at] ?? ''));
}

/** One line for each record, without the header. */
export function formatRows(records: readonly Cdr[], node: string): string {
  // Spreadsheets in many countries split at a semicolon.
  return stringify(
    records.map((record) => rowOf(record, node)),
    { quoted_match: ';' },
  );
}
