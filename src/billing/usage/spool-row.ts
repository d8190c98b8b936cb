import { printable } from '../../platform/text.js';
import { cellOf } from '../spool/entry.js';
import {
  BadRow,
  hasLostZeros,
  PDP_EVENTS,
  readAddress,
  readApn,
  readCount,
  readImsi,
  readTime,
  type Row,
} from './row.js';

function readIsoTime(text: string): number {
  if (/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/.test(text)) return readTime(text.replace(/\D/g, ''));
  throw new BadRow(`time '${printable(text.slice(0, 40))}' is not of the form 2026-03-01T23:00:00.000Z`);
}

/** The row of a spool's record, which is the same as the classic CSV's but for `rated`. An MM record has none. */
export function spoolRow(cells: readonly string[], onLostZeros: () => void): Row | undefined {
  const cell = (column: string): string => cellOf(cells, column);
  const count = (column: string, most = 10 ** 15): number => readCount(column, cell(column), most);
  const event = PDP_EVENTS.find((name) => name === cell('event').toLowerCase());
  if (event === undefined) return undefined;
  const [time, imsi] = [readIsoTime(cell('time')), readImsi(cell('imsi'))];
  if (hasLostZeros(imsi)) onLostZeros();
  const [duration, volIn, volOut] = [count('duration', 2 ** 32 - 1), count('vol_in'), count('vol_out')];
  const sessionId = printable(cell('session_id').toLowerCase());
  const before = {
    duration: duration - count('delta_duration', duration),
    volIn: volIn - count('delta_in', volIn),
    volOut: volOut - count('delta_out', volOut),
  };
  return {
    chargingId: count('charging_id', 2 ** 32 - 1),
    time,
    steadyTime: time,
    event,
    duration,
    volIn,
    volOut,
    imsi: hasLostZeros(imsi) ? `00${imsi}` : imsi,
    sgsn: readAddress(cell('sgsn_addr')),
    ggsn: readAddress(cell('ggsn_addr')),
    address: cell('pdp_type') === 'ppp' ? 'etsi' : readAddress(cell('ipv4') || cell('ipv6')),
    apn: readApn(cell('apn')),
    rated:
      sessionId === ''
        ? undefined
        : { sessionId, before, isMove: cell('cause').toLowerCase() === 'node-change' },
  };
}
