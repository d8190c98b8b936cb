import { LineSorter } from '../files/line-sorter.js';
import { PDP_EVENTS, type Row } from './row.js';

/**
 * Makes a line that sorts as text by charging id, time and event. Tabs can separate the fields, because no
 * field has a control character.
 */
function pack(row: Row): string {
  return [
    String(row.chargingId).padStart(10, '0'),
    String(row.steadyTime).padStart(15, '0'),
    PDP_EVENTS.indexOf(row.event),
    row.time - row.steadyTime,
    row.duration,
    row.volIn,
    row.volOut,
    row.imsi,
    row.sgsn,
    row.ggsn,
    row.address,
    row.apn,
  ].join('\t');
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
    for (const line of this.lines.sorted()) {
      if (line !== last) yield unpack(line);
      last = line;
    }
  }

  close(): void {
    this.lines.close();
  }
}
