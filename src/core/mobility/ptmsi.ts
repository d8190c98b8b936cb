import { timingSafeEqual } from 'node:crypto';
import { ptmsiOfTlli, type Rai, sameRai } from '../../codec/identities.js';
import type { RoutingAreaUpdateRequest, ServiceRequest, UplinkDetachRequest } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import type { Origin, Uplink } from '../ports.js';
import type { MmContext } from './mm-context.js';
import { ownNris, withNri } from './nri.js';

/** Phones may take this share of the P-TMSIs that our NRIs leave. The rest is for those on offer. */
const MAX_TAKEN = 0.9;
/** With that share taken, all of them fail once in 10^11 allocations. */
const MAX_DRAWS = 256;

/** A P-TMSI for a phone, and for an offload the routing area that goes with it. */
export interface Offer {
  readonly ptmsi: number;
  readonly nonBroadcastRai?: Rai;
}

/**
 * TS 23.003 §2.4: an SGSN's have the two top bits set, and all ones means none. In a pool it has one of `nris`.
 * Undefined if next to none is free.
 */
export function allocatePtmsi(
  { env, state, settings }: Core,
  nris: readonly number[] = ownNris(settings.nri),
): number | undefined {
  for (let draw = 0; draw < MAX_DRAWS; draw++) {
    const bits = (env.random() | 0xc0000000) >>> 0;
    const nri = nris.length === 0 ? undefined : nris[env.random() % nris.length];
    const ptmsi = nri === undefined ? bits : withNri(settings.nri.bitlen, bits, nri);
    if (ptmsi !== 0xffffffff && state.mm.byPtmsi(ptmsi) === undefined) return ptmsi;
  }
  return undefined;
}

/** How many phones our NRIs have P-TMSIs for. */
export function ptmsiCapacity({ settings: { nri } }: Core): number {
  const count = ownNris(nri).length;
  return count === 0 ? Infinity : Math.floor(MAX_TAKEN * count * 2 ** (30 - nri.bitlen));
}

/** A P-TMSI is ours only together with its routing area: another SGSN may have given out the same. */
export function findByPtmsi({ state }: Core, ptmsi: number | undefined, rai: Rai): MmContext | undefined {
  const mm = state.mm.byPtmsi(ptmsi);
  return mm !== undefined && isOfArea(mm, rai) ? mm : undefined;
}

function isOfArea({ cell, ptmsiRai = cell, newPtmsiRai = cell }: MmContext, rai: Rai): boolean {
  return sameRai(rai, cell) || sameRai(rai, ptmsiRai) || sameRai(rai, newPtmsiRai);
}

/** The P-TMSI under which a request comes. On Gb the TLLI says it. */
export function ptmsiOf({ tlli }: Uplink, request: { readonly ptmsi?: number }): number | undefined {
  return tlli === undefined ? request.ptmsi : ptmsiOfTlli(tlli);
}

/** Whether a request repeats the one with which the phone is coming from another node. */
export function isStillArriving(mm: MmContext, uplink: Uplink, request: RoutingAreaUpdateRequest): boolean {
  return mm.arrival !== undefined && (mm.newPtmsi === undefined || ptmsiOf(uplink, request) !== mm.newPtmsi);
}

/** The context that a request names. Whether it comes from that context's owner is for proof.ts to say. */
export function namedContext(
  core: Core,
  uplink: Uplink,
  request: RoutingAreaUpdateRequest | ServiceRequest | UplinkDetachRequest,
): MmContext | undefined {
  const { mm: table } = core.state;
  const ofLink = table.get(uplink.mmId);
  const ptmsi = ptmsiOf(uplink, request);
  if (request.type === 'service-request') {
    const mm = uplink.tlli === undefined ? table.byPtmsi(ptmsi) : undefined;
    return mm?.rat === 'iu' && sameRai(mm.cell, uplink.cell) ? mm : undefined;
  }
  if (ofLink !== undefined && (uplink.ciphered || uplink.tlli === undefined)) return ofLink;
  if (request.type === 'detach-request') return table.byPtmsi(ptmsi) ?? ofLink;
  const named = findByPtmsi(core, ptmsi, request.oldRai);
  if (named !== undefined || ofLink?.ptmsi === undefined) return named ?? ofLink;
  // The link may still answer to the TLLI of an earlier request.
  return isOfArea(ofLink, request.oldRai) ? ofLink : undefined;
}

/** The attached phone that listens on the TLLI of a message. What we answer there reaches it too. */
export function tlliOwner({ state }: Core, { tlli, ownerId }: Origin): MmContext | undefined {
  const owner = state.mm.get(ownerId) ?? state.mm.byPtmsi(tlli === undefined ? undefined : ptmsiOfTlli(tlli));
  return owner?.state === 'attached' ? owner : undefined;
}

/**
 * Whether this is the signature of one of the context's P-TMSIs, and was never used before. It travels in
 * clear, so it proves something only once (TS 24.008 §4.7.1.3).
 */
export function spendSignature({ keys }: Core, mm: MmContext, signature: Buffer | undefined): boolean {
  if (signature?.length !== 3) return false;
  const valid = [mm.ptmsi, mm.newPtmsi].filter((ptmsi) => ptmsi !== undefined);
  const signed = valid.find((ptmsi) => timingSafeEqual(signature, keys.signature(mm.id, ptmsi)));
  return signed !== undefined && keys.spendSignature(mm.id, signed, valid);
}
