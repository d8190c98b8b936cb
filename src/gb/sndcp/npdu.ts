import { SndcpHeader } from '../../codec/sndcp/index.js';
import type { Lle } from '../llc/lle.js';
import type { QueuedPacket, DownlinkBvc } from '../llc/ms-link.js';

const NOTHING = Buffer.alloc(0);

/** One NSAPI of a phone, and the LLE that carries it. */
export interface Nsapi {
  readonly lle: Lle;
  readonly nsapi: number;
}

/** A downlink N-PDU on its way out: the header of its next segment, and the data that is left. */
export class Npdu extends SndcpHeader {
  data: Buffer = NOTHING;
  at = 0;
  end = 0;
  /** Of the IP packet, which is what is billed. */
  ipLength = 0;

  /** Replaces the data by the start of `buffer`, and gives the octets saved. */
  shrinkTo(buffer: Buffer, end: number): number {
    const saved = this.end - this.at - end;
    this.data = buffer;
    this.at = 0;
    this.end = end;
    return saved;
  }
}

/** The SNDCP entity, as a waiting packet sees it. */
export interface NpduSender extends Nsapi {
  prepare(packet: Buffer): Npdu;
  nextFrameLength(npdu: Npdu): number;
  sendFrame(route: DownlinkBvc, npdu: Npdu): boolean;
}

/** An IP packet in a phone's downlink queue. */
export class WaitingPacket implements QueuedPacket {
  /** Set once its first segment is due, so that packets are numbered and compressed in the order that they leave. */
  npdu: Npdu | undefined = undefined;

  constructor(
    readonly sender: NpduSender,
    readonly packet: Buffer,
    readonly queuedAt: number,
  ) {}

  get octets(): number {
    return this.packet.length;
  }

  nextFrameLength(): number {
    return this.sender.nextFrameLength(this.prepared());
  }

  sendFrame(route: DownlinkBvc): boolean {
    return this.sender.sendFrame(route, this.prepared());
  }

  private prepared(): Npdu {
    return (this.npdu ??= this.sender.prepare(this.packet));
  }
}
