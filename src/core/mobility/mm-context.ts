import { type EventOf, type GmmEvent, steadyTime } from '../../events/event.js';
import type { Complete, MmSnapshot } from '../../events/snapshot-events.js';

/** What the SGSN knows of one phone (TS 23.060 §13.2). The snapshot's schema describes the fields. */
export interface MmContext extends Complete<MmSnapshot> {
  readonly id: number;
  readonly imsi: string | undefined;
  /** The `seq` of the event that opened it, or of the last snapshot event about it. */
  statedSeq: number;
}

export type Awaited = NonNullable<MmContext['awaiting']>;

function stated({ mmId, imsi, seq }: MmEvent, from: MmSnapshot): MmContext {
  return {
    id: mmId,
    imsi,
    statedSeq: seq,
    state: from.state,
    rat: from.rat,
    contact: from.contact,
    awaiting: from.awaiting,
    imei: from.imei,
    imeisv: from.imeisv,
    gea: from.gea,
    authenticatedAt: from.authenticatedAt,
    resynchronised: from.resynchronised,
    registered: from.registered,
    subscription: from.subscription,
    cause: from.cause,
    ptmsi: from.ptmsi,
    ptmsiRai: from.ptmsiRai,
    newPtmsi: from.newPtmsi,
    newPtmsiRai: from.newPtmsiRai,
    requestTlli: from.requestTlli,
    cell: from.cell,
    request: from.request,
    arrival: from.arrival,
    departure: from.departure,
  };
}

export type MmEvent = GmmEvent | EventOf<'snapshot.mm-context'>;

/** The MM projection. Undefined stands for no context, before and after. */
export function evolveMm(mm: MmContext | undefined, event: MmEvent): MmContext | undefined {
  if (event.type === 'snapshot.mm-context') return stated(event, event.context);
  if (event.type === 'gmm.attach-requested' || event.type === 'gmm.inter-sgsn-rau-requested') {
    const { rat, tlli: requestTlli, cell, request } = event;
    return stated(event, {
      state: 'attaching',
      rat,
      contact: 'ready',
      resynchronised: false,
      registered: false,
      requestTlli,
      cell,
      request,
      arrival: event.type === 'gmm.attach-requested' ? undefined : {},
    });
  }
  if (mm === undefined) return undefined;
  switch (event.type) {
    case 'gmm.identity-requested':
      return { ...mm, awaiting: event.identity };
    case 'gmm.identified':
      return { ...mm, awaiting: undefined, imsi: event.imsi, imei: event.imei ?? mm.imei };
    case 'gmm.vectors-requested':
      return { ...mm, awaiting: 'vectors', resynchronised: event.resync };
    case 'gmm.authentication-requested':
      return { ...mm, awaiting: 'authentication' };
    case 'gmm.authenticated': {
      const awaiting = mm.awaiting === 'authentication' ? undefined : mm.awaiting;
      return {
        ...mm,
        awaiting,
        gea: event.gea,
        imeisv: event.imeisv ?? mm.imeisv,
        authenticatedAt: steadyTime(event),
      };
    }
    case 'gmm.location-update-requested':
      return { ...mm, awaiting: 'location' };
    case 'gmm.subscription-changed':
      return { ...mm, subscription: event.subscription };
    case 'gmm.location-updated':
      return { ...mm, awaiting: undefined, registered: true };
    case 'gmm.location-cancelled':
      return { ...mm, registered: false };
    case 'gmm.detach-ordered':
      return { ...mm, state: 'detaching', awaiting: 'detach-accept', cause: event.cause };
    case 'gmm.attach-accepted': {
      const state = event.provisional === true ? 'attaching' : 'accepted';
      return { ...mm, state, awaiting: 'attach-complete', newPtmsi: event.ptmsi };
    }
    case 'gmm.rau-requested': {
      const { drx = mm.request.drx, radioCapability = mm.request.radioCapability } = event;
      return {
        ...mm,
        rat: event.rat,
        gea: event.gea ?? mm.gea,
        contact: 'ready',
        requestTlli: event.tlli,
        cell: event.cell,
        request: { ...mm.request, drx, radioCapability, combined: event.combined },
      };
    }
    case 'gmm.ciphering-requested':
      return { ...mm, awaiting: 'ciphering' };
    case 'gmm.service-requested':
      return { ...mm, contact: 'ready', cell: event.cell };
    case 'gmm.rau-accepted':
      return {
        ...mm,
        state: mm.state === 'attaching' ? 'accepted' : mm.state,
        awaiting: 'rau-complete',
        newPtmsi: event.ptmsi,
        newPtmsiRai: event.nonBroadcastRai ?? mm.newPtmsiRai,
      };
    case 'gmm.reallocation-ordered':
      return {
        ...mm,
        awaiting: 'reallocation-complete',
        newPtmsi: event.ptmsi ?? mm.newPtmsi,
        newPtmsiRai: event.nonBroadcastRai ?? mm.newPtmsiRai,
      };
    case 'gmm.reallocation-completed':
    case 'gmm.attach-completed':
    case 'gmm.rau-completed':
      return {
        ...mm,
        state: 'attached',
        awaiting: undefined,
        ptmsi: mm.newPtmsi,
        ptmsiRai: mm.newPtmsiRai ?? mm.cell,
        newPtmsi: undefined,
        newPtmsiRai: undefined,
        requestTlli: undefined,
        arrival: undefined,
      };
    case 'gmm.became-standby':
      return { ...mm, contact: 'standby' };
    case 'gmm.became-ready':
    case 'gmm.resumed':
      return { ...mm, contact: 'ready' };
    case 'gmm.suspended':
      return { ...mm, contact: 'suspended' };
    case 'gmm.paging-started':
    case 'gmm.paging-failed':
    case 'gtp.identification-requested':
    case 'gtp.identification-sent':
    case 'gtp.sgsn-context-requested':
      return mm;
    case 'gmm.cell-changed':
      return { ...mm, cell: event.cell };
    case 'gmm.authentication-failed':
    case 'gmm.attach-rejected':
    case 'gmm.rau-rejected':
    case 'gmm.ptmsi-unconfirmed':
    case 'gmm.detach-requested':
      return { ...mm, awaiting: undefined };
    case 'gtp.identification-received':
    case 'gtp.sgsn-context-refused':
      return { ...mm, imsi: event.imsi };
    case 'gtp.sgsn-context-received': {
      const { imsi, drx, networkCapability } = event;
      return { ...mm, imsi, request: { ...mm.request, drx, networkCapability } };
    }
    case 'gtp.sgsn-context-acknowledged': {
      const { neighbor, teid, sequence } = event;
      return { ...mm, arrival: { transfer: { neighbor, teid, sequence } } };
    }
    case 'gtp.sgsn-context-sent': {
      const { neighbor, teid, sequence, ownTeid, pdpIds } = event;
      return { ...mm, departure: { neighbor, teid, sequence, ownTeid, pdpIds } };
    }
    case 'gtp.sgsn-context-unacknowledged':
      return { ...mm, departure: mm.departure && { ...mm.departure, unacknowledged: true } };
    case 'gtp.sgsn-context-taken':
      return { ...mm, registered: false };
    case 'gtp.sgsn-context-kept':
      return { ...mm, departure: undefined };
    case 'gmm.context-released':
      return undefined;
  }
}
