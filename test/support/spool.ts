import { FORMATS } from '../../sinks/spool/formats.js';
import { cdr } from './cdrs.js';

/** A session's record with every field. */
export const sessionCdr = (seq, fields = {}, pdp = {}) =>
  cdr(seq, {
    event: 'pdp-periodic',
    imei: '353456789012345',
    msisdn: '+999100001',
    journal: 'run',
    number: seq,
    mcc: '001',
    mnc: '01',
    rac: 7,
    access: '2G',
    roaming: false,
    ...fields,
    pdp: {
      duration: 912,
      ggsnAddr: '127.0.0.2',
      sgsnAddr: '127.0.0.1',
      apn: 'internet',
      type: 'ipv4',
      ipv4: '10.45.0.2',
      ipv6: '',
      volIn: 5600,
      volOut: 48000,
      chargingId: 1,
      sessionId: `run-${seq}`,
      recordNumber: 3,
      deltaDuration: 312,
      deltaIn: 1400,
      deltaOut: 12000,
      nsapi: 5,
      qos: '23921f',
      cause: 'interval',
      ...pdp,
    },
  });

export const HOSTILE_APNS = ['a"b,c;d', 'a\0b\r\nc', '=1+1', "@x'", 'é€', 'x'.repeat(100), ''];

/** The bytes of a closed file. */
export function spoolFile(name, records) {
  const format = FORMATS[name];
  const taken = records.filter(format.takes);
  const body = format.encode(taken, 'north', 0);
  const at = Date.UTC(2026, 2, 1, 23, 5);
  const summary = { number: 9, records: taken.length, bytes: format.headerLength + body.length };
  const header = format.header({
    ...summary,
    openedAt: at,
    lastAppendAt: at,
    reason: 'time',
    first: taken[0],
  });
  return Buffer.concat([header, body]);
}
