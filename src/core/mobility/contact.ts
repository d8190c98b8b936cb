/** Whether a phone can be reached, and paging when it cannot (TS 23.060 §6.2, §8.1.4; TS 24.008 §4.7.9). */
import { decodeGprsTimer, encodeGprsTimer } from '../../codec/nas/index.js';
import { Timers } from '../../platform/timers.js';
import type { Clock } from '../../platform/clock.js';
import type { ContextCounters } from '../monitoring/context-counters.js';
import type { Overload } from '../overload/overload.js';
import type { JournalAccess, Peers } from '../ports.js';
import type { Projections } from '../state/projections.js';
import type { Recording } from '../state/recording.js';
import { type Settings, timerMs } from '../settings.js';
import type { MmContext } from './mm-context.js';

/** TS 24.008 §4.7.2.2: the mobile reachable timer is this much longer than T3312. */
const GRACE_MS = 240_000;
/** A suspended phone cannot send its periodic update, so it is given the time of a very long call. */
const LONGEST_CALL_MS = 12 * 3_600_000;
/** Pagings within one T3313. */
const PAGINGS = 3;
/** Even with the READY timer at 0, an answer must be able to follow its request. */
const SHORTEST_READY_MS = 2000;
const FENCED_RETRY_MS = 60_000;

interface ContactParts {
  readonly clock: Clock;
  readonly settings: Settings;
  readonly state: Projections;
  readonly peers: Pick<Peers, 'radio'>;
  readonly overload: Overload;
  readonly journal: Pick<JournalAccess, 'mayBeFenced'>;
  readonly contextCounters: ContextCounters;
  readonly recordMm: Recording['recordMm'];
}

/**
 * The READY and mobile reachable timers. Packets do not restart them: each runs out, looks at how long
 * the link has really been silent, and starts again for the rest.
 */
export class Contact {
  private readonly silence: Timers<number>;
  private readonly paging: Timers<number>;
  /** When each phone's last call ended. Its silence until then is not held against it. */
  private readonly resumedAt = new Map<number, number>();

  constructor(
    private readonly parts: ContactParts,
    private readonly onUnreachable: (mm: MmContext) => void,
  ) {
    this.silence = new Timers(parts.clock, (mmId) => this.review(mmId));
    this.paging = new Timers(parts.clock, (mmId, sent) => this.sendPaging(mmId, sent));
  }

  /** To be called after every change of an MM context. */
  track(mmId: number): void {
    const mm = this.parts.state.mm.get(mmId);
    if (mm?.contact !== 'standby') this.paging.stop(mmId);
    if (mm === undefined) this.resumedAt.delete(mmId);
    if (mm?.ptmsi === undefined) this.silence.stop(mmId);
    else this.silence.start(mmId, this.timeLeft(mm));
  }

  onResumed(mmId: number): void {
    this.resumedAt.set(mmId, this.parts.clock.monotonic());
  }

  /** Does nothing while a paging is under way, or while the phone is suspended. */
  page(mm: MmContext): void {
    if (mm.contact !== 'standby' || this.paging.has(mm.id)) return;
    if (!this.parts.overload.congested) this.parts.recordMm(mm, { type: 'gmm.paging-started' });
    this.sendPaging(mm.id, 0);
  }

  private sendPaging(mmId: number, sent: number): void {
    const { parts } = this;
    const mm = parts.state.mm.get(mmId);
    if (mm === undefined) return;
    if (sent === PAGINGS) {
      parts.peers.radio.discardDownlink(mmId);
      if (!parts.overload.congested) parts.recordMm(mm, { type: 'gmm.paging-failed' });
      return;
    }
    parts.contextCounters.count(mmId, 'paging:ps');
    // With a P-TMSI on offer, we do not know which of the two the phone listens for.
    parts.peers.radio.page(mm, sent === 1 ? (mm.newPtmsi ?? mm.ptmsi) : mm.ptmsi);
    this.paging.start(mmId, timerMs(parts.settings, 'T3313') / PAGINGS, sent + 1);
  }

  /** Milliseconds until the phone, if it stays silent, goes to STANDBY or is detached. */
  private timeLeft(mm: MmContext): number {
    const { T3312, T3314 } = this.parts.settings.timers;
    // The accept rounds the timer to what its element can hold, and the phone runs that value.
    const ready = Math.max(decodeGprsTimer(encodeGprsTimer(T3314)) * 1000, SHORTEST_READY_MS);
    const silent = this.parts.peers.radio.silentFor(mm.id);
    if (mm.contact === 'ready') return ready - silent;
    // With periodic updates off, a silent phone may still be there, so it is never detached.
    if (T3312 === 0) return GRACE_MS;
    const reachable = ready + T3312 * 1000 + GRACE_MS;
    if (mm.contact === 'suspended') return reachable + LONGEST_CALL_MS - silent;
    const sinceCall = this.parts.clock.monotonic() - (this.resumedAt.get(mm.id) ?? -Infinity);
    return reachable - Math.min(silent, sinceCall);
  }

  private review(mmId: number): void {
    const mm = this.parts.state.mm.get(mmId);
    if (mm === undefined) return;
    const left = this.parts.overload.congested ? 1000 : this.timeLeft(mm);
    if (left > 0) this.silence.start(mmId, left);
    else if (mm.contact === 'ready')
      this.parts.recordMm(mm, { type: 'gmm.became-standby', reason: 'ready-timer' });
    // The phone may be talking to the other node of the pair, whose sessions a Delete would end.
    else if (this.parts.journal.mayBeFenced) this.silence.start(mmId, FENCED_RETRY_MS);
    else this.onUnreachable(mm);
  }
}
