import { type Cell, encodeCell } from '../../codec/identities.js';
import type { Counts } from '../../platform/counters.js';
import type { SendObserver } from '../../platform/network.js';
import type { BVC_COUNTERS } from '../counters.js';
import type { Nse } from '../ns/nse.js';
import { Bucket, UNLIMITED } from './bucket.js';

/** A point-to-point BVC: the way to one cell (TS 48.018 §5.4.1). */
export class Bvc {
  state: 'unblocked' | 'blocked' | 'removed' = 'unblocked';
  readonly bucket = new Bucket();
  limits = UNLIMITED;
  /** The limits of each phone for which the BSS has sent no FLOW-CONTROL-MS. */
  msLimits = UNLIMITED;
  private readonly cellHigh: number;
  private readonly cellLow: number;

  constructor(
    readonly nse: Nse,
    readonly bvci: number,
    readonly cell: Cell,
    readonly counterIndex: number,
    readonly counts: Counts<typeof BVC_COUNTERS>,
  ) {
    const identifier = encodeCell(cell);
    this.cellHigh = identifier.readInt32BE(0);
    this.cellLow = identifier.readInt32BE(4);
  }

  /** Whether the Cell Identifier at `at` is this cell's. */
  isCell(buffer: Buffer, at: number): boolean {
    return buffer.readInt32BE(at) === this.cellHigh && buffer.readInt32BE(at + 4) === this.cellLow;
  }

  /** Sends an NS-UNITDATA for this BVC. */
  send(buffer: Buffer, end: number, tlli: number, observer?: SendObserver, tag?: number): boolean {
    if (this.state !== 'unblocked' || !this.nse.send(buffer, 0, end, tlli, observer, tag)) return false;
    this.counts['packets:out']++;
    this.counts['bytes:out'] += end;
    return true;
  }
}
