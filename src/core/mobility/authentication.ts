/** Authentication and ciphering within an attach, TS 24.008 §4.7.7. */
import { type AuthenticationFailure, type AuthenticationResponse, GmmCause } from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import type { AuthVector, Uplink } from '../ports.js';
import { sgsnsOf } from '../transfer/neighbors.js';
import { continueAttach, rejectAttach, requestVectors } from './attach.js';
import { type AttachChallenge, gsmVector, keysFor, numberChallenge, suitsCipher } from './challenge.js';
import type { SessionKeys } from './keys.js';
import type { MmContext } from './mm-context.js';
import { sendAndAwait } from './retransmission.js';
import { findByPtmsi, tlliOwner } from './ptmsi.js';
import { releaseMm } from './release.js';
import { acceptUpdate } from './routing-area-update.js';
import { chooseGea, umtsKeys } from './security.js';

export function challenge(core: Core, mm: MmContext, vector: AuthVector): void {
  const umts = vector.umts !== undefined;
  const gea = mm.rat === 'iu' ? 0 : chooseGea(core.settings, mm, umts);
  // An update need not list the phone's ciphers. The attach that cause 10 brings about must.
  const cause = mm.arrival === undefined ? GmmCause.protocolError : GmmCause.implicitlyDetached;
  if (gea === undefined) return rejectAttach(core, mm, cause);
  const attached = core.state.mm.byImsi(mm.imsi ?? '');
  const previous = core.challenges.get(mm.id);
  const numbers = numberChallenge(core.env.random(), previous, attached && core.keys.get(attached.id));
  core.challenges.set(mm.id, Object.assign({}, previous, { vector, rat: mm.rat, gea }, numbers));
  sendAndAwait(core, core.recordMm(mm, { type: 'gmm.authentication-requested', umts, gea }));
}

/** False if it answers no challenge of ours. */
export function onAuthenticationResponse(
  core: Core,
  uplink: Uplink,
  mm: MmContext,
  response: AuthenticationResponse,
): boolean {
  // Only a context restored from the journal of release 0.1.0 can be waiting for this.
  if (mm.awaiting === 'ciphering') {
    acceptUpdate(core, mm);
    return true;
  }
  const pending = core.challenges.get(mm.id);
  if (mm.awaiting !== 'authentication' || pending?.reference !== response.reference) return false;
  const keys = keysFor(pending, response.res);
  if (keys === undefined) {
    refuse(core, uplink, mm, pending, undefined);
  } else if (suitsCipher(pending, keys)) {
    core.challenges.delete(mm.id);
    core.keys.set(mm.id, keys);
    protect(
      core,
      core.recordMm(mm, {
        type: 'gmm.authenticated',
        umts: 'ck' in keys,
        gea: pending.gea,
        imeisv: response.imeisv,
      }),
      keys,
    );
  } else {
    challenge(core, mm, gsmVector(pending.vector));
  }
  return true;
}

/** On Gb the challenge has started the cipher. On Iu the RNC must (TS 25.413 §8.18). */
function protect(core: Core, mm: MmContext, keys: SessionKeys): void {
  const connection = core.peers.radio.linkOf(mm.id)?.connection;
  if (connection === undefined) return continueAttach(core, mm);
  connection.secure(umtsKeys(keys), 'new', (secured) => {
    const current = core.state.mm.get(mm.id);
    if (current === undefined) return;
    if (secured) continueAttach(core, current);
    else rejectAttach(core, current, GmmCause.networkFailure);
  });
}

/** §4.7.7.6: a USIM that is out of step gets one resynchronisation. */
export function onAuthenticationFailure(
  core: Core,
  uplink: Uplink,
  mm: MmContext,
  { cause, auts }: AuthenticationFailure,
): boolean {
  const pending = core.challenges.get(mm.id);
  if (mm.awaiting !== 'authentication' || pending === undefined) return false;
  if (cause !== GmmCause.synchFailure || auts === undefined) {
    refuse(core, uplink, mm, pending, cause);
  } else if (!mm.resynchronised) {
    core.challenges.set(mm.id, { ...pending, auts: Buffer.from(auts) });
    requestVectors(core, mm, { rand: pending.vector.rand, auts });
  } else if (pending.auts?.equals(auts) !== true) {
    // The same AUTS again would be the late answer to a repeat of the first challenge.
    refuse(core, uplink, mm, pending, cause);
  }
  return true;
}

function mayBeKnownByPtmsi(core: Core, { request: { ptmsi, oldRai }, cell }: MmContext): boolean {
  if (ptmsi === undefined) return false;
  return (
    findByPtmsi(core, ptmsi, oldRai) !== undefined || sgsnsOf(core.settings, oldRai, ptmsi, cell).length > 0
  );
}

/** §4.7.7.5. A phone that hears an Authentication Reject gives up its SIM, on every network, until it is switched off. */
function refuse(
  core: Core,
  uplink: Uplink,
  mm: MmContext,
  pending: AttachChallenge,
  cause: number | undefined,
): void {
  const failed = core.recordMm(mm, { type: 'gmm.authentication-failed', cause });
  // The old node may have given the P-TMSI to another subscriber since. Cause 9 makes the phone attach by its IMSI.
  if (mm.arrival !== undefined) return rejectAttach(core, failed, GmmCause.msIdentityCannotBeDerived);
  if (pending.imsiChecked !== true && mayBeKnownByPtmsi(core, mm)) {
    // We took the IMSI from a P-TMSI, which this phone may hold from an earlier time.
    core.challenges.set(mm.id, { ...pending, imsiChecked: true });
    return sendAndAwait(core, core.recordMm(failed, { type: 'gmm.identity-requested', identity: 'imsi' }));
  }
  // The SIM is sound in these cases, and it is the HLR's vectors that are not.
  if (cause === GmmCause.synchFailure || cause === GmmCause.gsmAuthenticationUnacceptable)
    return rejectAttach(core, failed, GmmCause.networkFailure);
  if (tlliOwner(core, uplink) === undefined) core.sendTo(mm.id, { type: 'authentication-reject' });
  releaseMm(core, failed, 'rejected');
}
