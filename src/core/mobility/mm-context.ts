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

/** Every context is made here, so that all have one shape. V8 gives the copy of each spread a shape of its own. */
function contextOf(id: number, imsi: string | undefined, statedSeq: number, from: MmSnapshot): MmContext {
  return {
    id,
    imsi,
    statedSeq,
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

function stated({ mmId, imsi, seq }: MmEvent, from: MmSnapshot): MmContext {
  return contextOf(mmId, imsi, seq, from);
}

function changed(mm: MmContext, changes: Partial<MmContext>): MmContext {
  return Object.assign(contextOf(mm.id, mm.imsi, mm.statedSeq, mm), changes);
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
      return changed(mm, { awaiting: event.identity });
    case 'gmm.identified':
      return changed(mm, { awaiting: undefined, imsi: event.imsi, imei: event.imei ?? mm.imei });
    case 'gmm.vectors-requested':
      return changed(mm, { awaiting: 'vectors', resynchronised: event.resync });
    case 'gmm.authentication-requested':
      return changed(mm, { awaiting: 'authentication' });
    case 'gmm.authenticated': {
      const awaiting = mm.awaiting === 'authentication' ? undefined : mm.awaiting;
      return changed(mm, {
        awaiting,
        gea: event.gea,
        imeisv: event.imeisv ?? mm.imeisv,
        authenticatedAt: steadyTime(event),
      });
    }
    case 'gmm.location-update-requested':
      return changed(mm, { awaiting: 'location' });
    case 'gmm.subscription-changed':
      return changed(mm, { subscription: event.subscription });
    case 'gmm.location-updated':
      return changed(mm, { awaiting: undefined, registered: true });
    case 'gmm.location-cancelled':
      return changed(mm, { registered: false });
    case 'gmm.detach-ordered':
      return changed(mm, { state: 'detaching', awaiting: 'detach-accept', cause: event.cause });
    case 'gmm.attach-accepted': {
      const state = event.provisional === true ? 'attaching' : 'accepted';
      return changed(mm, { state, awaiting: 'attach-complete', newPtmsi: event.ptmsi });
    }
    case 'gmm.rau-requested': {
      const { drx = mm.request.drx, radioCapability = mm.request.radioCapability } = event;
      return changed(mm, {
        rat: event.rat,
        gea: event.gea ?? mm.gea,
        contact: 'ready',
        requestTlli: event.tlli,
        cell: event.cell,
        request: { ...mm.request, drx, radioCapability, combined: event.combined },
      });
    }
    case 'gmm.ciphering-requested':
      return changed(mm, { awaiting: 'ciphering' });
    case 'gmm.service-requested':
      return changed(mm, { contact: 'ready', cell: event.cell });
    case 'gmm.rau-accepted':
      return changed(mm, {
        state: mm.state === 'attaching' ? 'accepted' : mm.state,
        awaiting: 'rau-complete',
        newPtmsi: event.ptmsi,
        newPtmsiRai: event.nonBroadcastRai ?? mm.newPtmsiRai,
      });
    case 'gmm.reallocation-ordered':
      return changed(mm, {
        awaiting: 'reallocation-complete',
        newPtmsi: event.ptmsi ?? mm.newPtmsi,
        newPtmsiRai: event.nonBroadcastRai ?? mm.newPtmsiRai,
      });
    case 'gmm.reallocation-completed':
    case 'gmm.attach-completed':
    case 'gmm.rau-completed':
      return changed(mm, {
        state: 'attached',
        awaiting: undefined,
        ptmsi: mm.newPtmsi,
        ptmsiRai: mm.newPtmsiRai ?? mm.cell,
        newPtmsi: undefined,
        newPtmsiRai: undefined,
        requestTlli: undefined,
        arrival: undefined,
      });
    case 'gmm.became-standby':
      return changed(mm, { contact: 'standby' });
    case 'gmm.became-ready':
    case 'gmm.resumed':
      return changed(mm, { contact: 'ready' });
    case 'gmm.suspended':
      return changed(mm, { contact: 'suspended' });
    case 'gmm.paging-started':
    case 'gmm.paging-failed':
    case 'gtp.identification-requested':
    case 'gtp.identification-sent':
    case 'gtp.sgsn-context-requested':
      return mm;
    case 'gmm.cell-changed':
      return changed(mm, { cell: event.cell });
    case 'gmm.authentication-failed':
    case 'gmm.attach-rejected':
    case 'gmm.rau-rejected':
    case 'gmm.ptmsi-unconfirmed':
    case 'gmm.detach-requested':
      return changed(mm, { awaiting: undefined });
    case 'gtp.identification-received':
    case 'gtp.sgsn-context-refused':
      return changed(mm, { imsi: event.imsi });
    case 'gtp.sgsn-context-received': {
      const { imsi, drx, networkCapability } = event;
      return changed(mm, { imsi, request: { ...mm.request, drx, networkCapability } });
    }
    case 'gtp.sgsn-context-acknowledged': {
      const { neighbor, teid, sequence } = event;
      return changed(mm, { arrival: { transfer: { neighbor, teid, sequence } } });
    }
    case 'gtp.sgsn-context-sent': {
      const { neighbor, teid, sequence, ownTeid, pdpIds } = event;
      return changed(mm, { departure: { neighbor, teid, sequence, ownTeid, pdpIds } });
    }
    case 'gtp.sgsn-context-unacknowledged':
      return changed(mm, { departure: mm.departure && { ...mm.departure, unacknowledged: true } });
    case 'gtp.sgsn-context-taken':
      return changed(mm, { registered: false });
    case 'gtp.sgsn-context-kept':
      return changed(mm, { departure: undefined });
    case 'gmm.context-released':
      return undefined;
  }
}
