import { BssgpCause, Feature, SIGNALLING_BVCI } from '../../codec/bssgp/index.js';
import type { Cell } from '../../codec/identities.js';
import type { Clock } from '../../platform/clock.js';
import { Timers } from '../../platform/timers.js';
import type { DownlinkQueues } from './downlink-queues.js';
import type { Notices } from '../ns/notices.js';
import { Nse } from '../ns/nse.js';
import { type BucketLimits, UNLIMITED } from './bucket.js';
import type { Bvc } from './bvc.js';
import type { BvcTable } from './bvc-table.js';
import { sendBssgp } from './send.js';

/** §12: T2, and BVC-RESET-RETRIES. */
const T2_MS = 3000;
const RETRIES = 3;
/** How long downlink waits for a BSS to answer our reset, and then for it to name each cell. */
const ANSWER_MS = 1000;
const NAMING_MS = 10_000;

/** A bucket that takes nothing, so downlink data waits in the flow control's queues. */
export const HELD: BucketLimits = { size: 0, rate: UNLIMITED.rate };

/**
 * The reset procedure (TS 48.018 §8.4). After a reset of the signalling BVC the BSS names its cells anew, and
 * may drop what comes for one before that. So downlink is held meanwhile, and a cell that is not named goes.
 */
export class BvcResets {
  /** T2 of each reset that we have sent. An NSE stands for its signalling BVC. */
  private readonly t2: Timers<Nse | Bvc>;
  private readonly holdTimers: Timers<Nse>;
  /** The NSEs that have yet to answer, and the cells that each has reset since we asked. */
  private readonly asked = new Map<Nse, Set<Bvc>>();
  /** The limits that each held cell will return to. */
  private readonly held = new WeakMap<Bvc, BucketLimits>();

  constructor(
    clock: Clock,
    private readonly notices: Notices,
    private readonly bvcs: BvcTable,
    private readonly queues: DownlinkQueues,
  ) {
    this.t2 = new Timers(clock, (target, sent) => this.onT2(target, sent));
    this.holdTimers = new Timers(clock, (nse) => this.endHold(nse));
  }

  /** The reset of a signalling BVC waits until its NSE is available. */
  request(target: Nse | Bvc): void {
    if (target instanceof Nse) this.asked.set(target, new Set());
    this.transmit(target, 1);
  }

  onAvailable(nse: Nse): void {
    if (this.asked.has(nse)) this.request(nse);
  }

  onLost(nse: Nse): void {
    this.asked.delete(nse);
    this.t2.stop(nse);
    this.holdTimers.stop(nse);
    for (const bvc of this.bvcs.ofNse(nse)) this.remove(bvc);
  }

  /** The BSS has reset the signalling BVC, which also answers a reset of ours (§8.4.3), or has acknowledged one. */
  onSignallingReset(nse: Nse, acknowledgement: boolean): void {
    const named = this.asked.get(nse);
    if (acknowledgement && named === undefined) return;
    this.asked.delete(nse);
    this.t2.stop(nse);
    for (const bvc of this.bvcs.ofNse(nse)) if (!acknowledgement || named?.has(bvc) !== true) this.hold(bvc);
    this.holdTimers.start(nse, NAMING_MS);
  }

  isPending(bvc: Bvc): boolean {
    return this.t2.has(bvc);
  }

  onCellReset(bvc: Bvc): void {
    const named = this.asked.get(bvc.nse);
    for (const other of named ?? []) if (other.state === 'removed') named?.delete(other);
    named?.add(bvc);
    this.t2.stop(bvc);
    this.release(bvc);
  }

  /** Any other PDU of a held cell shows that it exists, unless the BSS sent it before it saw our reset. */
  onHeard(bvc: Bvc): void {
    if (!this.held.has(bvc)) return;
    this.hold(bvc);
    if (!this.asked.has(bvc.nse)) this.release(bvc);
  }

  /** The NSE has named the cell on another BVC, or another cell on this one. */
  onSuperseded(bvc: Bvc): void {
    if (this.held.has(bvc) || !bvc.nse.available || bvc.state === 'removed') this.remove(bvc);
  }

  /** An NSE puts a cell into service, so the NSEs that named the cell after it lose it. */
  evictLaterOnes(nse: Nse, cell: Cell): void {
    const all = this.bvcs.allOfCell(cell);
    const own = all.findIndex((bvc) => bvc.nse === nse);
    for (const bvc of own < 0 ? [] : all.slice(own)) if (bvc.nse !== nse) this.remove(bvc);
  }

  private transmit(target: Nse | Bvc, sent: number): void {
    const reset = { type: 'bvc-reset', cause: BssgpCause.omIntervention } as const;
    if (!(target instanceof Nse)) {
      sendBssgp(target.nse, SIGNALLING_BVCI, { ...reset, bvci: target.bvci });
      return this.t2.start(target, T2_MS, sent);
    }
    if (!target.available) return;
    sendBssgp(target, SIGNALLING_BVCI, { ...reset, bvci: SIGNALLING_BVCI, features: Feature.rim });
    this.t2.start(target, T2_MS, sent);
    if (sent > 1) return;
    for (const bvc of this.bvcs.ofNse(target)) this.hold(bvc);
    this.holdTimers.start(target, ANSWER_MS);
  }

  private onT2(target: Nse | Bvc, sent: number): void {
    const signalling = target instanceof Nse;
    if (!signalling && target.state === 'removed') return;
    if (sent <= RETRIES) return this.transmit(target, sent + 1);
    const [nse, bvci] = signalling ? [target, SIGNALLING_BVCI] : [target.nse, target.bvci];
    this.notices.add(`NSE ${nse.nsei} did not answer the reset of BVCI ${bvci}`);
    if (signalling && nse.available) this.asked.delete(nse);
  }

  /** A BSS that has not answered has reset nothing, and is served as before. */
  private endHold(nse: Nse): void {
    for (const bvc of this.bvcs.ofNse(nse)) {
      if (this.asked.has(nse)) this.release(bvc);
      else if (this.held.has(bvc)) this.remove(bvc);
    }
  }

  private hold(bvc: Bvc): void {
    if (bvc.limits !== HELD) this.held.set(bvc, bvc.limits);
    bvc.limits = HELD;
  }

  private release(bvc: Bvc): void {
    bvc.limits = this.held.get(bvc) ?? bvc.limits;
    if (this.held.delete(bvc)) this.queues.wakeCell(bvc);
  }

  private remove(bvc: Bvc): void {
    this.bvcs.remove(bvc);
    this.t2.stop(bvc);
    this.queues.wakeCell(bvc);
  }
}
