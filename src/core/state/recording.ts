import type { GmmFact, PdpFact, SingleFact } from '../../events/event.js';
import type { Recorder } from '../../events/recorder.js';
import { causesCdr } from '../charging/charge.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { Bearers } from '../session/bearers.js';
import type { PdpContext } from '../session/pdp-context.js';
import type { Projections } from './projections.js';
import type { Snapshots } from './snapshots.js';

type Without<Fact, Keys extends string> = Fact extends unknown ? Omit<Fact, Keys> : never;

/** The only way in which a context changes. Each gives the context as the fact leaves it, or as it last was. */
export interface Recording {
  readonly recordMm: (mm: Pick<MmContext, 'id' | 'imsi'>, fact: Without<GmmFact, 'mmId'>) => MmContext;
  readonly recordPdp: (
    pdp: Pick<PdpContext, 'id' | 'mmId' | 'imsi'>,
    fact: Without<Extract<SingleFact, PdpFact>, 'mmId' | 'imsi' | 'pdpId'>,
  ) => PdpContext;
}

export function createRecording(
  recorder: Recorder,
  state: Projections,
  snapshots: Pick<Snapshots, 'state'>,
  bearers: Pick<Bearers, 'reportUsage'>,
): Recording {
  const record = (fact: Extract<SingleFact, GmmFact | PdpFact>): void => {
    if (causesCdr(state, fact))
      Object.assign(fact, { journal: state.journal ?? recorder.run, cdrNumber: state.lastCdrNumber + 1 });
    recorder.record(fact);
  };
  return {
    recordMm(mm, fact) {
      snapshots.state(mm.id, mm.imsi);
      record(Object.assign({ type: fact.type, mmId: mm.id, imsi: mm.imsi }, fact));
      return state.mm.get(mm.id) ?? (mm as MmContext);
    },

    recordPdp(pdp, fact) {
      snapshots.state(pdp.mmId, pdp.imsi);
      // Usage goes first, so that any CDR that the fact causes has all of it.
      bearers.reportUsage(pdp.id);
      record(Object.assign({ type: fact.type, mmId: pdp.mmId, imsi: pdp.imsi, pdpId: pdp.id }, fact));
      return state.pdp.get(pdp.id) ?? (pdp as PdpContext);
    },
  };
}
