/** One trace: its packets in order, within its limits. */
import type { Clock } from '../../platform/clock.js';
import type { StampedPacket } from './packet.js';
import { packetBlock } from './pcapng.js';
import type { TraceRequest } from './protocol.js';

/** Each kind has limits of its own, so that a download cannot crowd out the signalling. */
const LIMITS = {
  signalling: { perSecond: 200, burst: 1000, unreadBytes: 2 << 20 },
  userData: { perSecond: 2000, burst: 2000, unreadBytes: 1 << 20 },
} as const;
type Kind = keyof typeof LIMITS;

/** A longer packet counts as several. */
const PACKET_BYTES = 1600;
/** Above this, packets no longer wait for earlier ones whose IMSI is unknown. */
const MAX_QUEUED_BYTES = 1 << 20;
const LEFT_OUT = 'Parts of this message were left out, as they could hold a secret';

export interface TraceOutput {
  /** The octets that were written and that the reader has not taken. */
  readonly unread: number;
  write(pcapng: Buffer): void;
  /** Nothing is written afterwards. */
  end(summary: string): void;
}

function packets(count: number): string {
  return `${count} ${count === 1 ? 'packet' : 'packets'}`;
}

export class Trace {
  readonly dropped = { rate: 0, reader: 0, size: 0, unidentified: 0 };
  written = 0;
  private bytes = 0;
  /** The drops that no packet's comment has told of yet. */
  private untold = 0;
  private readonly queue: StampedPacket[] = [];
  private queuedBytes = 0;
  private readonly tokens: Record<Kind, number> = {
    signalling: LIMITS.signalling.burst,
    userData: LIMITS.userData.burst,
  };
  private refilledAt: number;

  constructor(
    private readonly clock: Clock,
    readonly request: TraceRequest,
    readonly output: TraceOutput,
    header: Buffer,
  ) {
    this.refilledAt = clock.monotonic();
    this.bytes = header.length;
    output.write(header);
  }

  get isFull(): boolean {
    return this.dropped.size > 0;
  }

  wants(imsi: string, isUserData: boolean): boolean {
    return imsi === this.request.imsi && (this.request.userData || !isUserData);
  }

  add(packet: StampedPacket): void {
    if (!this.spend(packet)) return this.drop('rate');
    this.queue.splice(this.queue.findLastIndex(({ serial }) => serial < packet.serial) + 1, 0, packet);
    this.queuedBytes += packet.length;
    if (this.queuedBytes > MAX_QUEUED_BYTES) this.flush(Infinity);
  }

  /** Writes the packets before this serial. */
  flush(before: number): void {
    const blocks: Buffer[] = [];
    const count = this.queue.findLastIndex(({ serial }) => serial < before) + 1;
    let { unread } = this.output;
    for (const packet of this.queue.splice(0, count)) {
      this.queuedBytes -= packet.length;
      const block =
        unread > LIMITS[packet.isUserData ? 'userData' : 'signalling'].unreadBytes
          ? undefined
          : this.blockOf(packet);
      if (block === undefined) {
        this.drop('reader');
      } else if (this.isFull || this.bytes + block.length > this.request.maxBytes) {
        this.drop('size');
      } else {
        blocks.push(block);
        unread += block.length;
        this.bytes += block.length;
        this.written++;
        this.untold = 0;
      }
    }
    if (blocks.length > 0) this.output.write(Buffer.concat(blocks));
  }

  /** What it has written, and what it lacks. */
  summary(): string {
    const { rate, reader, unidentified } = this.dropped;
    return [
      `${packets(this.written)} in ${this.bytes} bytes`,
      rate > 0 && `${packets(rate)} dropped for coming too fast`,
      reader > 0 && `${packets(reader)} dropped for a slow reader`,
      unidentified > 0 && `${packets(unidentified)} of any phone dropped before the IMSI was known`,
    ]
      .filter(Boolean)
      .join('; ');
  }

  private blockOf(packet: StampedPacket): Buffer {
    const { bytes, isWhole } = packet.blank();
    const gap = this.untold > 0 && `The trace has dropped ${packets(this.untold)} here`;
    const comments = [gap, packet.comment, !isWhole && LEFT_OUT];
    return packetBlock(
      packet,
      bytes,
      comments.filter((comment) => typeof comment === 'string'),
    );
  }

  private drop(why: 'rate' | 'reader' | 'size'): void {
    this.dropped[why]++;
    this.untold++;
  }

  private spend({ isUserData, length }: StampedPacket): boolean {
    const now = this.clock.monotonic();
    for (const kind of ['signalling', 'userData'] as const) {
      const { perSecond, burst } = LIMITS[kind];
      this.tokens[kind] = Math.min(burst, this.tokens[kind] + (perSecond * (now - this.refilledAt)) / 1000);
    }
    this.refilledAt = now;
    const [kind, cost] = [isUserData ? 'userData' : 'signalling', Math.ceil(length / PACKET_BYTES)] as const;
    if (this.tokens[kind] < cost) return false;
    this.tokens[kind] -= cost;
    return true;
  }
}
