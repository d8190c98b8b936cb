import { Timers } from '../platform/timers.js';
import type { Bvc } from './bssgp/bvc.js';
import type { MsLink } from './llc/ms-link.js';
import type { Shared } from './shared.js';
import type { Npdu, SndcpEntity } from './sndcp/entity.js';

export const MAX_PACKETS_PER_PHONE = 64;
const MAX_BYTES = 32 << 20;
/** What a queued packet costs besides its own octets. */
const OVERHEAD = 256;
const MAX_AGE_MS = 60_000;
/** A queue that cannot move is looked at this often, to drop what has grown old. */
const LONGEST_WAIT_MS = 5000;

export interface QueuedPacket {
  readonly entity: SndcpEntity;
  readonly packet: Buffer;
  readonly queuedAt: number;
  /** Set once its first segment is due. Packets are numbered and compressed in the order that they leave. */
  npdu: Npdu | undefined;
}

/**
 * Downlink packets that wait for a paging response, or for room in the buckets of their phone and
 * cell (TS 48.018 §8.2). The phones of a full cell take turns, a frame each.
 */
export class DownlinkQueues {
  private bytes = 0;
  private readonly linkTimers: Timers<MsLink>;
  private readonly bvcTimers: Timers<Bvc>;

  constructor(private readonly shared: Pick<Shared, 'env' | 'counts'>) {
    this.linkTimers = new Timers(shared.env.clock, (link) => this.serve(link));
    this.bvcTimers = new Timers(shared.env.clock, (bvc) => this.serveCell(bvc));
  }

  add(link: MsLink, entity: SndcpEntity, packet: Buffer): void {
    const queue = (link.queue ??= []);
    if (queue.length >= MAX_PACKETS_PER_PHONE || this.bytes + packet.length > MAX_BYTES) {
      this.shared.counts['dl:queue_full']++;
      if (queue.length === 0) link.queue = undefined;
      return;
    }
    this.bytes += packet.length + OVERHEAD;
    this.shared.counts['dl:queued']++;
    if (queue.push({ entity, packet, queuedAt: this.shared.env.clock.monotonic(), npdu: undefined }) === 1)
      this.serve(link);
  }

  /** Drops a phone's packets, or some of them. */
  discard(link: MsLink, matches: (queued: QueuedPacket) => boolean = () => true): void {
    const dropped = link.queue?.filter(matches) ?? [];
    for (const queued of dropped) {
      this.shared.counts['dl:dropped']++;
      this.remove(link, queued);
    }
  }

  /** Removes and gives the packets of one entity. */
  take(link: MsLink, entity: SndcpEntity): Buffer[] {
    const taken = link.queue?.filter((queued) => queued.entity === entity) ?? [];
    for (const queued of taken) this.remove(link, queued);
    return taken.map(({ packet }) => packet);
  }

  /** To be called, from anywhere, when a phone's state, cell or limits have changed. */
  wake(link: MsLink): void {
    if (link.queue !== undefined) this.linkTimers.start(link, 0);
  }

  wakeCell(bvc: Bvc): void {
    if (bvc.waiting.size > 0) this.bvcTimers.start(bvc, 0);
  }

  private serve(link: MsLink): void {
    const bvc = this.cellFor(link);
    if (bvc === undefined) return;
    bvc.waiting.add(link);
    if (!this.bvcTimers.has(bvc)) this.serveCell(bvc);
  }

  /** The cell in which the phone's next frame may compete now. If there is none, the phone is woken later. */
  private cellFor(link: MsLink): Bvc | undefined {
    const now = this.shared.env.clock.monotonic();
    if (now - (link.queue?.[0]?.queuedAt ?? now) > MAX_AGE_MS)
      this.discard(link, ({ queuedAt }) => now - queuedAt > MAX_AGE_MS);
    const head = link.queue?.[0];
    if (head === undefined) return undefined;
    const bvc = link.contact === 'ready' ? link.route() : undefined;
    if (link.contact === 'ready' && bvc?.state !== 'unblocked') return void this.discard(link);
    if (bvc !== undefined && link.paused) link.shared.recovery.begin(link);
    if (bvc === undefined || link.paused) return void this.linkTimers.start(link, LONGEST_WAIT_MS);
    head.npdu ??= head.entity.prepare(head.packet);
    const wait = link.bucket.wait(link.limitsIn(bvc), head.entity.nextFrameLength(head.npdu), now);
    if (wait === 0) return bvc;
    this.linkTimers.start(link, Math.min(wait, LONGEST_WAIT_MS));
    return undefined;
  }

  private serveCell(bvc: Bvc): void {
    // A Set gives what is added while it is walked, so a phone that goes to the back comes round again.
    for (const link of bvc.waiting) {
      const cell = this.cellFor(link);
      const head = link.queue?.[0];
      if (cell !== bvc || head?.npdu === undefined) {
        bvc.waiting.delete(link);
        if (cell !== undefined) this.wake(link);
        continue;
      }
      const wait = bvc.bucket.wait(
        bvc.limits,
        head.entity.nextFrameLength(head.npdu),
        this.shared.env.clock.monotonic(),
      );
      if (wait > 0) return this.bvcTimers.start(bvc, Math.min(wait, LONGEST_WAIT_MS));
      bvc.waiting.delete(link);
      if (head.entity.sendFrame(bvc, head.npdu)) this.remove(link, head);
      if (link.queue !== undefined) bvc.waiting.add(link);
    }
  }

  private remove(link: MsLink, queued: QueuedPacket): void {
    this.bytes -= queued.packet.length + OVERHEAD;
    link.queue?.splice(link.queue.indexOf(queued), 1);
    if (link.queue?.length !== 0) return;
    link.queue = undefined;
    this.linkTimers.stop(link);
  }
}
