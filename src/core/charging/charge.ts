/** Which events make a CDR, and what it says. Live billing and replay both come through here. */
import type { Cdr } from '../../events/cdr.js';
import { type Fact, isPdpEvent, type PdpEvent, type SgsnEvent } from '../../events/event.js';
import type { Route, SubscriberDetails } from '../../events/pdp-events.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { Projections } from '../state/projections.js';
import { durationAt, evolvePdp, grantedQosOf, type PdpContext, recordOf } from '../session/pdp-context.js';

type Writable<Value> = { -readonly [Key in keyof Value]: Value[Key] };
type Session = NonNullable<Cdr['pdp']>;

const CDR_EVENT: Partial<Record<Fact['type'], Cdr['event']>> = {
  'gmm.attach-completed': 'attach',
  'gmm.rau-completed': 'update',
  'gmm.detach-requested': 'detach',
  'gmm.context-released': 'free',
  'gtp.context-created': 'pdp-act',
  'gtp.context-moved': 'pdp-act',
  'gtp.context-deleted': 'pdp-deact',
  'sm.context-terminated': 'pdp-terminate',
  'sm.context-released': 'pdp-free',
  'charging.interval-elapsed': 'pdp-periodic',
  'charging.record-cut': 'pdp-periodic',
};

export function subscriberDetails({ imei, subscription, cell, rat }: MmContext): SubscriberDetails {
  const { mcc, mnc, lac, rac, ci: cellId } = cell;
  return { imei, msisdn: subscription?.msisdn, hlr: subscription?.hlr, lac, cellId, mcc, mnc, rac, rat };
}

/** Whether a fact causes a CDR, given the state before it. */
function causesCdr(state: Projections, fact: Fact): boolean {
  if (fact.type === 'charging.record-recovered') return true;
  if (CDR_EVENT[fact.type] === undefined || !('mmId' in fact)) return false;
  const hasMm = state.mm.get(fact.mmId) !== undefined;
  if (!('pdpId' in fact))
    return hasMm && !(fact.type === 'gmm.context-released' && fact.reason === 'reattached');
  const pdp = state.pdp.get(fact.pdpId);
  // A request that no GGSN ever saw is not a session.
  return pdp?.route !== undefined && (hasMm || pdp.subscriber !== undefined || 'subscriber' in fact);
}

/** Gives a fact that causes a CDR the next number. A journal that has no id yet takes the name of this run. */
export function numbered<Given extends Fact>(state: Projections, run: string, fact: Given): Given {
  if (!causesCdr(state, fact)) return fact;
  return Object.assign(fact, { journal: state.journal ?? run, cdrNumber: state.lastCdrNumber + 1 });
}

/** The CDR that an event causes, given the state before it. */
export function charge(state: Projections, event: SgsnEvent): Cdr | undefined {
  if (event.type === 'charging.record-recovered') {
    const { id, seq, imsi = '', journal, cdrNumber: number } = event;
    return { v: 1, id, seq, ...event.record, imsi, journal, number };
  }
  const name = CDR_EVENT[event.type];
  if (name === undefined || !('mmId' in event) || !causesCdr(state, event)) return undefined;
  const mm = state.mm.get(event.mmId);
  if (!isPdpEvent(event)) return mm && record(event, name, mm.imsi ?? '', subscriberDetails(mm), undefined);
  const before = state.pdp.get(event.pdpId);
  const pdp = evolvePdp(before, event) ?? before;
  const subscriber = pdp?.subscriber ?? (mm && subscriberDetails(mm));
  if (pdp?.route === undefined || subscriber === undefined) return undefined;
  return record(event, name, pdp.imsi, subscriber, sessionOf(pdp, pdp.route, event));
}

function record(
  cause: SgsnEvent,
  event: Cdr['event'],
  imsi: string,
  { imei = '', msisdn = '', hlr = '', cellId, lac, mcc, mnc, rac, rat }: SubscriberDetails,
  pdp: Session | undefined,
): Cdr {
  const { id, seq } = cause;
  const time = ('asOf' in cause ? cause.asOf?.time : undefined) ?? cause.time;
  const cdr: Writable<Cdr> = { v: 1, id, seq, time, event, imsi, imei, msisdn, hlr, cellId, lac };
  // An event of an earlier release has no number, and must replay to the record that was stored for it.
  if ('cdrNumber' in cause) {
    cdr.journal = cause.journal;
    cdr.number = cause.cdrNumber;
    if (mcc !== undefined && mnc !== undefined) {
      Object.assign(cdr, { mcc, mnc, rac, access: rat === 'iu' ? '3G' : '2G' });
      if (imsi !== '') cdr.roaming = !imsi.startsWith(mcc + mnc);
    }
  }
  if (pdp !== undefined) cdr.pdp = pdp;
  return cdr;
}

function sessionOf(pdp: PdpContext, route: Route, event: PdpEvent): Session {
  const session: Writable<Session> = {
    duration: durationAt(pdp, event),
    ggsnAddr: route.ggsn,
    sgsnAddr: route.sgsn,
    apn: pdp.apn,
    type: (pdp.address ?? pdp.requestedAddress).type,
    ipv4: pdp.address?.ipv4 ?? '',
    ipv6: pdp.address?.ipv6 ?? '',
    volIn: pdp.volIn,
    volOut: pdp.volOut,
    chargingId: pdp.chargingId,
  };
  const now = recordOf(pdp, event);
  if (now === undefined) return session;
  // The original of a restored journal may have billed the rest already, so the copy adds nothing.
  const last = pdp.endCause === 'restored' ? now : pdp.lastRecord;
  session.sessionId = `${now.journal}-${pdp.id}`;
  session.recordNumber = now.recordNumber;
  session.deltaDuration = now.duration - (last?.duration ?? 0);
  session.deltaIn = now.volIn - (last?.volIn ?? 0);
  session.deltaOut = now.volOut - (last?.volOut ?? 0);
  session.nsapi = pdp.nsapi;
  if (pdp.createdAt !== undefined) session.qos = grantedQosOf(pdp);
  if (pdp.chargingCharacteristics !== undefined)
    session.chargingCharacteristics = pdp.chargingCharacteristics;
  const cause = causeOf(pdp, event);
  if (cause !== undefined) session.cause = cause;
  return session;
}

function causeOf({ endCause }: PdpContext, event: PdpEvent): Session['cause'] {
  if (event.type === 'gtp.context-created') return undefined;
  if (event.type === 'gtp.context-moved') return 'node-change';
  if (event.type === 'charging.interval-elapsed') return 'interval';
  return event.type === 'charging.record-cut' ? event.reason : endCause;
}
