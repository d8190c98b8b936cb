import {
  SNDCP_FIRST_HEADER_LENGTH,
  type SndcpHeader,
  sndcpHeaderLength,
  writeSndcpHeader,
} from '../../codec/sndcp/index.js';
import type { Bearer, PacketPath, RadioUser } from '../../core/ports.js';
import type { Clock } from '../../platform/clock.js';
import { copyOf, type SendObserver } from '../../platform/network.js';
import type { GbCounts } from '../counters.js';
import { UI_OVERHEAD } from '../llc/frames.js';
import type { Lle } from '../llc/lle.js';
import { dataFrame, type MsLink, type QueuedPacket, type DownlinkBvc } from '../llc/ms-link.js';
import type { MsState } from './ms-state.js';
import type { Negotiation } from './negotiation.js';
import { Npdu, type NpduSender, WaitingPacket } from './npdu.js';
import { HEADROOM, MAX_SEGMENTS, type Reassembly, type Slot, type SlotOwner } from './reassembly.js';

export interface EntityServices {
  readonly clock: Clock;
  readonly counts: GbCounts;
  readonly user: Pick<RadioUser, 'onDownlinkWaiting'>;
  readonly reassembly: Reassembly;
  readonly negotiation: Negotiation;
}

/** Reused for every packet that leaves at once, so that none allocates. */
const immediate = new Npdu();

/** A segment's tag has these two flags, and above them the length of its IP packet. */
const [FIRST_SEGMENT, LAST_SEGMENT, LENGTH_SHIFT] = [1, 2, 2];

/** SNDCP for one NSAPI, in unacknowledged mode (TS 44.065 §6.9.2). */
export class SndcpEntity implements PacketPath, NpduSender, SlotOwner, SendObserver {
  slot: Slot | undefined = undefined;
  /** The Send N-PDU number. */
  sendNumber = 0;

  private readonly link: MsLink;
  /** The kernel has refused a segment of the N-PDU whose results are coming in. */
  private segmentRefused = false;

  constructor(
    private readonly services: EntityServices,
    private readonly ms: MsState<SndcpEntity>,
    readonly lle: Lle,
    readonly nsapi: number,
    private readonly bearer: Bearer,
  ) {
    this.link = ms.link;
    ms.entities = ms.entities.concat(this);
    services.negotiation.offer(ms, this);
  }

  takeWaiting(): Buffer[] {
    const taken = this.link.takeWaiting((queued) => this.owns(queued));
    return taken.filter((queued) => this.owns(queued)).map(({ packet }) => packet);
  }

  close(): void {
    const { ms, services } = this;
    services.reassembly.abandon(this);
    this.link.discardWaiting((queued) => this.owns(queued));
    ms.entities = ms.entities.filter((entity) => entity !== this);
    services.negotiation.release(ms, this);
  }

  /** §5.1.2.1: after an LLC reset the N-PDU numbers start again. */
  reset(): void {
    this.sendNumber = 0;
    this.services.reassembly.abandon(this);
  }

  /** A segment from the phone. */
  receive(header: SndcpHeader, buffer: Buffer, end: number): void {
    const { reassembly } = this.services;
    if (header.first && !header.more) {
      reassembly.abandon(this);
      return this.deliver(header, buffer, header.dataStart, end);
    }
    const length = reassembly.add(this, header, buffer, end);
    if (length >= 0) this.deliver(header, reassembly.packet, HEADROOM, HEADROOM + length);
  }

  /** A packet for the phone. */
  send(buffer: Buffer, start: number, end: number): void {
    const { link, services } = this;
    const { mm, contact } = link;
    const segments = Math.ceil((end - start) / (this.lle.n201U - SNDCP_FIRST_HEADER_LENGTH));
    if (mm === undefined || contact === 'suspended' || segments > MAX_SEGMENTS) {
      services.counts['dl:dropped']++;
      return;
    }
    const route = link.routeIfClear(end - start + segments * (UI_OVERHEAD + SNDCP_FIRST_HEADER_LENGTH));
    if (route !== undefined) {
      this.fill(immediate, buffer, start, end);
      let done = false;
      while (!done) done = this.sendFrame(route, immediate);
      return;
    }
    link.enqueue(new WaitingPacket(this, copyOf(buffer, start, end), services.clock.monotonic()));
    if (contact === 'standby') services.user.onDownlinkWaiting(mm.id);
  }

  /** Makes an N-PDU of a packet that has waited. */
  prepare(packet: Buffer): Npdu {
    const npdu = this.fill(new Npdu(), packet, 0, packet.length);
    // The compressors' output does not last until its frames are due.
    if (npdu.data !== packet) npdu.data = copyOf(npdu.data, 0, npdu.end);
    return npdu;
  }

  nextFrameLength({ first, at, end }: Npdu): number {
    return UI_OVERHEAD + Math.min(sndcpHeaderLength(first) + end - at, this.lle.n201U);
  }

  /** Sends the next segment (§6.7.1.1). True when the N-PDU is done with: handed on, or lost. */
  sendFrame(route: DownlinkBvc, npdu: Npdu): boolean {
    const { lle, link } = this;
    const infoLength = this.nextFrameLength(npdu) - UI_OVERHEAD;
    const next = npdu.at + infoLength - sndcpHeaderLength(npdu.first);
    npdu.more = next < npdu.end;
    const infoStart = link.beginData(route, lle, infoLength);
    dataFrame.copier.copy(npdu.data, npdu.at, next, writeSndcpHeader(dataFrame.bytes, infoStart, npdu));
    const tag =
      (npdu.ipLength << LENGTH_SHIFT) | (npdu.first ? FIRST_SEGMENT : 0) | (npdu.more ? 0 : LAST_SEGMENT);
    if (npdu.segment >= MAX_SEGMENTS || !link.finishData(route, lle, infoStart + infoLength, this, tag)) {
      this.services.counts['dl:dropped']++;
      return true;
    }
    npdu.at = next;
    npdu.first = false;
    npdu.segment++;
    if (npdu.more) return false;
    this.ms.compression?.onSent();
    return true;
  }

  /** A packet is billed when the kernel has taken every one of its segments. */
  onSendResult(sent: boolean, tag: number): void {
    if ((tag & FIRST_SEGMENT) !== 0) this.segmentRefused = false;
    if (this.segmentRefused) return;
    if (!sent) {
      this.segmentRefused = true;
      this.services.counts['dl:dropped']++;
      this.ms.compression?.refresh();
    } else if ((tag & LAST_SEGMENT) !== 0) {
      this.bearer.countDownlink(tag >>> LENGTH_SHIFT);
    }
  }

  private fill(npdu: Npdu, buffer: Buffer, start: number, end: number): Npdu {
    npdu.nsapi = this.nsapi;
    npdu.npdu = this.sendNumber;
    npdu.first = true;
    npdu.segment = npdu.dcomp = npdu.pcomp = 0;
    npdu.data = buffer;
    npdu.at = start;
    npdu.end = end;
    npdu.ipLength = end - start;
    this.sendNumber = (this.sendNumber + 1) & 0xfff;
    this.ms.compression?.compress(this, npdu);
    return npdu;
  }

  private deliver(header: SndcpHeader, buffer: Buffer, start: number, end: number): void {
    const { compression } = this.ms;
    const isPlain = header.dcomp === 0 && header.pcomp === 0 && start < end;
    if (compression === undefined && isPlain) this.bearer.uplink(buffer, start, end);
    else if (compression?.deliver(this, header, buffer, start, end, this.bearer) !== true)
      this.services.counts['sndcp:malformed']++;
  }

  private owns(queued: QueuedPacket): queued is WaitingPacket {
    return queued instanceof WaitingPacket && queued.sender === this;
  }
}
