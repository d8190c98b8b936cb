/**
 * Authentication of a phone that is attached already (TS 24.008 §4.7.7). Anyone can make us start one, so
 * it is no part of the MM context: nothing is recorded, and nothing changes, until the right response comes.
 */
import { formatCell, sameRai } from '../../codec/identities.js';
import { type AuthenticationFailure, type AuthenticationResponse, GmmCause } from '../../codec/nas/index.js';
import { Timers } from '../../platform/timers.js';
import type { Recorder } from '../../events/recorder.js';
import type { Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import type { SGSN_COUNTERS } from '../counters.js';
import type { Notes } from '../monitoring/notes.js';
import { type Downlink, MAX_TRANSMISSIONS } from '../nas/downlink.js';
import type { Overload } from '../overload/overload.js';
import type { Projections } from '../state/projections.js';
import type { Recording } from '../state/recording.js';
import type { AuthVector, IuConnection, Origin, Peers } from '../ports.js';
import type { CellUpdates } from './cell-updates.js';
import {
  authenticationRequest,
  type Challenge,
  gsmVector,
  keysFor,
  numberChallenge,
  suitsCipher,
} from './challenge.js';
import { type Settings, timerMs } from '../settings.js';
import type { Keys, SessionKeys } from './keys.js';
import type { MmContext } from './mm-context.js';
import { chooseGea } from './security.js';
import type { SubscriberCache } from './subscriber-cache.js';

const MAX_ATTEMPTS = 10_000;
/** Challenges that may be out at once for one subscriber. A further one ends the oldest. */
const MAX_ATTEMPTS_PER_CONTEXT = 4;
/** A silent HLR is not asked for a refresh again for this long, or every request would wait for it. */
const POSTPONE_MS = 60_000;
/** The other causes say that the HLR could not answer, and nothing about the subscriber. */
const NO_SUBSCRIBER: readonly number[] = [
  GmmCause.imsiUnknownInHlr,
  GmmCause.illegalMs,
  GmmCause.gprsNotAllowed,
  GmmCause.gprsAndNonGprsNotAllowed,
  GmmCause.plmnNotAllowed,
  GmmCause.locationAreaNotAllowed,
  GmmCause.roamingNotAllowedInLocationArea,
  GmmCause.gprsNotAllowedInPlmn,
  GmmCause.noSuitableCellsInLocationArea,
];

export function isNoSubscriber(cause: number): boolean {
  return NO_SUBSCRIBER.includes(cause);
}

export type Outcome = 'passed' | 'failed' | 'unanswered' | 'no-vector' | 'no-cipher' | 'no-subscriber';

/** A request that waits for the outcome. */
export interface Waiter {
  /** It replaces a waiter of the same name, unless only that one is `authentic`. */
  readonly name: string;
  readonly authentic: boolean;
  done(outcome: Outcome): void;
}

interface Attempt {
  readonly mmId: number;
  readonly imsi: string;
  readonly origin: Origin;
  readonly waiters: Map<string, Waiter>;
  awaitsVector: boolean;
  challenge: Challenge | undefined;
  /** The AUTS that went to the HLR. */
  auts: Buffer | undefined;
  wronglyAnswered: boolean;
}

/** A response counts only where the challenge went: each place has a RAND of its own, so none can be passed on. */
function placeOf({ link, tlli, cell }: Origin): IuConnection | string {
  return link.connection ?? `${tlli ?? 0} ${formatCell(cell)}`;
}

interface ReauthenticationParts {
  readonly env: Environment;
  readonly settings: Settings;
  readonly state: Projections;
  readonly recorder: Pick<Recorder, 'steadyNow'>;
  readonly peers: Pick<Peers, 'radio' | 'hlr'>;
  readonly overload: Overload;
  readonly counts: Counts<typeof SGSN_COUNTERS>;
  readonly notes: Notes;
  readonly keys: Keys;
  readonly cache: SubscriberCache;
  readonly cellUpdates: CellUpdates;
  readonly recordMm: Recording['recordMm'];
  readonly send: Downlink['send'];
}

export class Reauthentication {
  private readonly byPlace = new Map<IuConnection | string, Attempt>();
  private readonly byImsi = new Map<string, readonly Attempt[]>();
  private readonly timers: Timers<Attempt>;
  private readonly postponed: Timers<string>;

  constructor(private readonly parts: ReauthenticationParts) {
    this.timers = new Timers(parts.env.clock, (attempt, sent) => this.onExpiry(attempt, sent));
    this.postponed = new Timers(parts.env.clock, () => undefined);
  }

  /** Whether the last authentication is older than `authentication refresh`. */
  isDue({ imsi = '', gea, authenticatedAt = -Infinity }: MmContext): boolean {
    const { settings, recorder } = this.parts;
    if (gea === undefined || settings.authPolicy !== 'remote') return false;
    const age = recorder.steadyNow() - authenticatedAt;
    return age >= settings.authenticationRefresh * 1000 && !this.postponed.has(imsi);
  }

  isRunningAt(origin: Origin): boolean {
    return this.attemptAt(origin) !== undefined;
  }

  isRunningFor({ imsi = '' }: MmContext): boolean {
    return this.byImsi.has(imsi);
  }

  isRunningOn(connection: IuConnection): boolean {
    return this.byPlace.has(connection);
  }

  /** Challenges whoever is at `origin`, unless that is under way. */
  start({ id: mmId, imsi = '' }: MmContext, origin: Origin, waiter?: Waiter): void {
    const running = this.attemptAt(origin);
    if (running?.mmId === mmId) return addWaiter(running, waiter);
    if (running !== undefined) this.remove(running);
    if (this.byPlace.size >= MAX_ATTEMPTS) return waiter?.done('no-vector');
    const [oldest, ...others] = this.byImsi.get(imsi) ?? [];
    if (oldest !== undefined && others.length + 1 >= MAX_ATTEMPTS_PER_CONTEXT) this.remove(oldest);
    const attempt: Attempt = {
      mmId,
      imsi,
      origin,
      waiters: new Map(),
      awaitsVector: true,
      challenge: undefined,
      auts: undefined,
      wronglyAnswered: false,
    };
    addWaiter(attempt, waiter);
    this.byPlace.set(placeOf(origin), attempt);
    this.byImsi.set(imsi, [...(this.byImsi.get(imsi) ?? []), attempt]);
    if (this.parts.cache.offerVector(imsi) || this.parts.peers.hlr.sendAuthInfo(imsi))
      this.timers.start(attempt, timerMs(this.parts.settings, 'T3350'));
    else this.finish(attempt, 'no-vector');
  }

  /** The owner has spoken for itself at `origin`. The challenge stays, as the phone may have taken its keys. */
  dropUnprovenRequests(origin: Origin): void {
    const waiters = this.attemptAt(origin)?.waiters;
    for (const { name, authentic } of waiters?.values() ?? []) if (!authentic) waiters?.delete(name);
  }

  onReleased({ id, imsi = '' }: MmContext): void {
    for (const attempt of this.byImsi.get(imsi) ?? []) if (attempt.mmId === id) this.remove(attempt);
  }

  awaitsVector(imsi: string): boolean {
    return this.byImsi.get(imsi)?.some(({ awaitsVector }) => awaitsVector) === true;
  }

  /** Takes the HLR's vector or cause. False if no attempt waits for it. */
  onAuthInfo(imsi: string, answer: AuthVector | number): boolean {
    const attempt = this.byImsi.get(imsi)?.find(({ awaitsVector }) => awaitsVector);
    if (attempt === undefined) return false;
    attempt.awaitsVector = false;
    if (typeof answer !== 'number') this.challenge(attempt, answer);
    // A refused AUTS may be an impostor's, so the challenge stands, and the owner may still resynchronise.
    else if (attempt.challenge !== undefined) attempt.auts = undefined;
    else this.finish(attempt, isNoSubscriber(answer) ? 'no-subscriber' : 'no-vector');
    return true;
  }

  /** False if it is not the right response. It may then be for an attach on the same TLLI. */
  onResponse(origin: Origin, { reference, res, imeisv }: AuthenticationResponse): boolean {
    const attempt = this.attemptAt(origin);
    const challenge = attempt?.challenge;
    if (attempt === undefined || challenge?.reference !== reference) return false;
    const keys = keysFor(challenge, res);
    if (keys === undefined) this.onWrongAnswer(attempt);
    else if (suitsCipher(challenge, keys)) this.pass(attempt, challenge, keys, imeisv);
    else this.challenge(attempt, gsmVector(challenge.vector));
    return keys !== undefined;
  }

  /** §4.7.7.6: a USIM that is out of step gets one resynchronisation. False if no challenge is out there. */
  onFailure(origin: Origin, { cause, auts }: AuthenticationFailure): boolean {
    const attempt = this.attemptAt(origin);
    if (attempt?.challenge === undefined) return false;
    if (cause !== GmmCause.synchFailure || auts === undefined) {
      this.onWrongAnswer(attempt);
    } else if (attempt.auts === undefined && this.parts.overload.spend('unproven', attempt.imsi)) {
      attempt.auts = Buffer.from(auts);
      const resync = { rand: attempt.challenge.vector.rand, auts };
      attempt.awaitsVector = this.parts.peers.hlr.sendAuthInfo(attempt.imsi, resync);
    }
    return true;
  }

  /** Usually none is running, and the key need not be built. */
  private attemptAt(origin: Origin): Attempt | undefined {
    return this.byPlace.size === 0 ? undefined : this.byPlace.get(placeOf(origin));
  }

  private challenge(attempt: Attempt, vector: AuthVector): void {
    const { parts } = this;
    const mm = parts.state.mm.get(attempt.mmId);
    const rat = attempt.origin.link.connection === undefined ? 'gb' : 'iu';
    const gea = rat === 'iu' ? 0 : mm && chooseGea(parts.settings, mm, vector.umts !== undefined);
    if (gea === undefined) return this.finish(attempt, 'no-cipher');
    const numbers = numberChallenge(parts.env.random(), attempt.challenge, parts.keys.get(attempt.mmId));
    attempt.challenge = { vector, rat, gea, ...numbers };
    parts.counts['auth:challenged']++;
    this.transmit(attempt, attempt.challenge, 1);
  }

  private transmit(attempt: Attempt, challenge: Challenge, sent: number): void {
    this.parts.send(attempt.origin.link, authenticationRequest(challenge));
    this.timers.start(attempt, timerMs(this.parts.settings, 'T3360'), sent);
  }

  private onExpiry(attempt: Attempt, sent: number): void {
    if (!attempt.wronglyAnswered)
      this.parts.notes.onUnanswered(attempt.imsi, attempt.challenge ? 'authentication' : 'vectors', sent);
    if (attempt.challenge === undefined) {
      if (this.postponed.size < MAX_ATTEMPTS) this.postponed.start(attempt.imsi, POSTPONE_MS);
      this.finish(attempt, 'no-vector');
    } else if (sent < MAX_TRANSMISSIONS) this.transmit(attempt, attempt.challenge, sent + 1);
    else this.finish(attempt, attempt.wronglyAnswered ? 'failed' : 'unanswered');
  }

  /** An Iu connection is one phone's. On Gb anyone can answer on a TLLI, so the owner keeps its chance. */
  private onWrongAnswer(attempt: Attempt): void {
    attempt.wronglyAnswered = true;
    if (attempt.origin.link.connection !== undefined) this.finish(attempt, 'failed');
  }

  private pass(
    attempt: Attempt,
    { rat, gea }: Challenge,
    keys: SessionKeys,
    imeisv: string | undefined,
  ): void {
    const { parts } = this;
    const mm = parts.state.mm.get(attempt.mmId);
    if (mm !== undefined) {
      parts.keys.set(mm.id, keys);
      // The cipher of another access takes over only with the update that moves the phone there.
      const authenticated = parts.recordMm(mm, {
        type: 'gmm.authenticated',
        umts: 'ck' in keys,
        imeisv,
        gea: rat === mm.rat ? gea : (mm.gea ?? 0),
      });
      parts.peers.radio.useNewKey(mm.id);
      // The response is also a cell update, and the one that an impostor cannot send.
      const { cell } = attempt.origin;
      if (rat === 'gb' && mm.rat === 'gb' && sameRai(cell, mm.cell))
        parts.cellUpdates.record(authenticated, cell);
    }
    this.finish(attempt, 'passed');
  }

  private finish(attempt: Attempt, outcome: Outcome): void {
    const { counts, env } = this.parts;
    this.remove(attempt);
    if (outcome === 'failed' || outcome === 'unanswered') {
      counts[`auth:${outcome}`]++;
      const where = formatCell(attempt.origin.cell);
      env.log.category('mm').info?.(`IMSI ${attempt.imsi}: a phone in cell ${where} did not prove to be it`);
    }
    for (const waiter of attempt.waiters.values()) waiter.done(outcome);
  }

  private remove(attempt: Attempt): void {
    const others = this.byImsi.get(attempt.imsi)?.filter((other) => other !== attempt) ?? [];
    if (others.length > 0) this.byImsi.set(attempt.imsi, others);
    else this.byImsi.delete(attempt.imsi);
    this.byPlace.delete(placeOf(attempt.origin));
    this.timers.stop(attempt);
  }
}

function addWaiter({ waiters }: Attempt, waiter: Waiter | undefined): void {
  if (waiter !== undefined && (waiter.authentic || waiters.get(waiter.name)?.authentic !== true))
    waiters.set(waiter.name, waiter);
}
