import type { Bus } from '../../events/bus.js';
import { Timers } from '../../platform/timers.js';
import type { Core } from '../core.js';
import type { PdpContext } from '../session/pdp-context.js';

/** `cdr interval`: an event for each PDP context, every interval from its creation, traffic or not. */
export class Ticker {
  private readonly timers: Timers<number>;

  constructor(
    private readonly core: Core,
    bus: Bus,
  ) {
    this.timers = new Timers(core.env.clock, (pdpId) => this.tick(pdpId));
    bus.on('gtp.context-created', ({ pdpId }) => this.arm(pdpId));
    bus.on('gtp.context-moved', ({ pdpId }) => this.arm(pdpId));
    bus.on('charging.interval-elapsed', ({ pdpId }) => this.arm(pdpId));
    bus.on('sm.context-released', ({ pdpId }) => this.timers.stop(pdpId));
  }

  /** After a restart. An interval that ended meanwhile gives one event, now. */
  resume({ id, intervalAt }: PdpContext): void {
    const { settings, recorder } = this.core;
    if (intervalAt !== undefined)
      this.timers.start(id, intervalAt + settings.cdr.interval * 1000 - recorder.steadyNow());
  }

  private arm(pdpId: number): void {
    this.timers.start(pdpId, this.core.settings.cdr.interval * 1000);
  }

  private tick(pdpId: number): void {
    const pdp = this.core.state.pdp.get(pdpId);
    if (pdp?.sm !== 'active') return;
    if (this.core.overload.congested) this.timers.start(pdpId, 1000);
    else this.core.recordPdp(pdp, { type: 'charging.interval-elapsed' });
  }
}
