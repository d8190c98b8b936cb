import type { Clock } from '../../platform/clock.js';
import { Timers } from '../../platform/timers.js';
import type { GbCounts } from '../counters.js';
import type { Bvc } from './bvc.js';
import type { MsContext, QueuedPacket, Queues } from './ms-context.js';

export const MAX_PACKETS_PER_PHONE = 64;
const MAX_BYTES = 32 << 20;
/** What a queued packet costs besides its own octets. */
const OVERHEAD = 256;
const MAX_AGE_MS = 60_000;
/** A queue that cannot move is looked at this often, to drop what has grown old. */
const LONGEST_WAIT_MS = 5000;

/**
 * Downlink packets that wait for a paging response, or for room in the buckets of their phone and
 * cell (TS 48.018 §8.2). The phones of a full cell take turns, a frame each.
 */
export class DownlinkQueues implements Queues {
  private bytes = 0;
  /** For each cell that has any, the phones whose next frame waits for its bucket, in turn. */
  private readonly waiting = new Map<Bvc, Set<MsContext>>();
  private readonly msTimers: Timers<MsContext>;
  private readonly bvcTimers: Timers<Bvc>;

  constructor(
    private readonly clock: Clock,
    private readonly counts: GbCounts,
  ) {
    this.msTimers = new Timers(clock, (ms) => this.serve(ms));
    this.bvcTimers = new Timers(clock, (bvc) => this.serveCell(bvc));
  }

  add(ms: MsContext, packet: QueuedPacket): void {
    if ((ms.queue?.length ?? 0) >= MAX_PACKETS_PER_PHONE || this.bytes + packet.octets > MAX_BYTES) {
      this.counts['dl:queue_full']++;
      return;
    }
    this.bytes += packet.octets + OVERHEAD;
    this.counts['dl:queued']++;
    if ((ms.queue ??= []).push(packet) === 1) this.serve(ms);
  }

  take(ms: MsContext, matches: (packet: QueuedPacket) => boolean): QueuedPacket[] {
    const taken = ms.queue?.filter(matches) ?? [];
    for (const packet of taken) this.remove(ms, packet);
    return taken;
  }

  discard(ms: MsContext, matches: (packet: QueuedPacket) => boolean = () => true): void {
    this.counts['dl:dropped'] += this.take(ms, matches).length;
  }

  wake(ms: MsContext): void {
    if (ms.queue !== undefined) this.msTimers.start(ms, 0);
  }

  wakeCell(bvc: Bvc): void {
    if (this.isContended(bvc)) this.bvcTimers.start(bvc, 0);
  }

  isContended(bvc: Bvc): boolean {
    return this.waiting.size > 0 && this.waiting.has(bvc);
  }

  waitingFor(bvc: Bvc): ReadonlySet<MsContext> {
    return this.waiting.get(bvc) ?? new Set();
  }

  private serve(ms: MsContext): void {
    const bvc = this.cellFor(ms);
    if (bvc === undefined) return;
    this.waiting.set(bvc, (this.waiting.get(bvc) ?? new Set<MsContext>()).add(ms));
    if (!this.bvcTimers.has(bvc)) this.serveCell(bvc);
  }

  /** The cell in which the phone's next frame may compete now. If there is none, the phone is woken later. */
  private cellFor(ms: MsContext): Bvc | undefined {
    const now = this.clock.monotonic();
    if (now - (ms.queue?.[0]?.queuedAt ?? now) > MAX_AGE_MS)
      this.discard(ms, ({ queuedAt }) => now - queuedAt > MAX_AGE_MS);
    const head = ms.queue?.[0];
    if (head === undefined) return undefined;
    const bvc = ms.contact === 'ready' ? ms.route() : undefined;
    if (ms.contact === 'ready' && bvc?.state !== 'unblocked') {
      this.discard(ms);
      return undefined;
    }
    if (bvc !== undefined && ms.user.paused) ms.user.onDownlinkDue();
    const mayCompete = bvc !== undefined && !ms.user.paused;
    const wait = mayCompete ? ms.bucket.wait(ms.limitsIn(bvc), head.nextFrameLength(), now) : Infinity;
    if (wait === 0) return bvc;
    this.msTimers.start(ms, Math.min(wait, LONGEST_WAIT_MS));
    return undefined;
  }

  private serveCell(bvc: Bvc): void {
    const phones = this.waiting.get(bvc) ?? new Set();
    // A Set gives what is added while it is walked, so a phone that goes to the back comes round again.
    for (const ms of phones) {
      const cell = this.cellFor(ms);
      const head = ms.queue?.[0];
      if (cell !== bvc || head === undefined) {
        phones.delete(ms);
        if (cell !== undefined) this.wake(ms);
        continue;
      }
      const wait = bvc.bucket.wait(bvc.limits, head.nextFrameLength(), this.clock.monotonic());
      if (wait > 0) return this.bvcTimers.start(bvc, Math.min(wait, LONGEST_WAIT_MS));
      phones.delete(ms);
      if (head.sendFrame(bvc)) this.remove(ms, head);
      if (ms.queue !== undefined) phones.add(ms);
    }
    this.waiting.delete(bvc);
  }

  private remove(ms: MsContext, packet: QueuedPacket): void {
    this.bytes -= packet.octets + OVERHEAD;
    ms.queue?.splice(ms.queue.indexOf(packet), 1);
    if (ms.queue?.length !== 0) return;
    ms.queue = undefined;
    this.msTimers.stop(ms);
  }
}
