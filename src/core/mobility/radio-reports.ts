/** What the radio side tells of a phone, besides its messages. */
import type { Cell } from '../../codec/identities.js';
import type { Core } from '../core.js';
import { awaitsPhone, sendSmAndAwait } from '../session/retransmission.js';
import type { MmContext } from './mm-context.js';
import { sendAndAwait } from './retransmission.js';
import { releaseMm } from './release.js';

/** TS 23.060 §6.9.1.1: any frame from the routing area is a cell update, and answers a paging. */
export function onContact(core: Core, before: MmContext, cell: Cell): void {
  const mm = core.cellUpdates.record(before, cell);
  if (mm.contact === 'standby') catchUp(core, core.recordMm(mm, { type: 'gmm.became-ready' }));
}

/** Sends what had to wait for the phone. */
export function catchUp(core: Core, mm: MmContext): void {
  for (const pdp of core.state.pdp.ofMm(mm)) if (awaitsPhone(pdp)) sendSmAndAwait(core, pdp);
  // TS 24.008 §4.7.1.5: a P-TMSI that was never confirmed is offered again, so that the old one can go.
  const unsettled = mm.state === 'attached' && mm.awaiting === undefined && mm.newPtmsi !== undefined;
  sendAndAwait(core, unsettled ? core.recordMm(mm, { type: 'gmm.reallocation-ordered' }) : mm);
}

/** TS 48.018 §7.3, or the end of an Iu connection: the next downlink is paged for. */
export function onRadioLost(core: Core, mm: MmContext): void {
  if (mm.rat === 'iu' && mm.ptmsi === undefined) return releaseMm(core, mm, 'no-answer');
  // On Iu the connection was opened by a request, which has been charged to the budget already.
  if (
    mm.contact === 'ready' &&
    mm.ptmsi !== undefined &&
    (mm.rat === 'iu' || core.overload.spend('reports', mm.imsi))
  )
    core.recordMm(mm, { type: 'gmm.became-standby', reason: 'radio-lost' });
}

/** TS 23.060 §16.2.1: the phone is in a call. */
export function onSuspend(core: Core, mm: MmContext): void {
  if (mm.contact === 'suspended' || mm.ptmsi === undefined || !core.overload.spend('reports', mm.imsi))
    return;
  core.recordMm(mm, { type: 'gmm.suspended' });
  core.contextCounters.count(mm.id, 'suspend');
  core.peers.radio.discardDownlink(mm.id);
}

export function onResume(core: Core, mm: MmContext): void {
  if (mm.contact !== 'suspended') return;
  core.contact.onResumed(mm.id);
  catchUp(core, core.recordMm(mm, { type: 'gmm.resumed' }));
}
