/** Routing area update, TS 24.008 §4.7.5, also between 2G and 3G (TS 23.060 §6.13.1). */
import { GmmCause, type RoutingAreaUpdateRequest } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import type { Uplink } from '../ports.js';
import { askAboutOthers, keepOnly } from '../session/status.js';
import { completeAttach } from './attach.js';
import type { MmContext } from './mm-context.js';
import { sendAgain, sendAndAwait } from './retransmission.js';
import { allocatePtmsi, isStillArriving, ptmsiOf, tlliOwner } from './ptmsi.js';
import { releaseMm } from './release.js';
import { chooseGea } from './security.js';

function refuse(core: Core, { link }: Uplink, cause: number): void {
  core.send(link, { type: 'routing-area-update-reject', cause });
}

/** Of a request that is not `authentic`, only the phone's place is believed. */
export function onUpdateRequest(
  core: Core,
  uplink: Uplink,
  named: MmContext | undefined,
  request: RoutingAreaUpdateRequest,
  authentic: boolean,
): void {
  if (named === undefined && core.arrivals.begin(uplink, request)) return;
  if (named !== undefined && isStillArriving(named, uplink, request))
    return named.state === 'accepted' ? sendAgain(core, named) : undefined;
  if (named === undefined || (named.state !== 'attached' && named.arrival === undefined))
    return refuseUnknown(core, uplink, named);
  const before = core.departures.reclaim(confirmPtmsi(core, named, ptmsiOf(uplink, request)));
  const { link, tlli, cell } = uplink;
  const rat = link.connection === undefined ? 'gb' : 'iu';
  const gea = geaAfterChange(core, before, rat);
  if (gea === null) return refuse(core, uplink, GmmCause.noSuitableCellsInLocationArea);
  const believed = authentic || rat !== before.rat ? request : undefined;
  const mm = core.recordMm(before, {
    type: 'gmm.rau-requested',
    rat,
    tlli,
    cell,
    gea,
    periodic: request.updateType === 'periodic',
    combined: request.updateType.startsWith('combined'),
    drx: believed?.drx?.toString('hex'),
    radioCapability: believed?.radioCapability.toString('hex') || undefined,
  });
  link.connection?.bind(mm.id);
  if (authentic) keepOnly(core, mm, request.pdpContextStatus);
  acceptUpdate(core, mm);
  if (rat !== before.rat) core.bearers.changeRadio(mm);
  if (!authentic) askAboutOthers(core, mm, request.pdpContextStatus);
}

/** Cause 10 makes the phone attach at once. `unfinished` is a context that is being attached or detached. */
function refuseUnknown(core: Core, uplink: Uplink, unfinished: MmContext | undefined): void {
  if (unfinished !== undefined) releaseMm(core, unfinished, 'rejected');
  const owner = tlliOwner(core, uplink);
  // An attached phone on the same TLLI would take the reject for the answer to its own update.
  if (owner !== undefined && (owner.awaiting === 'rau-complete' || core.reauthentication.isRunningFor(owner)))
    return;
  // The phone's LLC counters have run on while we had none, so both sides start again.
  if (owner === undefined) core.journal.afterAttempt(() => uplink.link.reset());
  refuse(core, uplink, GmmCause.implicitlyDetached);
}

/** The cipher of a phone that changes access. Iu has its own, in the RNC; null if 2G has none in common. */
function geaAfterChange(core: Core, mm: MmContext, rat: MmContext['rat']): number | undefined | null {
  if (mm.gea === undefined || rat === mm.rat) return undefined;
  const keys = core.keys.get(mm.id);
  return rat === 'iu' ? 0 : (chooseGea(core.settings, mm, keys !== undefined && 'ck' in keys) ?? null);
}

export function acceptUpdate(core: Core, mm: MmContext): void {
  const offer = mm.newPtmsi === undefined ? core.offload.offerAtUpdate(mm) : undefined;
  // With no P-TMSI free, the phone keeps its own.
  const ptmsi = mm.newPtmsi ?? offer?.ptmsi ?? allocatePtmsi(core) ?? mm.ptmsi;
  if (ptmsi !== undefined)
    sendAndAwait(core, core.recordMm(mm, { type: 'gmm.rau-accepted', ...offer, ptmsi }));
}

/** The phone has taken the P-TMSI on offer. */
export function complete(core: Core, mm: MmContext): MmContext {
  if (mm.state !== 'attached') return completeAttach(core, mm);
  const reallocated = mm.awaiting === 'reallocation-complete';
  return core.recordMm(mm, { type: reallocated ? 'gmm.reallocation-completed' : 'gmm.rau-completed' });
}

/** §4.7.1.5: a phone that uses the P-TMSI on offer has it, though its Complete was lost. */
export function confirmPtmsi(core: Core, mm: MmContext, used: number | undefined): MmContext {
  return used !== undefined && used === mm.newPtmsi && mm.state !== 'detaching' ? complete(core, mm) : mm;
}
