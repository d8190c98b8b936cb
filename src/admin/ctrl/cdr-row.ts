import type { Cdr } from '../../events/cdr.js';

/** A CDR as CTRL carries it: a row of the classic CSV. Text that is not known is empty. */
export interface CtrlCdr extends Pick<Cdr, 'time' | 'event' | 'imsi' | 'imei' | 'msisdn' | 'hlr'> {
  /** Where to resume from. OsmoSGSN gives none. */
  readonly id?: string;
  /** OsmoSGSN leaves these out of a session's last rows once the phone is gone. */
  readonly cellId?: number;
  readonly lac?: number;
  /** This is present with every `pdp-` event, and with no other. */
  readonly pdp?: Pick<
    NonNullable<Cdr['pdp']>,
    'duration' | 'ggsnAddr' | 'sgsnAddr' | 'apn' | 'volIn' | 'volOut' | 'chargingId'
  > & {
    /** The session's IPv4 address, or else its IPv6 address. */
    readonly address: string;
  };
  /** The row as it came. */
  readonly row: string;
}

/** Only the APN can hold a comma. We quote it then, and OsmoSGSN does not. */
const ROW = new RegExp(
  String.raw`^(\d{17}),([^,]*),([^,]*),([^,]*),(-?\d+),(-?\d+),([^,]*),([a-z-]+)` +
    String.raw`(?:,(\d+),([^,]*),([^,]*),(.*),([^,]*),(\d+),(\d+),(\d+))?$`,
  's',
);

const known = (text = ''): string => (['N/A', 'Unknown address', 'ETSI'].includes(text) ? '' : text);
const unquoted = (text = ''): string =>
  /^".*"$/s.test(text) ? text.slice(1, -1).replaceAll('""', '"') : text;

/** Undefined if the text is not a row. */
export function parseCdrRow(row: string, id?: string): CtrlCdr | undefined {
  const [, stamp, imsi, imei, msisdn, cellId, lac, hlr, event = '', ...session] = ROW.exec(row) ?? [];
  const [duration, ggsnAddr, sgsnAddr, apn, address, volIn, volOut, chargingId] = session;
  const time = stamp?.replace(/(....)(..)(..)(..)(..)(..)(...)/, '$1-$2-$3T$4:$5:$6.$7Z') ?? '';
  if (Number.isNaN(Date.parse(time)) || event.startsWith('pdp-') !== (duration !== undefined))
    return undefined;
  const pdp = {
    duration: Number(duration),
    ggsnAddr: known(ggsnAddr),
    sgsnAddr: known(sgsnAddr),
    apn: unquoted(apn),
    address: known(address),
    volIn: Number(volIn),
    volOut: Number(volOut),
    chargingId: Number(chargingId),
  };
  return {
    ...(id !== undefined && { id }),
    time,
    event: event as Cdr['event'],
    imsi: known(imsi),
    imei: known(imei),
    msisdn: known(msisdn),
    hlr: known(hlr),
    ...(Number(cellId) >= 0 && { cellId: Number(cellId) }),
    ...(Number(lac) >= 0 && { lac: Number(lac) }),
    ...(duration !== undefined && { pdp }),
    row,
  };
}
