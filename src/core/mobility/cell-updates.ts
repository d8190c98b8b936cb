import { type Cell, sameCell, sameRai } from '../../codec/identities.js';
import { Timers } from '../../platform/timers.js';
import type { Clock } from '../../platform/clock.js';
import type { Overload } from '../overload/overload.js';
import type { Projections } from '../state/projections.js';
import type { Recording } from '../state/recording.js';
import type { MmContext } from './mm-context.js';

const RETRY_MS = 1000;

interface CellUpdatesParts {
  readonly clock: Clock;
  readonly state: Projections;
  readonly overload: Overload;
  readonly recordMm: Recording['recordMm'];
}

/** Records cell changes. Of those that come too fast, or while the journal is behind, only the last is kept. */
export class CellUpdates {
  private readonly deferred = new Map<number, Cell>();
  private readonly timers: Timers<number>;

  constructor(private readonly parts: CellUpdatesParts) {
    this.timers = new Timers(parts.clock, (mmId) => this.retry(mmId));
  }

  /** Gives the context as it then is. */
  record(mm: MmContext, cell: Cell): MmContext {
    const { parts } = this;
    this.deferred.delete(mm.id);
    if (sameCell(mm.cell, cell)) return mm;
    if (!parts.overload.congested && parts.overload.spend('reports', mm.imsi))
      return parts.recordMm(mm, { type: 'gmm.cell-changed', cell });
    this.deferred.set(mm.id, cell);
    if (!this.timers.has(mm.id)) this.timers.start(mm.id, RETRY_MS);
    return mm;
  }

  private retry(mmId: number): void {
    const [mm, cell] = [this.parts.state.mm.get(mmId), this.deferred.get(mmId)];
    this.deferred.delete(mmId);
    if (mm?.rat === 'gb' && cell !== undefined && sameRai(mm.cell, cell)) this.record(mm, cell);
  }
}
