/** What a changed subscription does to a phone's sessions (TS 23.060 §6.11.1.1). */
import { isDeepStrictEqual } from 'node:util';
import { SmCause } from '../../codec/nas/index.js';
import type { PdpAddress } from '../../codec/pdp-address.js';
import type { Subscription } from '../../events/gmm-events.js';
import type { Core } from '../core.js';
import type { MmContext } from '../mobility/mm-context.js';
import { selectApn } from './apn-selection.js';
import { orderDeactivation, rejectActivation } from './lifecycle.js';
import { orderModification } from './modification.js';
import { grantedQosOf, type PdpContext } from './pdp-context.js';
import { allowedQos, restrictQos } from './qos.js';

function satisfies(held: PdpAddress | undefined, { type, ipv4, ipv6 }: PdpAddress): boolean {
  if (held === undefined || (held.type !== type && type !== 'ipv4v6')) return false;
  return (ipv4 ?? held.ipv4) === held.ipv4 && (ipv6 ?? held.ipv6) === held.ipv6;
}

function review(core: Core, mm: MmContext, pdp: PdpContext, before: Subscription | undefined): void {
  const { settings } = core;
  const active = pdp.sm === 'active';
  const old = selectApn(settings, before, pdp);
  const choice = selectApn(settings, mm.subscription, pdp);
  // An earlier version granted PDP types that were not subscribed, and this change is not what forbids them.
  if (choice === old) return;
  if (typeof choice === 'number')
    return active ? orderDeactivation(core, pdp, choice) : rejectActivation(core, pdp, choice);
  if (typeof old === 'number') return;
  if (!isDeepStrictEqual(old.address, choice.address) && !satisfies(pdp.address, choice.address)) {
    // Both causes make the phone ask again, and so get its new address.
    if (active) orderDeactivation(core, pdp, SmCause.reactivationRequested);
    else rejectActivation(core, pdp, SmCause.serviceOptionOutOfOrder);
  } else if (old.subscribed?.qos !== choice.subscribed?.qos) {
    // Less is in force at once, whatever the GGSN says and even across a crash. More needs its consent.
    const granted = grantedQosOf(pdp);
    const lowered = restrictQos(granted, allowedQos(settings, choice.subscribed, pdp.requestedQos));
    if (active && lowered !== granted) orderModification(core, pdp, lowered, 'qos');
    core.ggsnUpdates.request(pdp.id, { subscription: true });
  }
}

/** TS 23.060 §6.9.1.2.2: a context from another node gets no more than our HLR and configuration allow. */
export function reviewAdopted(core: Core, mm: MmContext, pdp: PdpContext): void {
  const choice = selectApn(core.settings, mm.subscription, pdp);
  if (typeof choice === 'number') return orderDeactivation(core, pdp, choice);
  const granted = grantedQosOf(pdp);
  const lowered = restrictQos(
    restrictQos(granted, pdp.qos),
    allowedQos(core.settings, choice.subscribed, granted),
  );
  if (lowered === granted) return;
  orderModification(core, pdp, lowered, 'qos');
  core.ggsnUpdates.request(pdp.id, {});
}

/** `mm` has the new subscription. A request that no GGSN has seen yet will meet it by itself. */
export function applySubscription(core: Core, mm: MmContext, before: Subscription | undefined): void {
  // A phone that is arriving takes no SM message yet, so `reviewAdopted` does this later.
  if (mm.arrival !== undefined) return;
  for (const pdp of core.state.pdp.ofMm(mm)) {
    if (pdp.sm === 'active' || (pdp.sm === 'activating' && pdp.route !== undefined))
      review(core, mm, pdp, before);
  }
}
