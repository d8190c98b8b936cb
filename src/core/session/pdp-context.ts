import { type EventOf, type PdpEvent, steadyTime } from '../../events/event.js';
import type { Complete, LastRecord, PdpSnapshot } from '../../events/snapshot-events.js';

export type { Route } from '../../events/pdp-events.js';

/** One data session. Its two sides end separately, and it is released when both have. The snapshot's schema describes the fields. */
export interface PdpContext extends Complete<PdpSnapshot> {
  readonly id: number;
  readonly mmId: number;
  readonly imsi: string;
  /** The `seq` of the event that opened it, or of the last snapshot event about it. */
  statedSeq: number;
  /** The table changes the running figures in place: a copy of every context at each report would cost too much. */
  volIn: number;
  volOut: number;
  intervalAt: number | undefined;
  lastRecord: LastRecord | undefined;
}

export type SessionEvent = PdpEvent | EventOf<'snapshot.pdp-context'>;

/** A context whose events name no grant is from a version that gave every phone this: 8,640 kbit/s, best effort. */
const FIXED_QOS = '23921f7396fefe744bffff';

export function grantedQosOf({ grantedQos }: PdpContext): string {
  return grantedQos ?? FIXED_QOS;
}

/** The whole seconds from the GGSN's accept to the record that an event causes. */
export function durationAt({ createdAt, lastRecord }: PdpContext, event: PdpEvent): number {
  if (createdAt === undefined) return 0;
  const end = steadyTime(event) - (('asOf' in event ? event.asOf?.agoMs : 0) ?? 0);
  return Math.max(lastRecord?.duration ?? 0, Math.floor((end - createdAt) / 1000));
}

/** What the context remembers of the CDR that an event causes, if the event has a number. */
export function recordOf(pdp: PdpContext, event: PdpEvent): LastRecord | undefined {
  if (!('journal' in event) || event.journal === undefined) return undefined;
  const { lastRecord, volIn, volOut } = pdp;
  return {
    journal: lastRecord?.journal ?? event.journal,
    seq: event.seq,
    recordNumber: (lastRecord?.recordNumber ?? 0) + 1,
    duration: durationAt(pdp, event),
    volIn,
    volOut,
  };
}

/** Every context is made here, so that all have one shape. V8 gives the copy of each spread a shape of its own. */
function contextOf(id: number, mmId: number, imsi: string, statedSeq: number, from: PdpSnapshot): PdpContext {
  return {
    id,
    mmId,
    imsi,
    statedSeq,
    sm: from.sm,
    tunnel: from.tunnel,
    modifying: from.modifying,
    qosOnly: from.qosOnly,
    ti: from.ti,
    tiFlag: from.tiFlag,
    nsapi: from.nsapi,
    sapi: from.sapi,
    apn: from.apn,
    requestedAddress: from.requestedAddress,
    requestedQos: from.requestedQos,
    route: from.route,
    end: from.end,
    address: from.address,
    qos: from.qos,
    grantedQos: from.grantedQos,
    ratAtGgsn: from.ratAtGgsn,
    chargingId: from.chargingId,
    chargingCharacteristics: from.chargingCharacteristics,
    createdSeq: from.createdSeq,
    createdAt: from.createdAt,
    intervalAt: from.intervalAt,
    volIn: from.volIn,
    volOut: from.volOut,
    lastRecord: from.lastRecord,
    endCause: from.endCause,
    cause: from.cause,
    subscriber: from.subscriber,
  };
}

function stated({ pdpId, mmId, imsi, seq }: SessionEvent, from: PdpSnapshot): PdpContext {
  return contextOf(pdpId, mmId, imsi, seq, from);
}

function changed(pdp: PdpContext, changes: Partial<PdpContext>): PdpContext {
  return Object.assign(contextOf(pdp.id, pdp.mmId, pdp.imsi, pdp.statedSeq, pdp), changes);
}

function opened(event: EventOf<'sm.activation-requested'>): PdpContext {
  const { ti, tiFlag, nsapi, sapi, apn, address: requestedAddress, qos: requestedQos } = event;
  return stated(event, {
    sm: 'activating',
    tunnel: 'none',
    modifying: false,
    ti,
    tiFlag,
    nsapi,
    sapi,
    apn,
    requestedAddress,
    requestedQos,
    chargingId: 0,
    volIn: 0,
    volOut: 0,
  });
}

function adopted(event: EventOf<'sm.context-adopted'>): PdpContext {
  return stated(event, {
    ...event,
    sm: 'active',
    tunnel: 'moving',
    modifying: false,
    requestedAddress: { type: event.address.type },
    ratAtGgsn: event.rat,
    chargingId: 0,
    volIn: 0,
    volOut: 0,
  });
}

/** The PDP projection. Undefined stands for no context, before and after. */
export function evolvePdp(pdp: PdpContext | undefined, event: SessionEvent): PdpContext | undefined {
  if (event.type === 'snapshot.pdp-context') return stated(event, event.context);
  if (event.type === 'sm.activation-requested') return opened(event);
  if (event.type === 'sm.context-adopted') return adopted(event);
  if (pdp === undefined) return undefined;
  switch (event.type) {
    case 'sm.activation-accepted':
      return changed(pdp, { sm: 'active' });
    case 'sm.modification-requested':
      return changed(pdp, {
        requestedQos: event.qos ?? pdp.requestedQos,
        grantedQos: event.grantedQos ?? pdp.grantedQos,
      });
    case 'charging.usage-reported':
    case 'charging.interval-elapsed':
    case 'charging.record-cut':
      return pdp;
    case 'sm.modification-ordered':
      return changed(pdp, {
        modifying: true,
        qosOnly: pdp.modifying ? pdp.qosOnly && event.qosOnly : event.qosOnly,
        grantedQos: event.grantedQos ?? pdp.grantedQos,
      });
    case 'sm.modified':
      return changed(pdp, { modifying: false, qosOnly: undefined });
    case 'sm.deactivation-requested':
      return changed(pdp, { sm: 'deactivating', endCause: pdp.endCause ?? 'phone-deactivated' });
    case 'sm.deactivation-ordered':
      return changed(pdp, {
        sm: 'deactivation-ordered',
        cause: event.cause,
        endCause: pdp.endCause ?? 'network-deactivated',
      });
    case 'sm.activation-rejected':
      return changed(pdp, { sm: 'inactive', endCause: pdp.endCause ?? 'activation-failed' });
    case 'sm.deactivated': {
      const cause = event.how === 'accepted' ? 'phone-deactivated' : 'locally-deactivated';
      return changed(pdp, { sm: 'inactive', endCause: pdp.endCause ?? cause });
    }
    case 'sm.context-terminated':
      return changed(pdp, {
        sm: 'inactive',
        subscriber: event.subscriber,
        endCause: pdp.endCause ?? event.reason,
      });
    case 'sm.context-released':
      return undefined;
    case 'gtp.lookup-started':
      return changed(pdp, { tunnel: 'resolving' });
    case 'gtp.create-requested': {
      const { apn = pdp.apn, ggsn, ggsnId, sgsn, gtpVersion, teid, controlTeid } = event;
      return changed(pdp, {
        tunnel: 'creating',
        apn,
        ratAtGgsn: event.rat,
        chargingCharacteristics: event.chargingCharacteristics,
        route: { ggsn, ggsnId, sgsn, gtpVersion, teid, controlTeid },
      });
    }
    case 'gtp.context-created': {
      const { end, address, qos, grantedQos, chargingId } = event;
      const now = steadyTime(event);
      return changed(pdp, {
        tunnel: 'up',
        end,
        address,
        qos,
        grantedQos,
        cause: event.acceptCause,
        chargingId,
        createdSeq: event.seq,
        createdAt: now,
        intervalAt: now,
      });
    }
    case 'gtp.context-moved': {
      const { end, qos, chargingId, seq: createdSeq } = event;
      const now = steadyTime(event);
      return changed(pdp, {
        tunnel: 'up',
        end,
        qos,
        chargingId,
        createdSeq,
        createdAt: now,
        intervalAt: now,
      });
    }
    case 'gtp.move-failed':
      return changed(pdp, { tunnel: 'down', endCause: pdp.endCause ?? 'move-failed' });
    case 'gtp.context-updated':
      return changed(pdp, {
        end: event.end,
        address: event.address ?? pdp.address,
        qos: event.qos ?? pdp.qos,
        ratAtGgsn: event.rat ?? pdp.ratAtGgsn,
      });
    case 'gtp.delete-requested':
      return changed(pdp, { tunnel: 'deleting' });
    case 'gtp.create-failed':
    case 'gtp.context-deleted':
      return changed(pdp, { tunnel: 'down' });
    case 'gtp.context-lost':
      return changed(pdp, {
        tunnel: 'down',
        endCause: event.reason === 'restored' ? event.reason : (pdp.endCause ?? event.reason),
      });
  }
}
