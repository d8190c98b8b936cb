import { GPDU_HEADER_LENGTH, writeGpduHeader } from '../../codec/gtp/index.js';
import { decodeQos, TrafficClass } from '../../codec/nas/index.js';
import {
  type RabEstablished,
  type RabSetup,
  type RanapMessage,
  RanapCause,
} from '../../codec/ranap/index.js';
import {
  type Bearer,
  grantedQosOf,
  type PacketPath,
  type PdpContext,
  type RabEnd,
  type RadioUser,
} from '../../core/ports.js';
import type { Clock } from '../../platform/clock.js';
import type { Endpoint, SendObserver } from '../../platform/network.js';
import type { Random } from '../../platform/random.js';
import type { Timers } from '../../platform/timers.js';
import type { IuCounts } from '../counters.js';
import type { IuSettings } from '../settings.js';
import { HEADROOM, type UserPlane, withHeadroom } from './user-plane.js';

/** TS 25.413 §9.5 */
const T_RAB_ASSIGNMENT_MS = 8000;
const MAX_PACKETS = 64;
const MAX_QUEUED_BYTES = 32 << 20;
const OVERHEAD = 256;

const PDP_TYPES: Record<PdpContext['requestedAddress']['type'], RabSetup['pdpTypes']> = {
  ipv4: ['ipv4'],
  ipv6: ['ipv6'],
  ipv4v6: ['ipv4', 'ipv6'],
  ppp: ['ppp'],
  unknown: undefined,
};

/** §9.2.1.3: the range of Maximum Bit Rate, in bit/s. */
const MAX_BITRATE = 16_000_000;

function parametersOf(
  profile: string,
): Pick<RabSetup, 'maxBitrates' | 'background' | 'priority' | 'maxSduSize'> {
  const {
    uplink = 0,
    downlink = 0,
    trafficClass,
    priority,
    maxSduSize,
  } = decodeQos(Buffer.from(profile, 'hex'));
  const bits = (kbits: number): number => Math.min(Math.max(kbits * 1000, 1), MAX_BITRATE);
  const maxBitrates = { uplink: bits(uplink), downlink: bits(downlink) };
  return { maxBitrates, background: trafficClass === TrafficClass.background, priority, maxSduSize };
}

export interface RabServices {
  readonly clock: Clock;
  readonly random: Random;
  readonly settings: Pick<IuSettings, 'iu'>;
  readonly counts: IuCounts;
  readonly user: Pick<RadioUser, 'onDownlinkWaiting'>;
  readonly userPlane: UserPlane;
  /** T_RABAssgt of each assignment that awaits its response. */
  readonly rabTimers: Timers<Rab>;
}

/** The phone, as its bearers see it. */
export interface RabOwner {
  readonly mm: { readonly id: number };
  readonly connection: { transmit(message: RanapMessage): void } | undefined;
  remove(rab: Rab): void;
}

/** A PDP context's radio access bearer (TS 25.413 §8.2), and the downlink that waits for it. */
export class Rab implements PacketPath, RabEnd, SendObserver {
  state: 'down' | 'requested' | 'up' = 'down';
  /** Undefined until the context is accepted. */
  bearer: Bearer | undefined = undefined;
  readonly pdpId: number;
  readonly nsapi: number;
  /** What the tunnel to the GGSN writes before an uplink packet. */
  private readonly headroom: number;
  /** Ours, new for each assignment: an RNC that the phone has left knows none that works. 0 while down. */
  private teid = 0;
  private readonly ownAddress: string;
  private readonly pdpTypes: RabSetup['pdpTypes'];
  /** The granted profile, and the one in the assignment that awaits its response. */
  private qos: string;
  private pendingQos: string | undefined = undefined;
  private rnc: Endpoint | undefined = undefined;
  private rncTeid = 0;
  private queue: Buffer[] | undefined = undefined;
  private earlyUplink: { readonly length: number; readonly forward: () => void }[] | undefined = undefined;
  private done: ((up: boolean) => void) | undefined = undefined;

  constructor(
    private readonly services: RabServices,
    private readonly ue: RabOwner,
    pdp: PdpContext,
  ) {
    const { id, nsapi, route, address, requestedAddress } = pdp;
    this.qos = grantedQosOf(pdp);
    this.pdpId = id;
    this.nsapi = nsapi;
    this.headroom = route?.gtpVersion === 0 ? HEADROOM : GPDU_HEADER_LENGTH;
    this.ownAddress = route?.sgsn ?? '0.0.0.0';
    this.pdpTypes = PDP_TYPES[(address ?? requestedAddress).type];
  }

  get isWanted(): boolean {
    return this.queue !== undefined;
  }

  get rncAddress(): string | undefined {
    return this.rnc?.address;
  }

  /** Does nothing unless it is down, and the phone is connected. */
  request(done?: (up: boolean) => void): void {
    const { connection } = this.ue;
    this.done = done ?? this.done;
    if (this.state !== 'down' || connection === undefined) return;
    this.state = 'requested';
    this.teid = this.services.userPlane.allocateTeid(this, this.services.random);
    this.assign();
  }

  /** §8.2.2: an assignment for a RAB that is up modifies it. One is under way at a time. */
  setQos(profile: string): void {
    if (profile === this.qos) return;
    this.qos = profile;
    if (this.state === 'up' && this.pendingQos === undefined) this.assign();
  }

  onEstablished({ address = this.rnc?.address, teid = this.rnc && this.rncTeid }: RabEstablished): void {
    const { pendingQos } = this;
    if (pendingQos === undefined) return;
    // An RNC with an IPv6 address cannot be reached, as our GTP-U socket is IPv4.
    if (address === undefined || teid === undefined || address.includes(':')) return this.onFailure();
    const { userPlane, rabTimers, counts, settings } = this.services;
    rabTimers.stop(this);
    counts[this.state === 'up' ? 'rab:modified' : 'rab:established']++;
    this.state = 'up';
    this.pendingQos = undefined;
    if (this.rnc !== undefined) userPlane.forgetRncEnd(this, this.rnc.address, this.rncTeid);
    this.rnc = userPlane.endpointOf(address, settings.iu.rncUserPort);
    this.rncTeid = teid;
    userPlane.byRncEnd.set(`${address} ${teid}`, this);
    this.finish(true);
    for (const forward of this.takeEarlyUplink()) forward();
    for (const packet of this.takeQueue()) this.send(packet, HEADROOM, packet.length);
    if (pendingQos !== this.qos) this.assign();
  }

  /** Refused, or not answered in time. After a failed modification, the next packet sets it up with the new QoS. */
  onFailure(): void {
    if (this.pendingQos === undefined) return;
    this.services.counts['rab:failed']++;
    this.discard();
    this.release();
  }

  /** Tells the RNC. The PDP context stays. */
  release(): void {
    if (this.state === 'down') return;
    const release = [{ rabId: this.nsapi, cause: RanapCause.normalRelease }];
    this.ue.connection?.transmit({ type: 'rab-assignment-request', release });
    this.onLost();
  }

  /** The RNC no longer has this bearer. */
  onLost(): void {
    const { userPlane } = this.services;
    if (this.rnc !== undefined) userPlane.forgetRncEnd(this, this.rnc.address, this.rncTeid);
    userPlane.byTeid.delete(this.teid);
    this.teid = 0;
    this.services.counts['ul:dropped'] += this.takeEarlyUplink().length;
    this.services.rabTimers.stop(this);
    if (this.state === 'requested') this.discard();
    this.state = 'down';
    this.pendingQos = undefined;
    this.rnc = undefined;
    this.finish(false);
    if (this.bearer === undefined) this.ue.remove(this);
  }

  uplink(buffer: Buffer, start: number, end: number): void {
    const { bearer } = this;
    if (start >= this.headroom) return bearer?.uplink(buffer, start, end);
    const { scratch } = this.services.userPlane;
    bearer?.uplink(scratch, HEADROOM, HEADROOM + buffer.copy(scratch, HEADROOM, start, end));
  }

  whenEstablished(length: number, forward: () => void): void {
    const { userPlane, counts } = this.services;
    if ((this.earlyUplink?.length ?? 0) >= MAX_PACKETS || userPlane.queuedBytes > MAX_QUEUED_BYTES) {
      counts['ul:dropped']++;
      return;
    }
    userPlane.queuedBytes += length + OVERHEAD;
    (this.earlyUplink ??= []).push({ length, forward });
  }

  send(buffer: Buffer, start: number, end: number): void {
    if (this.rnc === undefined) return this.hold(withHeadroom(buffer, start, end));
    if (start < GPDU_HEADER_LENGTH)
      return this.send(withHeadroom(buffer, start, end), HEADROOM, HEADROOM + end - start);
    const at = start - GPDU_HEADER_LENGTH;
    writeGpduHeader(buffer, at, this.rncTeid, end - start);
    if (this.services.userPlane.port()?.send(buffer, at, end, this.rnc, this, end - start) !== true)
      this.onSendResult(false, end - start);
  }

  onSendResult(sent: boolean, ipLength: number): void {
    if (sent) this.bearer?.countDownlink(ipLength);
    else this.services.counts['dl:dropped']++;
  }

  takeWaiting(): Buffer[] {
    return this.takeQueue().map((packet) => packet.subarray(HEADROOM));
  }

  discard(): void {
    this.services.counts['dl:dropped'] += this.takeQueue().length;
  }

  close(): void {
    // The last packets are billed to the bearer before it is let go.
    this.services.userPlane.port()?.flushObserved?.();
    this.bearer = undefined;
    this.discard();
    this.release();
    this.onLost();
  }

  private assign(): void {
    this.pendingQos = this.qos;
    this.services.rabTimers.start(this, T_RAB_ASSIGNMENT_MS);
    const addressFormat = this.services.settings.iu.rabAddressEncoding === 'x213' ? 'x213' : 'raw';
    const { nsapi: rabId, ownAddress: address, pdpTypes } = this;
    this.ue.connection?.transmit({
      type: 'rab-assignment-request',
      setup: [{ rabId, address, addressFormat, teid: this.teid >>> 0, pdpTypes, ...parametersOf(this.qos) }],
    });
  }

  private hold(packet: Buffer): void {
    const { userPlane, counts, user } = this.services;
    if ((this.queue?.length ?? 0) >= MAX_PACKETS || userPlane.queuedBytes > MAX_QUEUED_BYTES) {
      counts['dl:dropped']++;
    } else {
      counts['dl:queued']++;
      userPlane.queuedBytes += packet.length + OVERHEAD;
      (this.queue ??= []).push(packet);
    }
    if (this.ue.connection === undefined) user.onDownlinkWaiting(this.ue.mm.id);
    else this.request();
  }

  private takeQueue(): Buffer[] {
    const packets = this.queue ?? [];
    this.queue = undefined;
    for (const { length } of packets) this.services.userPlane.queuedBytes -= length + OVERHEAD;
    return packets;
  }

  private takeEarlyUplink(): (() => void)[] {
    const packets = this.earlyUplink ?? [];
    this.earlyUplink = undefined;
    for (const { length } of packets) this.services.userPlane.queuedBytes -= length + OVERHEAD;
    return packets.map(({ forward }) => forward);
  }

  private finish(up: boolean): void {
    const { done } = this;
    this.done = undefined;
    if (done !== undefined) this.services.clock.after(0, () => done(up));
  }
}
