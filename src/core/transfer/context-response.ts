/** Our contexts as another node is given them (TS 29.060 §7.5.4). */
import { GtpCause, type GtpMmContext, type GtpPdpContext } from '../../codec/gtp/index.js';
import type { Departure } from '../../events/gmm-events.js';
import type { Core } from '../core.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { Neighbor, NeighborAccess } from '../ports.js';
import { subscribedApnOf } from '../session/apn-selection.js';
import { transactionOf } from '../session/messages.js';
import { grantedQosOf, type PdpContext } from '../session/pdp-context.js';
import { gtpQosOf } from '../session/qos.js';
import { isMme } from './neighbors.js';

/** TS 24.008 §10.5.1.2: the key sequence number 7 says that there is no key. */
const NO_KEYS = { cksn: 7, ck: Buffer.alloc(16), ik: Buffer.alloc(16) };

/** A GTPv0 tunnel has no TEIDs that the PDP Context element could carry. */
export function isTransferable({ sm, tunnel, route }: PdpContext): boolean {
  return sm === 'active' && tunnel === 'up' && route?.gtpVersion === 1;
}

function mmContextOf({ keys, settings }: Core, mm: MmContext, neighbor: Neighbor): GtpMmContext {
  const { id, rat, gea, imeisv, request } = mm;
  const held = keys.get(id) ?? NO_KEYS;
  // TS 33.401 §9.1.2: LTE takes no GSM key. An MME that is given none authenticates the phone itself.
  const { cksn, ...sessionKeys } = 'kc' in held && isMme(settings, neighbor) ? NO_KEYS : held;
  return {
    cksn,
    keys: sessionKeys,
    gea: rat === 'gb' ? gea : undefined,
    drx: Buffer.from(request.drx, 'hex'),
    networkCapability: Buffer.from(request.networkCapability, 'hex'),
    imeisv,
  };
}

function pdpContextOf({ settings }: Core, mm: MmContext, pdp: PdpContext): GtpPdpContext | [] {
  const { nsapi, sapi, apn, address, end } = pdp;
  if (address === undefined || end === undefined) return [];
  const subscribed = subscribedApnOf(settings, mm.subscription, pdp);
  return {
    nsapi,
    sapi,
    ...transactionOf(pdp),
    requestedQos: gtpQosOf(pdp.requestedQos, subscribed),
    negotiatedQos: gtpQosOf(grantedQosOf(pdp), subscribed),
    contextId: subscribed?.contextId ?? 0,
    address,
    ...end,
    apn,
  };
}

export function contextResponse(
  core: Core,
  mm: MmContext,
  { neighbor, ownTeid, pdpIds }: Departure,
): Parameters<NeighborAccess['respond']>[1] {
  const sessions = pdpIds.flatMap((id) => core.state.pdp.get(id) ?? []).filter(isTransferable);
  const characteristics = sessions.flatMap((pdp) => pdp.chargingCharacteristics ?? []);
  return {
    cause: GtpCause.requestAccepted,
    imsi: mm.imsi,
    teidControl: ownTeid,
    // They are told apart only by their order, so all contexts have one or none has.
    pdpChargingCharacteristics: characteristics.length === sessions.length ? characteristics : undefined,
    mmContext: mmContextOf(core, mm, neighbor),
    pdpContexts: sessions.flatMap((pdp) => pdpContextOf(core, mm, pdp)),
  };
}
