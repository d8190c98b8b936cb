import type { GmmFact, PdpFact, SingleFact } from '../../events/event.js';
import type { Recorder } from '../../events/recorder.js';
import { changesBy } from '../charging/changes.js';
import { numbered } from '../charging/charge.js';
import type { TariffTimes } from '../charging/tariff-times.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { Bearers } from '../session/bearers.js';
import type { PdpContext } from '../session/pdp-context.js';
import type { Settings } from '../settings.js';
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

interface RecordingParts {
  readonly settings: Settings;
  readonly recorder: Recorder;
  readonly state: Projections;
  readonly snapshots: Pick<Snapshots, 'state'>;
  readonly tariffTimes: Pick<TariffTimes, 'catchUp' | 'cut'>;
  readonly bearers: Pick<Bearers, 'reportUsage'>;
}

export function createRecording({
  settings,
  recorder,
  state,
  snapshots,
  tariffTimes,
  bearers,
}: RecordingParts): Recording {
  const record = (fact: Extract<SingleFact, GmmFact | PdpFact>): void => {
    // The record goes before the change, so that it names the conditions under which its bytes were carried.
    if (settings.cdr.onChange)
      for (const { pdp, reason } of changesBy(state, fact))
        recordPdp(pdp, { type: 'charging.record-cut', reason });
    recorder.record(numbered(state, recorder.run, fact));
  };

  const recordMm: Recording['recordMm'] = (mm, fact) => {
    snapshots.state(mm.id, mm.imsi);
    tariffTimes.catchUp();
    record(Object.assign({ type: fact.type, mmId: mm.id, imsi: mm.imsi }, fact));
    return state.mm.get(mm.id) ?? (mm as MmContext);
  };

  const recordPdp: Recording['recordPdp'] = (pdp, fact) => {
    snapshots.state(pdp.mmId, pdp.imsi);
    tariffTimes.cut(pdp.id);
    // Usage goes first, so that any CDR that the fact causes has all of it.
    bearers.reportUsage(pdp.id);
    record(Object.assign({ type: fact.type, mmId: pdp.mmId, imsi: pdp.imsi, pdpId: pdp.id }, fact));
    return state.pdp.get(pdp.id) ?? (pdp as PdpContext);
  };

  return { recordMm, recordPdp };
}
