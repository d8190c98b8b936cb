import { LLC_FCS_LENGTH, LLC_UI_HEADER_LENGTH } from '../../codec/llc/index.js';
import {
  SNDCP_FIRST_HEADER_LENGTH,
  SndcpHeader,
  sndcpHeaderLength,
  writeSndcpHeader,
} from '../../codec/sndcp/index.js';
import type { Bearer, PacketPath } from '../../core/ports.js';
import { copyOf } from '../../platform/network.js';
import type { Bvc } from '../bssgp/bvc.js';
import { beginUi, finishUi, frame, intoFrame } from '../llc/downlink.js';
import type { Lle } from '../llc/lle.js';
import type { MsLink } from '../llc/ms-link.js';
import { HEADROOM, MAX_SEGMENTS, type Slot, type SlotOwner } from './reassembly.js';

const LLC_OVERHEAD = LLC_UI_HEADER_LENGTH + LLC_FCS_LENGTH;

/** A downlink N-PDU on its way out: the header of its next segment, and the data that is left. */
export class Npdu extends SndcpHeader {
  data: Buffer = frame;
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

/** Serves every packet that leaves at once. */
const immediate = new Npdu();

/** SNDCP for one NSAPI, in unacknowledged mode (TS 44.065 §6.9.2). */
export class SndcpEntity implements PacketPath, SlotOwner {
  slot: Slot | undefined = undefined;
  /** The Send N-PDU number. */
  sendNumber = 0;

  constructor(
    private readonly link: MsLink,
    readonly lle: Lle,
    readonly nsapi: number,
    private readonly bearer: Bearer,
  ) {
    link.entities = link.entities.concat(this);
    link.shared.negotiation.offer(link, this);
  }

  takeWaiting(): Buffer[] {
    return this.link.shared.queues.take(this.link, this);
  }

  close(): void {
    const { link } = this;
    link.shared.reassembly.abandon(this);
    link.shared.queues.discard(link, ({ entity }) => entity === this);
    link.entities = link.entities.filter((entity) => entity !== this);
    link.shared.negotiation.release(link, this);
  }

  /** §5.1.2.1: after an LLC reset the N-PDU numbers start again. */
  reset(): void {
    this.sendNumber = 0;
    this.link.shared.reassembly.abandon(this);
  }

  /** A segment from the phone. */
  receive(header: SndcpHeader, buffer: Buffer, end: number): void {
    const { reassembly } = this.link.shared;
    if (header.first && !header.more) {
      reassembly.abandon(this);
      return this.deliver(header, buffer, header.dataStart, end);
    }
    const length = reassembly.add(this, header, buffer, end);
    if (length >= 0) this.deliver(header, reassembly.packet, HEADROOM, HEADROOM + length);
  }

  /** A packet for the phone. */
  send(buffer: Buffer, start: number, end: number): void {
    const { link } = this;
    const { mm, contact, shared } = link;
    const segments = Math.ceil((end - start) / (this.lle.n201U - SNDCP_FIRST_HEADER_LENGTH));
    if (mm === undefined || contact === 'suspended' || segments > MAX_SEGMENTS)
      return void shared.counts['dl:dropped']++;
    const bvc = contact === 'ready' ? link.route() : undefined;
    if (
      bvc !== undefined &&
      link.canSendNow(bvc, end - start + segments * (LLC_OVERHEAD + SNDCP_FIRST_HEADER_LENGTH))
    ) {
      this.fill(immediate, buffer, start, end);
      while (!this.sendFrame(bvc, immediate));
      return;
    }
    shared.queues.add(link, this, copyOf(buffer, start, end));
    if (contact === 'standby') shared.user.onDownlinkWaiting(mm.id);
  }

  /** Makes an N-PDU of a packet that has waited. */
  prepare(packet: Buffer): Npdu {
    const npdu = this.fill(new Npdu(), packet, 0, packet.length);
    // The compressors' output does not last until its frames are due.
    if (npdu.data !== packet) npdu.data = copyOf(npdu.data, 0, npdu.end);
    return npdu;
  }

  nextFrameLength({ first, at, end }: Npdu): number {
    return LLC_OVERHEAD + Math.min(sndcpHeaderLength(first) + end - at, this.lle.n201U);
  }

  /** Sends the next segment (§6.7.1.1). True when the N-PDU is done with: billed, or lost. */
  sendFrame(bvc: Bvc, npdu: Npdu): boolean {
    const { lle, link } = this;
    const infoLength = this.nextFrameLength(npdu) - LLC_OVERHEAD;
    const next = npdu.at + infoLength - sndcpHeaderLength(npdu.first);
    npdu.more = next < npdu.end;
    const infoStart = beginUi(bvc, link.prefixForData(), lle, infoLength, link.cipher !== undefined);
    intoFrame.copy(npdu.data, npdu.at, next, writeSndcpHeader(frame, infoStart, npdu));
    if (
      npdu.segment >= MAX_SEGMENTS ||
      !finishUi(link, bvc, link.tlli, lle, infoStart + infoLength, link.cipher)
    ) {
      link.shared.counts['dl:dropped']++;
      return true;
    }
    npdu.at = next;
    npdu.first = false;
    npdu.segment++;
    if (npdu.more) return false;
    this.bearer.countDownlink(npdu.ipLength);
    link.compression?.onSent();
    return true;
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
    this.link.compression?.compress(this, npdu);
    return npdu;
  }

  private deliver(header: SndcpHeader, buffer: Buffer, start: number, end: number): void {
    const { compression } = this.link;
    if (compression !== undefined) compression.deliver(this, header, buffer, start, end, this.bearer);
    else if (header.dcomp !== 0 || header.pcomp !== 0 || start === end)
      this.link.shared.counts['sndcp:malformed']++;
    else this.bearer.uplink(buffer, start, end);
  }
}
