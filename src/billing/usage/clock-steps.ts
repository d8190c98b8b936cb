import { continues, looksFailed, type Row, START_TOLERANCE_MS, startOf } from './row.js';

/** Sessions that never end would pile up, so the quiet ones are forgotten once there are twice this many keys. */
const GENERATION = 500_000;

interface Open {
  readonly start: number;
  readonly imsi: string;
  readonly address: string;
  duration: number;
  volIn: number;
  volOut: number;
  stepped: boolean;
  ended: boolean;
}

/** A file of several nodes has the legs of a moved session side by side. */
const keyOf = ({ chargingId, sgsn }: Row, name: string): string => `${chargingId} ${sgsn} ${name}`;

/**
 * Timestamps follow the wall clock and durations do not, so a clock that is set makes one session look like two.
 * Only the order of a file shows it: the counts of an open session go on, with no `pdp-act` in between.
 */
export class ClockSteps {
  private recent = new Map<string, Open>();
  private older = new Map<string, Open>();

  steady(row: Row, onStep: () => void): Row {
    if (looksFailed(row)) return row;
    const { imsi, address, duration, volIn, volOut } = row;
    let open = this.find(row);
    if (open === undefined) {
      open = { start: startOf(row), imsi, address, duration, volIn, volOut, stepped: false, ended: false };
    }
    Object.assign(open, { duration, volIn, volOut, ended: row.event === 'pdp-free' });
    // The session is kept under both its IMSI and its address, because OsmoSGSN's closing rows have only one of
    // them.
    for (const name of [open.imsi, open.address]) if (name !== '') this.keep(keyOf(row, name), open);
    if (Math.abs(startOf(row) - open.start) <= START_TOLERANCE_MS) return row;
    if (!open.stepped) onStep();
    open.stepped = true;
    return { ...row, steadyTime: Math.max(0, open.start + 1000 * duration) };
  }

  private find(row: Row): Open | undefined {
    if (row.event === 'pdp-act') return undefined;
    const key = keyOf(row, row.imsi || row.address);
    const open = this.recent.get(key) ?? this.older.get(key);
    if (open === undefined || (row.address !== '' && row.address !== open.address)) return undefined;
    // With no subscriber or no address, the row may be another session's.
    const isSure = (row.imsi !== '' && row.address !== '') || open.stepped;
    const fits = isSure || Math.abs(startOf(row) - open.start) <= START_TOLERANCE_MS;
    return fits && continues(row, open) ? open : undefined;
  }

  private keep(key: string, open: Open): void {
    this.older.delete(key);
    if (open.ended) this.recent.delete(key);
    else this.recent.set(key, open);
    if (this.recent.size >= GENERATION) [this.older, this.recent] = [this.recent, new Map<string, Open>()];
  }
}
