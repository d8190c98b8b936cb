import type { EventOf } from '../../events/event.js';
import type { TerminationReason } from '../../events/pdp-events.js';
import { subscriberDetails } from '../charging/charge.js';
import type { Core } from '../core.js';
import { advancePdp } from '../session/lifecycle.js';
import type { MmContext } from './mm-context.js';

export type ReleaseReason = EventOf<'gmm.context-released'>['reason'];

/** Ends a phone's PDP contexts with no word to it. They live on until their GGSN has deleted them. */
export function terminateSessions(core: Core, mm: MmContext, reason: TerminationReason): void {
  const subscriber = subscriberDetails(mm);
  // The newest goes first, as the end of an older one would start it.
  for (const pdp of core.state.pdp.ofMm(mm).reverse()) {
    if (pdp.subscriber !== undefined) continue;
    advancePdp(core, core.recordPdp(pdp, { type: 'sm.context-terminated', subscriber, reason }));
  }
}

/** These show that the phone is here, whichever node has been sent its context. */
const SEEN_HERE: readonly ReleaseReason[] = ['detached', 'reattached', 'replaced', 'restored'];

/** Another node has these tunnels, or may have. A Delete would end them there. */
function leaveTunnels(core: Core, mm: MmContext): void {
  for (const pdp of core.state.pdp.ofMm(mm)) {
    if (pdp.tunnel === 'up' && (mm.departure?.pdpIds.includes(pdp.id) ?? true))
      core.recordPdp(pdp, { type: 'gtp.context-lost', reason: 'node-change' });
  }
}

export function releaseMm(core: Core, mm: MmContext, reason: ReleaseReason): void {
  const hasLeft = reason === 'node-change' || (mm.departure !== undefined && !SEEN_HERE.includes(reason));
  if (hasLeft) leaveTunnels(core, mm);
  terminateSessions(core, mm, reason);
  core.recordMm(mm, { type: 'gmm.context-released', reason });
  if (mm.gea !== undefined) core.keys.delete(mm.id);
  core.challenges.delete(mm.id);
  core.reauthentication.onReleased(mm);
  core.arrivals.onReleased(mm);
  core.departures.onReleased(mm);
  // TS 23.060 §6.7: the HLR is told, unless another context of the subscriber is or will be registered there.
  if (hasLeft || !mm.registered || mm.imsi === undefined || core.state.mm.byImsi(mm.imsi) !== undefined)
    return;
  if (core.state.mm.claiming(mm.imsi).some((other) => other.registered || other.awaiting === 'location'))
    return;
  core.peers.hlr.purge(mm.imsi, mm.subscription?.hlr);
}
