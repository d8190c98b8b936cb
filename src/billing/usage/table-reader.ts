/** Finds the PDP rows in the lines of one file, however it was saved. */
import { cellsOf, columnName, COLUMNS, DELIMITERS, isBlank, isHeader } from '../files/cells.js';
import { ClockSteps } from './clock-steps.js';
import type { Notes } from './notes.js';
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

const UNUSED = ['imei', 'msisdn', 'cell_id', 'lac', 'hlr'];
const MM_EVENTS = ['attach', 'update', 'detach', 'free'];
const MOST_VOLUME = 10 ** 15;
const MOST_32_BITS = 2 ** 32 - 1;

export class TableReader {
  /** The number of the line that was given last. */
  line = 0;
  /** Whether any line was a header or a CDR. */
  recognised = false;
  /** Whether any line had text. */
  filled = false;
  private delimiter = ',';
  private columns = new Map(COLUMNS.map((name, at) => [name, at]));
  private width = COLUMNS.length;
  private steps = new ClockSteps();
  /**
   * Unrecognised lines. They are taken for a title if a header follows them, and are reported as skipped
   * otherwise.
   */
  private doubtful = { count: 0, place: '' };

  constructor(
    private readonly name: string,
    private readonly notes: Notes,
  ) {}

  get place(): string {
    return `${this.name} line ${this.line}`;
  }

  read(line: string): Row | undefined {
    this.line++;
    if (isBlank(line)) return undefined;
    this.filled = true;
    // Files that were joined may each have a delimiter of their own.
    for (const delimiter of [this.delimiter, ...DELIMITERS]) {
      const cells = cellsOf(line, delimiter);
      const event = cells[this.columns.get('event') ?? 0]?.toLowerCase() ?? '';
      const pdpEvent = PDP_EVENTS.find((name) => name === event);
      const isCdr = pdpEvent !== undefined || MM_EVENTS.includes(event);
      if (!isCdr && !isHeader(cells.map(columnName))) continue;
      [this.delimiter, this.recognised] = [delimiter, true];
      if (isCdr) this.end();
      else this.takeHeader(cells.map(columnName));
      return pdpEvent && this.rowOf(cells, pdpEvent);
    }
    // A line that starts with a timestamp is a damaged row, and not a title.
    if (/^\W*\d{8}/.test(line)) this.notes.add('skipped', this.place);
    else if (this.doubtful.count++ === 0) this.doubtful.place = this.place;
    return undefined;
  }

  /** Reports the unrecognised lines so far as skipped, now that no header can follow them. */
  end(): void {
    for (; this.doubtful.count > 0; this.doubtful.count--) this.notes.add('skipped', this.doubtful.place);
  }

  private takeHeader(names: string[]): void {
    const missing = COLUMNS.filter((name) => !names.includes(name) && !UNUSED.includes(name));
    if (missing.length > 0) throw new BadRow(`the header lacks ${missing.join(', ')}`);
    const twice = COLUMNS.find((name) => names.indexOf(name) !== names.lastIndexOf(name));
    if (twice !== undefined) throw new BadRow(`the header has ${twice} twice`);
    this.columns = new Map(names.map((name, at) => [name, at]));
    this.width = names.findLastIndex((name) => name !== '') + 1;
    this.doubtful.count = 0;
    // A header starts another file, whose times need not follow those before it.
    this.steps = new ClockSteps();
  }

  private rowOf(cells: string[], event: Row['event']): Row | undefined {
    while (cells.length > this.width && cells.at(-1) === '') cells.pop();
    // OsmoSGSN lets a comma in the APN shift the columns.
    const [apnAt, extra] = [this.columns.get('apni') ?? 0, cells.length - this.width];
    if (extra > 0) cells.splice(apnAt, extra + 1, cells.slice(apnAt, apnAt + extra + 1).join(','));
    const cell = (name: string): string => cells[this.columns.get(name) ?? 0] ?? '';
    if (cell('charging_id') === '') {
      this.notes.add('skipped', this.place);
      return undefined;
    }
    const time = readTime(cell('timestamp'));
    const imsi = readImsi(cell('imsi'));
    if (hasLostZeros(imsi)) this.notes.add('zeros', this.place);
    const row: Row = {
      chargingId: readCount('charging_id', cell('charging_id'), MOST_32_BITS),
      time,
      steadyTime: time,
      event,
      duration: readCount('pdp_duration', cell('pdp_duration'), MOST_32_BITS),
      volIn: readCount('vol_in', cell('vol_in'), MOST_VOLUME),
      volOut: readCount('vol_out', cell('vol_out'), MOST_VOLUME),
      imsi: hasLostZeros(imsi) ? `00${imsi}` : imsi,
      sgsn: readAddress(cell('sgsn_addr')),
      ggsn: readAddress(cell('ggsn_addr')),
      address: readAddress(cell('eua_addr')),
      apn: readApn(cell('apni')),
    };
    return this.steps.steady(row, () => this.notes.add('stepped', this.place));
  }
}
