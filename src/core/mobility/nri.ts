/** The network resource identifier: the bits of a P-TMSI by which the radio network finds its SGSN (TS 23.236 §4.3). */
import type { Plmn, Rai } from '../../codec/identities.js';
import type { NriSettings } from '../settings.js';

/** The last 1,024 LACs below those that name an MME group (TS 23.003 §2.8.2.2.2), one for each NRI. */
const NON_BROADCAST = { firstLac: 0x7c00, lastLac: 0x7fff, rac: 254 };

/** The NRI begins at bit 23. */
export function nriOf(bitlen: number, ptmsi: number): number | undefined {
  return bitlen === 0 ? undefined : (ptmsi >>> (24 - bitlen)) & (2 ** bitlen - 1);
}

export function withNri(bitlen: number, ptmsi: number, nri: number): number {
  const shift = 24 - bitlen;
  return ((ptmsi & ~((2 ** bitlen - 1) << shift)) | (nri << shift)) >>> 0;
}

/** While an operator is typing, some may not fit the length yet. */
function fitting(bitlen: number, nris: readonly number[]): readonly number[] {
  if (bitlen === 0) return [];
  return (nris.at(-1) ?? 0) < 2 ** bitlen ? nris : nris.filter((nri) => nri < 2 ** bitlen);
}

/** Empty outside a pool. */
export function ownNris({ bitlen, own }: NriSettings): readonly number[] {
  return fitting(bitlen, own);
}

export function nullNris({ bitlen, nulls }: NriSettings): readonly number[] {
  return fitting(bitlen, nulls);
}

export function hasOwnNri({ bitlen, own }: NriSettings, ptmsi: number): boolean {
  return own.includes(nriOf(bitlen, ptmsi) ?? -1);
}

export function hasNullNri({ bitlen, nulls }: NriSettings, ptmsi: number): boolean {
  return nulls.includes(nriOf(bitlen, ptmsi) ?? -1);
}

/** §4.5a.1: the routing area of no cell that names a node while its P-TMSIs cannot. It follows from one of its NRIs. */
export function nonBroadcastRai({ mcc, mnc }: Plmn, nri: number): Rai {
  return { mcc, mnc, lac: NON_BROADCAST.firstLac + nri, rac: NON_BROADCAST.rac };
}

/** Undefined for any routing area but a non-broadcast one. */
export function nriOfArea({ lac, rac }: Rai): number | undefined {
  const { firstLac, lastLac } = NON_BROADCAST;
  return rac === NON_BROADCAST.rac && lac >= firstLac && lac <= lastLac ? lac - firstLac : undefined;
}
