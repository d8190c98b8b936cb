/** Which events make a CDR, and what it says. Live billing and replay both come through here. */
import type { Cdr } from '../../events/cdr.js';
import { type Fact, isPdpEvent, type SgsnEvent, steadyTime } from '../../events/event.js';
import type { SubscriberDetails } from '../../events/pdp-events.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { Projections } from '../state/projections.js';
import { evolvePdp } from '../session/pdp-context.js';

const CDR_EVENT: Partial<Record<Fact['type'], Cdr['event']>> = {
  'gmm.attach-completed': 'attach',
  'gmm.rau-completed': 'update',
  'gmm.detach-requested': 'detach',
  'gmm.context-released': 'free',
  'gtp.context-created': 'pdp-act',
  'gtp.context-deleted': 'pdp-deact',
  'sm.context-terminated': 'pdp-terminate',
  'sm.context-released': 'pdp-free',
  'charging.interval-elapsed': 'pdp-periodic',
};

export function subscriberDetails({ imei, subscription, cell }: MmContext): SubscriberDetails {
  return { imei, msisdn: subscription?.msisdn, hlr: subscription?.hlr, lac: cell.lac, cellId: cell.ci };
}

/** Whether a fact causes a CDR, given the state before it. */
export function causesCdr(state: Projections, fact: Fact): boolean {
  if (CDR_EVENT[fact.type] === undefined || !('mmId' in fact)) return false;
  const hasMm = state.mm.get(fact.mmId) !== undefined;
  if (!('pdpId' in fact))
    return hasMm && !(fact.type === 'gmm.context-released' && fact.reason === 'reattached');
  const pdp = state.pdp.get(fact.pdpId);
  // A request that no GGSN ever saw is not a session.
  return pdp?.route !== undefined && (hasMm || pdp.subscriber !== undefined || 'subscriber' in fact);
}

/** The CDR that an event causes, given the state before it. */
export function charge(state: Projections, event: SgsnEvent): Cdr | undefined {
  const name = CDR_EVENT[event.type];
  if (name === undefined || !('mmId' in event) || !causesCdr(state, event)) return undefined;
  const mm = state.mm.get(event.mmId);
  if (!isPdpEvent(event)) return mm && record(event, name, mm.imsi, subscriberDetails(mm), undefined);
  const before = state.pdp.get(event.pdpId);
  const pdp = evolvePdp(before, event) ?? before;
  const subscriber = pdp?.subscriber ?? (mm && subscriberDetails(mm));
  if (pdp?.route === undefined || subscriber === undefined) return undefined;
  return record(event, name, pdp.imsi, subscriber, {
    duration:
      pdp.createdAt === undefined ? 0 : Math.max(0, Math.floor((steadyTime(event) - pdp.createdAt) / 1000)),
    ggsnAddr: pdp.route.ggsn,
    sgsnAddr: pdp.route.sgsn,
    apn: pdp.apn,
    type: (pdp.address ?? pdp.requestedAddress).type,
    ipv4: pdp.address?.ipv4 ?? '',
    ipv6: pdp.address?.ipv6 ?? '',
    volIn: pdp.volIn,
    volOut: pdp.volOut,
    chargingId: pdp.chargingId,
  });
}

function record(
  cause: SgsnEvent,
  event: Cdr['event'],
  imsi: string | undefined,
  { imei = '', msisdn = '', hlr = '', cellId, lac }: SubscriberDetails,
  pdp: Cdr['pdp'],
): Cdr {
  const { id, seq, time } = cause;
  const cdr: Cdr = { v: 1, id, seq, time, event, imsi: imsi ?? '', imei, msisdn, hlr, cellId, lac };
  if ('cdrNumber' in cause) Object.assign(cdr, { journal: cause.journal, number: cause.cdrNumber });
  return pdp === undefined ? cdr : Object.assign(cdr, { pdp });
}
