/** One challenge and its response (TS 24.008 §4.7.7, TS 33.102 §6.8), whichever procedure it is part of. */
import { timingSafeEqual } from 'node:crypto';
import type { AuthenticationRequest } from '../../codec/nas/index.js';
import { c2, c3 } from '../../crypto/key-conversion.js';
import type { AuthVector } from '../ports.js';
import type { SessionKeys } from './keys.js';
import type { MmContext } from './mm-context.js';

/** Key sequence numbers run from 0 to 6; 7 means that there is no key. */
const CKSN_VALUES = 7;

export interface Challenge {
  readonly vector: AuthVector;
  readonly rat: MmContext['rat'];
  readonly gea: number;
  readonly reference: number;
  readonly cksn: number;
}

/** An attach's challenge, with what its earlier ones have brought. */
export interface AttachChallenge extends Challenge {
  /** The AUTS that went to the HLR. */
  readonly auts?: Buffer;
  /** The phone has been asked for its IMSI since a challenge failed. */
  readonly imsiChecked?: boolean;
}

/**
 * The reference differs from the previous challenge's, so that a late response does not match. The CKSN
 * differs from that of the keys in use, so that a phone's next request shows which keys it holds.
 */
export function numberChallenge(
  random: number,
  previous: Challenge | undefined,
  keys: SessionKeys | undefined,
): Pick<Challenge, 'reference' | 'cksn'> {
  return {
    reference: ((previous?.reference ?? random) + 1) & 0x0f,
    cksn: ((keys?.cksn ?? 0) + 1 + ((random >>> 4) % (CKSN_VALUES - 1))) % CKSN_VALUES,
  };
}

export function authenticationRequest({ vector, gea, reference, cksn }: Challenge): AuthenticationRequest {
  const { rand, umts } = vector;
  return {
    type: 'authentication-request',
    gea,
    imeisvRequested: true,
    reference,
    rand,
    cksn,
    autn: umts?.autn,
  };
}

function equal(given: Buffer | undefined, expected: Buffer): boolean {
  return given?.length === expected.length && timingSafeEqual(given, expected);
}

/** §6.8.1.2: what a SIM, or a USIM in an old phone, makes of the same RAND. */
export function gsmVector({ rand, gsm, umts }: AuthVector): AuthVector {
  return { rand, gsm: gsm ?? (umts && { sres: c2(umts.xres), kc: c3(umts.ck, umts.ik) }) };
}

/**
 * The keys that a right response establishes. On Iu only the full RES answers a UMTS challenge, as an
 * SRES would leave a USIM with a key of 64 bits (§6.8.1.1).
 */
export function keysFor({ vector, rat, cksn }: Challenge, res: Buffer | undefined): SessionKeys | undefined {
  const { umts } = vector;
  if (umts !== undefined && equal(res, umts.xres)) return { cksn, ck: umts.ck, ik: umts.ik };
  if (umts !== undefined && rat === 'iu') return undefined;
  const { gsm } = gsmVector(vector);
  return gsm !== undefined && equal(res, gsm.sres) ? { cksn, kc: gsm.kc } : undefined;
}

/** A card that answers as a 2G SIM has no key for GEA4, so its cipher must be chosen again. */
export function suitsCipher({ gea }: Challenge, keys: SessionKeys): boolean {
  return gea !== 4 || 'ck' in keys;
}
