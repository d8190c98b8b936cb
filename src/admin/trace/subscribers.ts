import { type Rai, sameRai } from '../../codec/identities.js';
import type { PdpContext } from '../../core/ports.js';
import type { TappedContext } from '../../platform/taps.js';

/** How a trace finds whose message it sees. Each look-up that gives a string gives an IMSI. */
export interface Subscribers {
  byPtmsi(ptmsi: number | undefined): TappedContext | undefined;
  /** By a TEID of ours, on Gn or on Iu. */
  byOwnTeid(teid: number): string | undefined;
  byRncTeid(address: string, teid: number): string | undefined;
  pdpContextsOf(imsi: string): readonly PdpContext[];
}

/** A P-TMSI names a context only together with its routing area: another SGSN may have given out the same. */
export function holds(
  mm: TappedContext | undefined,
  ptmsi: number | undefined,
  rai?: Rai,
): mm is TappedContext {
  if (mm === undefined || ptmsi === undefined || (mm.ptmsi !== ptmsi && mm.newPtmsi !== ptmsi)) return false;
  return rai === undefined || sameRai(rai, mm.cell) || sameRai(rai, mm.ptmsiRai ?? mm.cell);
}

export function holderOf(subscribers: Subscribers, ptmsi: number | undefined, rai?: Rai): string | undefined {
  const mm = subscribers.byPtmsi(ptmsi);
  return holds(mm, ptmsi, rai) ? mm.imsi : undefined;
}
