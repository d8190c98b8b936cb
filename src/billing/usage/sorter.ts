import { LineSorter } from '../files/line-sorter.js';
import { PDP_EVENTS, type Row } from './row.js';

/** A classic row has this in place of `rated`, so it sorts after the spool's copy of it. */
const UNRATED = '~';
/** The fields up to the IMSI, which tell a record in any format, and then `rated`. */
const RECORD = /^((?:[^\t]*\t){8})[^\t]*/;

/**
 * Makes a line that sorts as text by charging id, time and event. Tabs can separate the fields, because no
 * field has a control character.
 */
function pack(row: Row): string {
  const { sessionId, before, isMove } = row.rated ?? {};
  return [
    String(row.chargingId).padStart(10, '0'),
    String(row.steadyTime).padStart(15, '0'),
    PDP_EVENTS.indexOf(row.event),
    row.time - row.steadyTime,
    row.duration,
    row.volIn,
    row.volOut,
    row.imsi,
    before === undefined
      ? UNRATED
      : [before.duration, before.volIn, before.volOut, Number(isMove), sessionId].join(' '),
    row.sgsn,
    row.ggsn,
    row.address,
    row.apn,
  ].join('\t');
}

function unpackRated(field: string): Row['rated'] {
  if (field === UNRATED) return undefined;
  const [duration, volIn, volOut, isMove, ...id] = field.split(' ');
  const before = { duration: Number(duration), volIn: Number(volIn), volOut: Number(volOut) };
  return { sessionId: id.join(' '), before, isMove: isMove === '1' };
}

function unpack(line: string): Row {
  const [
    id,
    steady,
    event,
    step,
    duration,
    volIn,
    volOut,
    imsi = '',
    rated = UNRATED,
    sgsn = '',
    ggsn = '',
    address = '',
    apn = '',
  ] = line.split('\t');
  return {
    chargingId: Number(id),
    time: Number(steady) + Number(step),
    steadyTime: Number(steady),
    event: PDP_EVENTS[Number(event)] ?? 'pdp-periodic',
    duration: Number(duration),
    volIn: Number(volIn),
    volOut: Number(volOut),
    imsi,
    sgsn,
    ggsn,
    address,
    apn,
    rated: unpackRated(rated),
  };
}

/**
 * Files come in any order, overlap, and repeat rows after a rewind. Sorting settles all of that without
 * remembering the sessions that have ended.
 */
export class Sorter {
  private readonly lines: LineSorter;

  constructor(runRows?: number) {
    this.lines = new LineSorter(runRows);
  }

  get count(): number {
    return this.lines.count;
  }

  add(row: Row): void {
    this.lines.add(pack(row));
  }

  /** Yields the rows in order, without duplicates. */
  *rows(): Generator<Row> {
    let last: string | undefined;
    let lastRated = '';
    for (const line of this.lines.sorted()) {
      const [withRated = '', record = ''] = RECORD.exec(line) ?? [];
      const isRated = withRated !== record + UNRATED;
      const isRepeat = isRated ? withRated === lastRated : line === last || lastRated.startsWith(record);
      if (!isRepeat) yield unpack(line);
      if (isRated) lastRated = withRated;
      last = line;
    }
  }

  close(): void {
    this.lines.close();
  }
}
