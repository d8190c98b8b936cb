/** Asking the old SGSN for the IMSI behind a P-TMSI at an attach (TS 23.060 §6.5.3, TS 29.060 §7.5.1). */
import { type IdentificationResponse, isAccepted } from '../../codec/gtp/index.js';
import type { Core } from '../core.js';
import { continueAttach } from '../mobility/attach.js';
import type { MmContext } from '../mobility/mm-context.js';
import { askAll, mmeOf, sgsnsOf } from './neighbors.js';

/** The phone can say its IMSI itself, so an attach does not wait long for a neighbor. */
const PATIENCE_MS = 1000;

/** False if no neighbor can know the P-TMSI. Otherwise the attach is continued, with the IMSI or without. */
export function identify(core: Core, mm: MmContext, ptmsiSignature: Buffer | undefined): boolean {
  const { settings, state, peers, env } = core;
  const { ptmsi, oldRai: rai } = mm.request;
  // Without a signature no neighbor would tell, and Open5GS does not have this procedure.
  if (ptmsi === undefined || ptmsiSignature === undefined || mmeOf(settings, rai) !== undefined) return false;
  const neighbors = sgsnsOf(settings, rai, ptmsi, mm.cell);
  if (neighbors.length === 0) return false;
  core.recordMm(mm, { type: 'gtp.identification-requested', neighbors: neighbors.map(({ name }) => name) });

  let isOver = false;
  const finish = (response: IdentificationResponse | undefined): void => {
    const waiting = isOver ? undefined : state.mm.get(mm.id);
    isOver = true;
    cancel();
    if (waiting === undefined) return;
    const imsi = response !== undefined && isAccepted(response.cause) ? response.imsi : undefined;
    continueAttach(
      core,
      core.recordMm(waiting, { type: 'gtp.identification-received', imsi, cause: response?.cause }),
    );
  };
  const cancel = env.clock.after(PATIENCE_MS, () => finish(undefined));
  askAll(
    neighbors,
    (neighbor, answer) => peers.neighbors.identify(neighbor, { rai, ptmsi, ptmsiSignature }, answer),
    finish,
  );
  return true;
}
