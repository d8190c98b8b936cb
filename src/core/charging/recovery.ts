/** Billing what a node did after its last replicated commit, once its standby has gone on from that commit. */
import type { Cdr } from '../../events/cdr.js';
import type { SgsnEvent } from '../../events/event.js';
import type { RecoveredRecord } from '../../events/replica-events.js';
import type { Core } from '../core.js';
import type { Projections } from '../state/projections.js';
import { charge, numbered } from './charge.js';

type Session = NonNullable<Cdr['pdp']>;
type Volumes = Pick<Session, 'volIn' | 'volOut'>;

function recovered({
  v: _v,
  id: _id,
  seq: _seq,
  journal: _j,
  number: _n,
  imsi,
  ...record
}: Cdr): RecoveredRecord {
  return imsi === '' ? { record } : { imsi, record };
}

/**
 * Turns the unreplicated events into records. Contexts that the standby never had keep their records as they are.
 * A session that it had goes on there, and is billed there up to the last replicated count. Its further bytes become
 * a session of their own with no duration, so that running totals and increments both add up. A tariff time
 * among them ends one such session.
 */
export class UnreplicatedBilling {
  /** The volumes that are billed already of the sessions that both nodes have, as far as an event has touched them. */
  private readonly shared = new Map<number, Volumes>();
  private last: SgsnEvent | undefined;

  constructor(
    /** The state at `replicatedSeq`. The events are applied to it. */
    private readonly state: Projections,
    private readonly replicatedSeq: number,
    /** It starts the session ids, because the standby has given the same `seq` to other contexts. */
    private readonly source: string,
  ) {}

  apply(event: SgsnEvent): RecoveredRecord[] {
    const { state, shared, replicatedSeq } = this;
    const pdp = 'pdpId' in event ? state.pdp.get(event.pdpId) : undefined;
    if (pdp?.createdSeq !== undefined && pdp.createdSeq <= replicatedSeq && !shared.has(pdp.id))
      shared.set(pdp.id, { volIn: pdp.volIn, volOut: pdp.volOut });
    const cdr = charge(state, event);
    state.apply(event);
    this.last = event;
    // A record that was itself recovered is offered again by the node that it came from.
    if (cdr === undefined || !('mmId' in event)) return [];
    if ('pdpId' in event) return this.ofSession(cdr, event.pdpId);
    return cdr.event === 'free' && event.mmId <= replicatedSeq ? [] : [recovered(cdr)];
  }

  /** Closes the sessions that were open at the last event. */
  *end(): Generator<RecoveredRecord> {
    const { state, last } = this;
    if (last === undefined) return;
    const { v, id, seq, time, clockOffset } = last;
    for (const { id: pdpId, mmId, imsi, createdSeq = 0 } of state.pdp.all()) {
      if (createdSeq <= this.replicatedSeq && !this.shared.has(pdpId)) continue;
      const fact = numbered(state, this.source, { type: 'sm.context-released', mmId, imsi, pdpId });
      const cdr = charge(state, { v, id, seq, time, clockOffset, ...fact });
      if (cdr?.pdp !== undefined)
        yield* this.ofSession({ ...cdr, pdp: { ...cdr.pdp, cause: 'takeover' } }, pdpId);
    }
  }

  private ofSession(cdr: Cdr, pdpId: number): RecoveredRecord[] {
    const before = this.shared.get(pdpId);
    if (cdr.pdp === undefined) return [];
    const pdp = { ...cdr.pdp, sessionId: `${this.source}-${pdpId}` };
    if (before === undefined) return [recovered({ ...cdr, pdp })];
    const [volIn, volOut] = [pdp.volIn - before.volIn, pdp.volOut - before.volOut];
    const isTariffCut = cdr.event === 'pdp-periodic' && pdp.cause === 'tariff-time';
    if ((cdr.event !== 'pdp-free' && !isTariffCut) || volIn + volOut === 0) return [];
    this.shared.set(pdpId, pdp);
    // A session with no duration at the tariff time itself would count as after it.
    const time = isTariffCut ? new Date(Date.parse(cdr.time) - 1).toISOString() : cdr.time;
    if (isTariffCut) pdp.sessionId = `${this.source}-${cdr.seq}`;
    const part = (event: Cdr['event'], recordNumber: number, volumes: Volumes): RecoveredRecord => {
      const increments = { deltaDuration: 0, deltaIn: volumes.volIn, deltaOut: volumes.volOut };
      const session: Session = {
        ...pdp,
        ...volumes,
        ...increments,
        duration: 0,
        recordNumber,
        cause: 'takeover',
      };
      return recovered({ ...cdr, time, event, pdp: session });
    };
    return [part('pdp-act', 1, { volIn: 0, volOut: 0 }), part('pdp-free', 2, { volIn, volOut })];
  }
}

/** Takes the records from `firstIndex` on, each once and in order, however often they are offered. */
export function recordRecovered(
  { state, recorder }: Pick<Core, 'state' | 'recorder'>,
  source: string,
  firstIndex: number,
  records: readonly RecoveredRecord[],
): void {
  for (const [at, record] of records.entries()) {
    const index = firstIndex + at;
    if (index !== state.recoveredFrom(source)) continue;
    recorder.record(
      numbered(state, recorder.run, { type: 'charging.record-recovered', source, index, ...record }),
    );
  }
}
