/**
 * Offload (TS 23.236 §4.5a). A phone is given a P-TMSI with the null NRI and our non-broadcast routing area. It then
 * updates, the radio network picks another node, and that node fetches the context as after any move.
 * Between offloads the same passes over the phones replace P-TMSIs that have none of our NRIs.
 */
import type { Bus } from '../../events/bus.js';
import type { Cancel } from '../../platform/clock.js';
import { Timers } from '../../platform/timers.js';
import type { Core } from '../core.js';
import type { MmContext } from '../mobility/mm-context.js';
import { hasOwnNri, nonBroadcastRai, nriOfArea, nullNris, ownNris } from '../mobility/nri.js';
import { allocatePtmsi, type Offer } from '../mobility/ptmsi.js';
import { reallocate, reallocateToOwnNri } from '../mobility/reallocation.js';
import { isTransferable } from './context-response.js';
import { poolNeighbors } from './neighbors.js';

/** Phones a second. */
export const DEFAULT_RATE = 100;

const TICK_MS = 50;
/** Contexts looked at in one turn, so that a million of them do not hold up packets. */
const SLICE = 1000;
/** The pause between passes doubles while they move nobody, so that phones that cannot leave are seldom disturbed. */
const PAUSE_MS = { first: 5000, longest: 160_000 };
/** A phone that has confirmed the null NRI is left alone for this long, to make its update. */
const UPDATE_DUE_MS = 10_000;
/** So many seconds' worth of phones may be on their way at once, so that a slow neighbor sets the pace. */
const WINDOW_SECONDS = 3;
/** After this long a phone that has not left makes room for another. */
const GIVE_UP_MS = 30_000;

/** Why a phone is still here. Those that are `waiting` or `unreachable` are asked to leave in their turn. */
export type Standing = 'waiting' | 'moving' | 'busy' | 'unreachable' | 'suspended' | 'gtpv0';

interface Pass {
  readonly phones: Iterator<MmContext>;
  /** Contexts from this id on are for the next pass. */
  readonly end: number;
  /** Some phone was asked, or has to be. */
  hadWork: boolean;
}

export class Offload {
  private cancel: Cancel | undefined;
  private pauseMs = PAUSE_MS.first;
  /** A token bucket of phones, which holds two ticks' worth. */
  private credit = { phones: 0, at: 0 };
  /** The MM contexts that have been asked to leave. */
  private readonly underWay: Timers<number>;
  /** The NRI settings for which the passes were started. */
  private startedFor: string | undefined;

  constructor(
    private readonly core: Core,
    bus: Bus,
  ) {
    this.underWay = new Timers(core.env.clock, () => undefined);
    bus.on('gmm.context-released', ({ mmId }) => this.underWay.stop(mmId));
    bus.on('gtp.sgsn-context-taken', () => this.onTaken());
    bus.on('gmm.reallocation-completed', ({ mmId }) => this.onCompleted(mmId));
    bus.on('gmm.rau-completed', ({ mmId }) => this.onCompleted(mmId));
  }

  /** Phones a second. Undefined while no offload runs. */
  get rate(): number | undefined {
    return this.core.state.offloadRate;
  }

  /** Since the daemon started. */
  get counts(): { readonly moved: number; readonly returned: number } {
    return { moved: this.core.counts['offload:moved'], returned: this.core.counts['offload:returned'] };
  }

  /** What the configuration lacks for an offload. */
  get obstacle(): string | undefined {
    const { settings } = this.core;
    if (ownNris(settings.nri).length === 0) return "this node has no NRI: set 'nri bitlen' and 'nri add'";
    if (nullNris(settings.nri).length === 0) return "the pool has no null NRI: set 'nri null add'";
    if (poolNeighbors(settings).length === 0) return "no 'neighbor' has a 'gtp remote-ip' and an 'nri'";
    return undefined;
  }

  /** Starts it, or changes its rate. */
  start(rate: number = DEFAULT_RATE): void {
    this.core.recorder.record({ type: 'node.offload-started', rate });
    this.restartPasses();
  }

  /** Phones that have been offered the null NRI still leave. */
  stop(): void {
    if (this.rate === undefined) return;
    this.core.recorder.record({ type: 'node.offload-stopped' });
    this.restartPasses();
  }

  /** At the node's start. One that was drained is back from its maintenance, and is to keep its phones again. */
  resume(): void {
    const { state, env } = this.core;
    if (state.mm.size === 0) this.stop();
    if (this.rate !== undefined) env.log.category('mm').notice?.("The offload goes on; 'no offload' ends it");
    this.restartPasses();
  }

  applySettings(): void {
    if (this.startedFor !== undefined && this.startedFor !== JSON.stringify(this.core.settings.nri))
      this.restartPasses();
  }

  /** For the accept of an update. A phone that the radio network has sent back to us gets an ordinary P-TMSI. */
  offerAtUpdate(mm: MmContext): Offer | undefined {
    if (holdsNullNri(mm)) {
      this.core.counts['offload:returned']++;
      this.underWay.stop(mm.id);
      return undefined;
    }
    if (this.rate === undefined || this.standingOf(mm) !== 'waiting' || !this.mayAsk()) return undefined;
    this.countAsked(mm);
    return this.offer(mm);
  }

  standingOf(mm: MmContext): Standing {
    const { state, peers } = this.core;
    const sessions = state.pdp.ofMm(mm);
    if (mm.departure !== undefined) return 'moving';
    if (mm.state !== 'attached') return 'busy';
    if (mm.contact === 'suspended') return 'suspended';
    if (mm.awaiting !== undefined) return mm.newPtmsiRai === undefined ? 'busy' : 'moving';
    if (holdsNullNri(mm) && peers.radio.silentFor(mm.id) < UPDATE_DUE_MS) return 'moving';
    if (sessions.some(({ route }) => route?.gtpVersion === 0)) return 'gtpv0';
    if (sessions.some((pdp) => !isTransferable(pdp) || pdp.modifying)) return 'busy';
    return mm.newPtmsi === undefined ? 'waiting' : 'unreachable';
  }

  private offer(mm: MmContext): Offer | undefined {
    const { core } = this;
    const [nri] = ownNris(core.settings.nri);
    if (nri === undefined || this.obstacle !== undefined) return undefined;
    const ptmsi = allocatePtmsi(core, nullNris(core.settings.nri));
    if (ptmsi === undefined) return undefined;
    core.counts['offload:ordered']++;
    return { ptmsi, nonBroadcastRai: nonBroadcastRai(mm.cell, nri) };
  }

  private restartPasses(): void {
    const { settings, env } = this.core;
    this.cancel?.();
    this.startedFor = JSON.stringify(settings.nri);
    this.pauseMs = PAUSE_MS.first;
    // An operator who is typing several `nri` lines has some time for the next.
    const wait = this.rate === undefined ? PAUSE_MS.first : 0;
    if (ownNris(settings.nri).length > 0) this.cancel = env.clock.after(wait, () => this.beginPass());
  }

  private beginPass(): void {
    const { state, recorder } = this.core;
    this.advance({ phones: state.mm.all(), end: recorder.nextSeq, hadWork: false });
  }

  private advance(pass: Pass): void {
    for (let seen = 0; seen < SLICE && this.mayAsk(); seen++) {
      const next = pass.phones.next();
      if (next.done === true || next.value.id >= pass.end) return this.endPass(pass);
      if (this.visit(next.value)) pass.hadWork = true;
    }
    this.cancel = this.core.env.clock.after(TICK_MS, () => this.advance(pass));
  }

  private endPass({ hadWork }: Pass): void {
    if (!hadWork && this.rate === undefined) return;
    this.cancel = this.core.env.clock.after(hadWork ? this.pauseMs : PAUSE_MS.first, () => this.beginPass());
    this.pauseMs = hadWork ? Math.min(2 * this.pauseMs, PAUSE_MS.longest) : PAUSE_MS.first;
  }

  /** False if the phone needs nothing more from the passes. */
  private visit(mm: MmContext): boolean {
    const { core } = this;
    if (this.rate !== undefined && this.obstacle === undefined) {
      if (['waiting', 'unreachable'].includes(this.standingOf(mm))) {
        this.countAsked(mm);
        reallocate(core, mm, () => this.offer(mm));
      }
      return true;
    }
    const ptmsi = mm.newPtmsi ?? mm.ptmsi;
    if (ptmsi === undefined || hasOwnNri(core.settings.nri, ptmsi)) return false;
    if (mm.newPtmsi === undefined && ['waiting', 'gtpv0'].includes(this.standingOf(mm))) {
      this.credit.phones--;
      reallocateToOwnNri(core, mm);
    }
    return true;
  }

  private mayAsk(): boolean {
    const { env, overload } = this.core;
    const rate = this.rate ?? DEFAULT_RATE;
    const now = env.clock.monotonic();
    const phones = this.credit.phones + (rate * (now - this.credit.at)) / 1000;
    this.credit = { phones: Math.min(phones, Math.max(1, (rate * 2 * TICK_MS) / 1000)), at: now };
    return this.credit.phones >= 1 && this.underWay.size < WINDOW_SECONDS * rate && !overload.refusing;
  }

  private countAsked({ id }: MmContext): void {
    this.credit.phones--;
    this.underWay.start(id, GIVE_UP_MS);
  }

  private onTaken(): void {
    if (this.rate === undefined) return;
    this.core.counts['offload:moved']++;
    this.pauseMs = PAUSE_MS.first;
  }

  /** An RNC picks a node only for a new connection. */
  private onCompleted(mmId: number): void {
    const { state, peers, env } = this.core;
    const mm = state.mm.get(mmId);
    const connection = mm !== undefined && holdsNullNri(mm) && peers.radio.linkOf(mmId)?.connection;
    // The Complete may have been implied by a request, whose answer needs the connection.
    if (connection)
      env.clock.after(0, () => {
        const current = state.mm.get(mmId);
        if (current !== undefined && current.awaiting === undefined) connection.close();
      });
  }
}

/** Whether the P-TMSI that the phone has confirmed is one of an offload. */
function holdsNullNri({ ptmsiRai }: MmContext): boolean {
  return ptmsiRai !== undefined && nriOfArea(ptmsiRai) !== undefined;
}
