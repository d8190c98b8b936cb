/**
 * The one place that decides whether a message comes from the owner of the context that it names. A TLLI or
 * P-TMSI is visible on the air, and proves nothing. Ciphering, integrity protection, a P-TMSI signature that
 * has not been on the air before, and a challenge do (TS 33.102 §6.4.5, TS 23.060 §6.8). docs/security.md has the limits.
 */
import { sameCell } from '../../codec/identities.js';
import {
  type ActivatePdpRequest,
  GmmCause,
  type RoutingAreaUpdateRequest,
  type ServiceRequest,
  type UplinkDetachRequest,
  type UplinkNas,
} from '../../codec/nas/index.js';
import type { Core } from '../core.js';
import type { IuConnection, Origin, Uplink } from '../ports.js';
import { rejectRequest } from '../nas/rejects.js';
import type { MmContext } from './mm-context.js';
import { sendAgain } from './retransmission.js';
import { findByPtmsi, isStillArriving, namedContext, spendSignature } from './ptmsi.js';
import type { Outcome } from './reauthentication.js';
import { chooseGea, isProtected, umtsKeys } from './security.js';

/**
 * Takes a message that may be acted on, with its context if it has one. It is `authentic` unless only a
 * challenge on a ciphered Gb link vouches for it: the owner answers every challenge on its TLLI, so that
 * shows where the owner is, and not that it sent the message.
 */
export type Serve = (mm: MmContext | undefined, authentic: boolean) => void;

type Request = RoutingAreaUpdateRequest | ServiceRequest | UplinkDetachRequest | ActivatePdpRequest;

/** A request, and the context that it is for. */
interface Claim {
  readonly uplink: Uplink;
  readonly request: Request;
  readonly mm: MmContext;
  readonly serve: Serve;
}

/** What the phone is told when it could not be authenticated. */
const CAUSES: Partial<Record<Outcome, number>> = {
  failed: GmmCause.msIdentityCannotBeDerived,
  'no-vector': GmmCause.networkFailure,
  'no-cipher': GmmCause.noSuitableCellsInLocationArea,
};

/** Calls `serve` now, after a challenge, or never. A message that is not listed here needs the link's protection. */
export function whenProven(core: Core, uplink: Uplink, message: UplinkNas, serve: Serve): void {
  const mm = core.state.mm.get(uplink.mmId);
  switch (message.type) {
    case 'attach-request': {
      // An attach gets a context of its own, which has to prove itself. Its signature is now public, though.
      const { identity, oldRai, ptmsiSignature } = message;
      const earlier = identity.kind === 'tmsi' ? findByPtmsi(core, identity.tmsi, oldRai) : undefined;
      if (earlier?.gea !== undefined) spendSignature(core, earlier, ptmsiSignature);
      return serve(mm, true);
    }
    case 'authentication-response':
    case 'authentication-failure':
    case 'identity-response':
      // TS 24.008 §4.7.1.2: these are never ciphered. Only an attach or a challenge under way reads them.
      return serve(mm, true);
    case 'routing-area-update-request':
    case 'service-request':
    case 'detach-request': {
      const named = namedContext(core, uplink, message);
      // An attach that is not admitted yet, or a context that is on its way out, has nothing to protect.
      if (named === undefined || named.state === 'attaching' || named.state === 'detaching')
        return serve(named, true);
      // It has the old node's signature, and only makes us send our accept again.
      if (message.type === 'routing-area-update-request' && isStillArriving(named, uplink, message))
        return serve(named, true);
      return proveRequest(core, { uplink, request: message, mm: named, serve });
    }
    default:
      if (mm !== undefined && isProtected(mm) && !uplink.ciphered) core.counts['nas:unciphered']++;
      else if (mm !== undefined && message.type === 'activate-pdp-request' && core.reauthentication.isDue(mm))
        challenge(core, { uplink, request: message, mm, serve }, true, () => serveNow(core, mm.id, serve));
      else serve(mm, true);
  }
}

function proveRequest(core: Core, claim: Claim): void {
  const { uplink, request, mm, serve } = claim;
  const { connection } = uplink.link;
  const signature = 'ptmsiSignature' in request ? request.ptmsiSignature : undefined;
  const signed = spendSignature(core, mm, signature);
  // Without keys nothing can be proven. A wrong signature still shows a phone with a P-TMSI from an earlier time.
  if (mm.gea === undefined && (connection === undefined || core.settings.authPolicy !== 'remote')) {
    if (signature === undefined || signed || request.type === 'detach-request') serve(mm, true);
    else rejectRequest(core, uplink.link, request, GmmCause.msIdentityCannotBeDerived);
    return;
  }
  const isProtectedLink = uplink.ciphered && uplink.mmId === mm.id;
  const authentic = isProtectedLink || signed;
  if (authentic) core.reauthentication.dropUnprovenRequests(uplink);
  if (request.type === 'detach-request' && authentic) return serve(mm, true);
  if (request.type === 'detach-request' && request.powerOff) {
    // The phone is gone, and can answer nothing. If it was the owner, it is detached implicitly.
    core.counts[isProtected(mm) ? 'nas:unciphered' : 'nas:unproven']++;
    return;
  }
  const keys = core.keys.get(mm.id);
  const holdsKeys = keys !== undefined && (!('cksn' in request) || request.cksn === keys.cksn);
  if (connection !== undefined && !isProtectedLink)
    return proveConnection(core, claim, connection, holdsKeys);

  // The cipher of 2G starts only with a challenge, and a 3G context has only that against a 2G impostor.
  const isProven = authentic && (connection !== undefined || mm.rat === 'gb');
  const isUsable = isProven && (holdsKeys || !isProtected(mm) || isProtectedLink);
  if (isProven && holdsKeys && !core.reauthentication.isDue(mm)) return serve(mm, true);
  if (!authentic && holdsKeys && isRepeatedUpdate(claim)) {
    if (mayClaim(core, mm)) sendAgain(core, mm);
    return;
  }
  challenge(core, claim, authentic, isUsable ? () => serveNow(core, mm.id, serve) : undefined);
}

/** A new Iu connection gets the context once the RNC has seen that the phone holds the keys. */
function proveConnection(core: Core, claim: Claim, connection: IuConnection, holdsKeys: boolean): void {
  const { uplink, request, mm, serve } = claim;
  const useOldKeys = (onFailure: () => void): void =>
    secure(core, mm.id, connection, 'old', () => serveNow(core, mm.id, serve), onFailure);
  const reject = (): void => rejectRequest(core, uplink.link, request, GmmCause.networkFailure);
  if (!holdsKeys) challenge(core, claim, false, undefined);
  else if (core.reauthentication.isDue(mm)) challenge(core, claim, false, () => useOldKeys(reject));
  else useOldKeys(() => challenge(core, claim, false, undefined));
}

/** `withoutVector` serves a phone that has other proof, when the HLR does not answer. */
function challenge(
  core: Core,
  claim: Claim,
  authentic: boolean,
  withoutVector: (() => void) | undefined,
): void {
  const { uplink, request, mm, serve } = claim;
  const { link } = uplink;
  if (core.state.mm.get(mm.id) === undefined) return serve(undefined, true);
  if (!authentic && !mayClaim(core, mm)) return;
  const done = (outcome: Outcome): void => {
    // On Gb the wrong answers may be an impostor's, and cause 9 would cost a proven phone its sessions.
    const cause =
      outcome === 'failed' && authentic && link.connection === undefined ? undefined : CAUSES[outcome];
    if (outcome === 'passed') onPassed(core, claim, authentic);
    else if (outcome === 'no-vector' && withoutVector !== undefined) withoutVector();
    else if (outcome === 'no-subscriber') rejectRequest(core, link, request, core.settings.rejectCause);
    else if (cause !== undefined) rejectRequest(core, link, request, cause);
  };
  const name = 'ti' in request ? `${request.type} ${request.ti}` : request.type;
  core.reauthentication.start(mm, uplink, { name, authentic, done });
}

function onPassed(core: Core, { uplink: { link }, request, mm, serve }: Claim, authentic: boolean): void {
  if (link.connection === undefined) {
    const current = core.state.mm.get(mm.id);
    // On a link in clear there is no better proof to wait for.
    const gea = current?.rat === 'iu' ? chooseGea(core.settings, current, true) : current?.gea;
    return serve(current, authentic || gea === 0);
  }
  const reject = (): void => rejectRequest(core, link, request, GmmCause.msIdentityCannotBeDerived);
  secure(core, mm.id, link.connection, 'new', () => serveNow(core, mm.id, serve), reject);
}

function secure(
  core: Core,
  mmId: number,
  connection: IuConnection,
  status: 'new' | 'old',
  onSuccess: () => void,
  onFailure: () => void,
): void {
  const keys = core.keys.get(mmId);
  if (keys === undefined) return onFailure();
  connection.secure(umtsKeys(keys), status, (secured) => (secured ? onSuccess() : onFailure()));
}

/** Serves the request with the context as it is after the wait. */
function serveNow(core: Core, mmId: number, serve: Serve): void {
  serve(core.state.mm.get(mmId), true);
}

/** The accept of an update was lost. Its signature is spent, but sending the accept again changes nothing. */
function isRepeatedUpdate({ uplink, request, mm }: Claim): boolean {
  return (
    request.type === 'routing-area-update-request' &&
    mm.awaiting === 'rau-complete' &&
    mm.rat === 'gb' &&
    uplink.tlli === mm.requestTlli &&
    sameCell(uplink.cell, mm.cell)
  );
}

/** What is done for unproven messages has a budget of its own, so that an impostor cannot spend the owner's. */
function mayClaim(core: Core, mm: MmContext): boolean {
  core.counts['nas:unproven']++;
  return core.overload.spend('unproven', mm.imsi);
}

/** The phone's frames no longer decipher, or its key is used up. A challenge gives both sides a new one. */
export function onKeyUnusable(core: Core, mm: MmContext, origin: Origin): void {
  if (mm.state !== 'attached' || core.reauthentication.isRunningAt(origin)) return;
  if (mayClaim(core, mm)) core.reauthentication.start(mm, origin);
}
