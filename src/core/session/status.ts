/** The PDP context status that phone and network exchange (TS 24.008 §10.5.7.1). */
import type { Core } from '../core.js';
import type { MmContext } from '../mobility/mm-context.js';
import { deactivateLocally } from './lifecycle.js';
import { grantOf } from './messages.js';

export function activeNsapis({ state }: Core, mm: MmContext): number[] {
  return state.pdp.ofMm(mm).flatMap(({ sm, nsapi }) => (sm === 'inactive' ? [] : nsapi));
}

/** §4.7.5.1.3: contexts that the phone no longer has go without signalling to it. True if any did. */
export function keepOnly(core: Core, mm: MmContext, nsapis: readonly number[] | undefined): boolean {
  const gone = core.state.pdp
    .ofMm(mm)
    .filter(({ sm, nsapi }) => sm !== 'inactive' && nsapis?.includes(nsapi) === false);
  for (const pdp of gone.reverse()) deactivateLocally(core, pdp);
  return gone.length > 0;
}

/**
 * For a status that anyone may have sent. Each context that it leaves out gets a modification that changes
 * nothing: a phone that really has lost it answers with SM cause 81, under the cipher (§8.3.2), and that ends it.
 */
export function askAboutOthers(core: Core, mm: MmContext, nsapis: readonly number[] | undefined): void {
  for (const pdp of core.state.pdp.ofMm(mm)) {
    if (pdp.sm === 'active' && nsapis?.includes(pdp.nsapi) === false)
      core.sendTo(mm.id, { type: 'modify-pdp-request', ...grantOf(core, pdp) });
  }
}
