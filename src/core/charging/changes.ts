/** `cdr on-change`: which facts change the conditions under which a session is rated (TS 32.251 §5.2.3). */
import { sameRai } from '../../codec/identities.js';
import type { GmmFact, PdpFact } from '../../events/event.js';
import type { CutReason } from '../../events/pdp-events.js';
import { grantedQosOf, type PdpContext } from '../session/pdp-context.js';
import type { Projections } from '../state/projections.js';

export interface Change {
  readonly pdp: PdpContext;
  readonly reason: CutReason;
}

const isActive = ({ sm }: PdpContext): boolean => sm === 'active';

/** The sessions that a fact will change, given the state before it. */
export function changesBy(state: Projections, fact: GmmFact | PdpFact): Change[] {
  if ('pdpId' in fact) {
    const pdp = state.pdp.get(fact.pdpId);
    const qos = 'grantedQos' in fact ? fact.grantedQos : undefined;
    if (pdp === undefined || !isActive(pdp) || qos === undefined || qos === grantedQosOf(pdp)) return [];
    return [{ pdp, reason: 'qos-change' }];
  }
  const mm = state.mm.get(fact.mmId);
  if (mm === undefined || !('cell' in fact)) return [];
  const changesAccess = 'rat' in fact && fact.rat !== mm.rat;
  if (!changesAccess && sameRai(fact.cell, mm.cell)) return [];
  const reason = changesAccess ? 'access-change' : 'area-change';
  return state.pdp
    .ofMm(mm)
    .filter(isActive)
    .map((pdp) => ({ pdp, reason }));
}
