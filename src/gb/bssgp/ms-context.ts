import { SIGNALLING_BVCI } from '../../codec/bssgp/index.js';
import { localTlli, ptmsiOfTlli, sameCell, sameRai } from '../../codec/identities.js';
import type { MmContext, RadioUser } from '../../core/ports.js';
import type { Clock } from '../../platform/clock.js';
import type { SendObserver } from '../../platform/network.js';
import { Bucket, type BucketLimits } from './bucket.js';
import type { Bvc } from './bvc.js';
import type { BvcTable } from './bvc-table.js';
import {
  datagram,
  PDU_LIFETIME_MS,
  type Prefix,
  type Traffic,
  unitdataPrefix,
  writeHeaders,
} from './dl-unitdata.js';
import { sendBssgp } from './send.js';

/** Where a frame came from, or is to go. */
export interface Address {
  readonly bvc: Bvc;
  readonly tlli: number;
}

/** A downlink packet that waits for its turn. It leaves a frame at a time. */
export interface QueuedPacket {
  readonly octets: number;
  readonly queuedAt: number;
  nextFrameLength(): number;
  /** True when the packet is done with: sent whole, or lost. */
  sendFrame(bvc: Bvc): boolean;
}

/** The phone's LLC, as BSSGP sees it. */
export interface MsUser {
  /** LLC is out of step with the phone, and can send no data. */
  readonly paused: boolean;
  /** A packet is due while it is paused. */
  onDownlinkDue(): void;
  /** BSSGP-LLC-DISCARDED.indication, or a FLUSH-LL: the BSS may have dropped frames that were sent. */
  onFramesLost(): void;
}

/** The flow control that all phones share. */
export interface Queues {
  add(ms: MsContext, packet: QueuedPacket): void;
  /** Removes the packets that match, and gives them. */
  take(ms: MsContext, matches: (packet: QueuedPacket) => boolean): QueuedPacket[];
  /** The same, for packets that are lost. */
  discard(ms: MsContext, matches?: (packet: QueuedPacket) => boolean): void;
  /** To be called when a phone's state, cell or limits have changed. */
  wake(ms: MsContext): void;
  /** Whether any phone waits for this cell's bucket. */
  isContended(bvc: Bvc): boolean;
}

export interface MsServices {
  readonly clock: Clock;
  readonly bvcs: Pick<BvcTable, 'ofCell'>;
  readonly queues: Queues;
  readonly contexts: Pick<RadioUser, 'contextOfImsi' | 'contextOfPtmsi'>;
}

/** What BSSGP keeps of one phone: its TLLI, its cell and its flow control (TS 48.018 §6.1, §8.1, §8.2). */
export class MsContext {
  /** Undefined for a phone that has no MM context. */
  mm: MmContext | undefined = undefined;
  /** A copy of the MM context's, so that a packet finds it without another trip to memory. */
  contact: MmContext['contact'] | undefined = undefined;
  suspendedAt = 0;
  /** For an attach on the TLLI of an attached phone: that phone's MM context. */
  tlliOwnerId: number | undefined = undefined;
  readonly bucket = new Bucket();
  queue: QueuedPacket[] | undefined = undefined;
  /** The cell that has yet to acknowledge a FLUSH-LL. */
  flushed: Bvc | undefined = undefined;
  /** Describes the phone to the BSS in the answers that follow the end of its MM context. */
  lastMm: MmContext | undefined = undefined;
  private limits: BucketLimits | undefined = undefined;
  private dataPrefix: Prefix | undefined = undefined;
  /** Named once to the BSS after a change, so that it keeps the phone's queue (§6.1). */
  private oldTlli: number | undefined = undefined;

  constructor(
    private readonly services: MsServices,
    readonly user: MsUser,
    public tlli: number,
    public bvc: Bvc | undefined,
  ) {}

  get queues(): Queues {
    return this.services.queues;
  }

  /** Takes over a change of the MM context. */
  track(mm: MmContext): void {
    const { bvcs, clock, queues } = this.services;
    // We may be ahead of the MM context, whose cell changes are merged when they come too fast.
    if (this.bvc !== undefined && mm.cell !== this.mm?.cell && !sameCell(this.bvc.cell, mm.cell))
      this.moveTo(bvcs.ofCell(mm.cell));
    const tlli = mm.requestTlli ?? (mm.ptmsi === undefined ? this.tlli : localTlli(mm.ptmsi));
    if (tlli !== this.tlli) this.oldTlli = this.tlli;
    if (mm.contact === 'suspended' && this.contact !== 'suspended') this.suspendedAt = clock.monotonic();
    this.tlli = tlli;
    this.mm = mm;
    this.contact = mm.contact;
    this.dataPrefix = undefined;
    queues.wake(this);
  }

  /** The MM context is gone. The cell is kept, for the last answers. */
  onReleased(): void {
    this.route();
    this.lastMm = this.mm;
    this.mm = undefined;
    this.contact = undefined;
  }

  /** §8.1: the old cell is told to drop or pass on what it may still hold. */
  moveTo(bvc: Bvc | undefined): void {
    const old = this.bvc;
    this.bvc = bvc;
    this.limits = undefined;
    this.services.queues.wake(this);
    if (old === undefined || old.state === 'removed' || this.mm === undefined) return;
    if (this.services.clock.monotonic() - this.bucket.at > PDU_LIFETIME_MS) return;
    const newBvci = bvc?.nse === old.nse && sameRai(bvc.cell, old.cell) ? bvc.bvci : undefined;
    sendBssgp(old.nse, SIGNALLING_BVCI, { type: 'flush-ll', tlli: this.tlli, oldBvci: old.bvci, newBvci });
    this.flushed = old;
    this.user.onFramesLost();
  }

  /** The BVC of the phone's cell. It is looked up anew after the BSS has reset it. */
  route(): Bvc | undefined {
    if (this.bvc === undefined || this.bvc.state === 'removed')
      this.bvc = this.mm && this.services.bvcs.ofCell(this.mm.cell);
    return this.bvc;
  }

  address(): Address | undefined {
    const bvc = this.route();
    return bvc && { bvc, tlli: this.tlli };
  }

  limitsIn(bvc: Bvc): BucketLimits {
    return this.limits ?? bvc.msLimits;
  }

  /** They hold until the phone leaves the cell. */
  setLimits(bvc: Bvc, limits: BucketLimits): void {
    if (this.route() !== bvc) return;
    this.bucket.add(this.limitsIn(bvc), 0, this.services.clock.monotonic());
    this.limits = limits;
    this.services.queues.wake(this);
  }

  /** The phone's cell, if frames of `length` octets in all may leave for it at once and overtake nothing. */
  routeIfClear(length: number): Bvc | undefined {
    const bvc = this.contact === 'ready' ? this.route() : undefined;
    if (bvc === undefined || this.queue !== undefined || this.services.queues.isContended(bvc))
      return undefined;
    const limits = this.limitsIn(bvc);
    if (length > limits.size || length > bvc.limits.size) return undefined;
    const now = this.services.clock.monotonic();
    const fits =
      this.bucket.wait(limits, length, now) === 0 && bvc.bucket.wait(bvc.limits, length, now) === 0;
    return fits ? bvc : undefined;
  }

  /** The first half of BSSGP-DL-UNITDATA.request. Gives where in `datagram` LLC is to write its frame. */
  beginUnitdata(traffic: Traffic, bvc: Bvc, tlli: number, llcLength: number): number {
    const isUsual = traffic === 'data' && this.oldTlli === undefined;
    const prefix = isUsual ? (this.dataPrefix ??= this.prefix(traffic, tlli)) : this.prefix(traffic, tlli);
    return writeHeaders(bvc.bvci, prefix, llcLength);
  }

  /** The second half. Signalling fills the buckets too, though it never waits for them. False if it did not leave. */
  finishUnitdata(
    bvc: Bvc,
    tlli: number,
    llcStart: number,
    end: number,
    observer?: SendObserver,
    tag?: number,
  ): boolean {
    if (!bvc.send(datagram, end, tlli, observer, tag)) return false;
    const now = this.services.clock.monotonic();
    bvc.bucket.add(bvc.limits, end - llcStart, now);
    this.bucket.add(this.limitsIn(bvc), end - llcStart, now);
    return true;
  }

  private prefix(traffic: Traffic, tlli: number): Prefix {
    const oldTlli = tlli === this.tlli ? this.oldTlli : undefined;
    if (oldTlli !== undefined) this.oldTlli = undefined;
    const mm = this.mm ?? this.services.contexts.contextOfPtmsi(ptmsiOfTlli(tlli)) ?? this.lastMm;
    return unitdataPrefix(traffic, tlli, mm, mm && this.imsiForBss(mm), oldTlli);
  }

  /**
   * The BSS needs the IMSI to know when the phone listens. It merges all that it holds under one IMSI, though,
   * so a mere claim to that of a phone with another TLLI is kept from it.
   */
  private imsiForBss({ id, imsi, gea }: MmContext): string | undefined {
    if (imsi === undefined || (this.mm !== undefined && gea !== undefined)) return imsi;
    const attached = this.services.contexts.contextOfImsi(imsi);
    const isElsewhere = attached?.rat === 'gb' && attached.id !== id && attached.id !== this.tlliOwnerId;
    return isElsewhere ? undefined : imsi;
  }
}
