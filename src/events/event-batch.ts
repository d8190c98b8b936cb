/**
 * A batch is a run of consecutive events with the same time, whose envelope is stated once. The journal stores
 * events in batches. Usage also crosses the bus in batches, because an object for each context would cost more
 * than forwarding its packets.
 */
import { EVENT_VERSION, type Fact, type SgsnEvent } from './event.js';

/** The envelope of a batch's first event. The others differ from it only in `seq`. */
export interface Stamp {
  /** The random name of the daemon's run, which precedes `-SEQ` in each id. */
  readonly run: string;
  readonly seq: number;
  readonly time: string;
  readonly clockOffset?: number;
}

/** The fields of `charging.usage-reported` events, as columns of equal length. */
export interface Usage {
  readonly mmId: number[];
  readonly imsi: string[];
  readonly pdpId: number[];
  readonly volIn: number[];
  readonly volOut: number[];
}

export interface FactBatch extends Stamp {
  readonly facts: Fact[];
}

export interface UsageBatch extends Stamp {
  readonly usage: Usage;
}

export type EventBatch = FactBatch | UsageBatch;

function factsOf({ mmId, imsi, pdpId, volIn, volOut }: Usage): Fact[] {
  return pdpId.map((id, row) => ({
    type: 'charging.usage-reported',
    mmId: mmId[row] ?? 0,
    imsi: imsi[row] ?? '',
    pdpId: id,
    volIn: volIn[row] ?? 0,
    volOut: volOut[row] ?? 0,
  }));
}

export function eventOf(run: string, seq: number, time: string, clockOffset: number, fact: Fact): SgsnEvent {
  const event: SgsnEvent = { v: EVENT_VERSION, id: `${run}-${seq}`, seq, time, ...fact };
  if (clockOffset !== 0) event.clockOffset = clockOffset;
  return event;
}

export function eventsOf(batch: EventBatch): SgsnEvent[] {
  const { run, seq, time, clockOffset = 0 } = batch;
  const facts = 'facts' in batch ? batch.facts : factsOf(batch.usage);
  return facts.map((fact, index) => eventOf(run, seq + index, time, clockOffset, fact));
}
