import { type Cell, sameCell, sameRai } from '../../codec/identities.js';
import { Timers } from '../../platform/timers.js';
import type { Core } from '../core.js';
import type { MmContext } from './mm-context.js';

const RETRY_MS = 1000;

/** Records cell changes. Of those that come too fast, or while the journal is behind, only the last is kept. */
export class CellUpdates {
  private readonly deferred = new Map<number, Cell>();
  private readonly timers: Timers<number>;

  constructor(private readonly core: Core) {
    this.timers = new Timers(core.env.clock, (mmId) => this.retry(mmId));
  }

  /** Gives the context as it then is. */
  record(mm: MmContext, cell: Cell): MmContext {
    const { core } = this;
    this.deferred.delete(mm.id);
    if (sameCell(mm.cell, cell)) return mm;
    if (!core.congested && core.spend('reports', mm.imsi))
      return core.recordMm(mm, { type: 'gmm.cell-changed', cell });
    this.deferred.set(mm.id, cell);
    if (!this.timers.has(mm.id)) this.timers.start(mm.id, RETRY_MS);
    return mm;
  }

  private retry(mmId: number): void {
    const [mm, cell] = [this.core.state.mm.get(mmId), this.deferred.get(mmId)];
    this.deferred.delete(mmId);
    if (mm?.rat === 'gb' && cell !== undefined && sameRai(mm.cell, cell)) this.record(mm, cell);
  }
}
