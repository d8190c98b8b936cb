/** P-TMSI reallocation, TS 24.008 §4.7.6. */
import type { Core } from '../core.js';
import type { MmContext } from './mm-context.js';
import { allocatePtmsi, type Offer } from './ptmsi.js';
import { sendAndAwait } from './retransmission.js';

/**
 * A phone in STANDBY is paged first. An offer that is still unconfirmed is repeated in place of the new one, as the
 * phone may have taken it (§4.7.1.5).
 */
export function reallocate(core: Core, mm: MmContext, offer: () => Offer | undefined): boolean {
  const fresh = mm.newPtmsi === undefined ? offer() : {};
  if (fresh !== undefined)
    sendAndAwait(core, core.recordMm(mm, { type: 'gmm.reallocation-ordered', ...fresh }));
  return fresh !== undefined;
}

/** Gives the phone a P-TMSI by which the radio network finds this node. */
export function reallocateToOwnNri(core: Core, mm: MmContext): void {
  const isOrdered = reallocate(core, mm, () => {
    const ptmsi = allocatePtmsi(core);
    return ptmsi === undefined ? undefined : { ptmsi };
  });
  if (isOrdered) core.counts['pool:reallocated']++;
}
