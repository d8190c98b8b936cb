/** GPRS detach, TS 24.008 §4.7.4. */
import { GmmCause, type UplinkDetachRequest } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import type { Origin, Uplink } from '../ports.js';
import type { MmContext } from './mm-context.js';
import { sendAndAwait } from './retransmission.js';
import { tlliOwner } from './ptmsi.js';
import { releaseMm, terminateSessions } from './release.js';

/** §4.7.4.1: a phone that is switching off gets no answer, and an IMSI detach leaves GPRS alone. */
export function onDetachRequest(
  core: Core,
  uplink: Uplink,
  mm: MmContext | undefined,
  { powerOff, detachType }: UplinkDetachRequest,
  authentic: boolean,
): void {
  // The challenge has turned the cipher on. If the phone sent this, its repeat comes ciphered.
  if (!authentic && mm?.rat === 'gb') return;
  if (mm !== undefined && (detachType !== 'imsi' || powerOff)) {
    releaseMm(core, core.recordMm(mm, { type: 'gmm.detach-requested', powerOff }), 'detached');
  }
  if (!powerOff) core.send(uplink.link, { type: 'detach-accept' });
}

/** §4.7.4.2: the sessions end at once, and the context when the phone has answered. */
export function orderDetach(core: Core, mm: MmContext, cause: number): void {
  const detaching = core.recordMm(mm, { type: 'gmm.detach-ordered', cause });
  terminateSessions(core, detaching, 'detach-ordered');
  sendAndAwait(core, detaching);
}

/** Tells a phone that believes itself attached that it is not, unless the pool has it, or an attached one would hear it. */
export function demandAttach(core: Core, origin: Origin, resetLink: boolean): void {
  if (tlliOwner(core, origin) === undefined)
    core.misrouted.onFrame(origin, () => sendDetachRequest(core, origin, resetLink));
}

function sendDetachRequest(core: Core, origin: Origin, resetLink: boolean): void {
  if (tlliOwner(core, origin) !== undefined) return;
  if (resetLink) origin.link.reset();
  core.sendNow(origin.link, {
    type: 'detach-request',
    detachType: 'reattach-required',
    cause: GmmCause.implicitlyDetached,
  });
}
