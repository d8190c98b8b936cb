import type { Bus } from '../../events/bus.js';
import { Timers } from '../../platform/timers.js';
import type { Core } from '../core.js';
import type { PdpContext } from '../session/pdp-context.js';

const RETRY_MS = 100;

/** `cdr volume-limit`: cuts a record after the usage report that takes a session to the limit. */
export class VolumeLimit {
  /** A listener must not record, so each cut waits here for a later turn. */
  private readonly due: Timers<number>;

  constructor(
    private readonly core: Pick<Core, 'env' | 'settings' | 'state' | 'overload' | 'recordPdp'>,
    bus: Bus,
  ) {
    this.due = new Timers(core.env.clock, (pdpId) => this.cut(pdpId));
    bus.on('usage', ({ usage }) => {
      if (core.settings.cdr.volumeLimit !== undefined) for (const pdpId of usage.pdpId) this.check(pdpId);
    });
  }

  check(pdpId: number): void {
    if (this.isReached(this.core.state.pdp.get(pdpId))) this.due.start(pdpId, 0);
  }

  private isReached(pdp: PdpContext | undefined): pdp is PdpContext {
    if (pdp?.sm !== 'active') return false;
    const { volIn = 0, volOut = 0 } = pdp.lastRecord ?? {};
    return pdp.volIn - volIn + pdp.volOut - volOut >= (this.core.settings.cdr.volumeLimit ?? Infinity);
  }

  private cut(pdpId: number): void {
    const pdp = this.core.state.pdp.get(pdpId);
    if (!this.isReached(pdp)) return;
    if (this.core.overload.congested) this.due.start(pdpId, RETRY_MS);
    else this.core.recordPdp(pdp, { type: 'charging.record-cut', reason: 'volume-limit' });
  }
}
