import { type ErrorIndication, GpduView, type GtpHeader, readGpdu } from '../codec/gtp/index.js';
import { Gpdu0View, readGpdu0, tidWords } from '../codec/gtp0/index.js';
import type { GnUser, RabEnd, Rabs } from '../core/ports.js';
import type { Counts } from '../platform/counters.js';
import { copyOf, type Endpoint } from '../platform/network.js';
import type { GN_COUNTERS } from './counters.js';
import type { Forwarding } from './forwarding.js';
import type { Senders } from './senders.js';
import type { Tunnels } from './tunnels.js';

/** Takes a datagram if it is a plain G-PDU that needs no answer. */
export type FastPath = (buffer: Buffer, start: number, end: number, from: Endpoint) => boolean;

/** The G-PDUs and Error Indications that come from GGSNs and RNCs (TS 29.281 §7.3.1, TS 23.007 §21). */
export class UserData {
  private readonly gpdu = new GpduView();
  private readonly gpdu0 = new Gpdu0View();

  constructor(
    private readonly counts: Counts<typeof GN_COUNTERS>,
    private readonly user: GnUser,
    private readonly senders: Senders,
    private readonly tunnels: Tunnels,
    private readonly rabs: Pick<Rabs, 'byOwnTeid'>,
    private readonly forwarding: Forwarding,
  ) {}

  readonly forward: FastPath = (buffer, start, end, from) => {
    const { gpdu } = this;
    if (!readGpdu(buffer, start, end, gpdu)) return false;
    return this.deliver(gpdu.teid, buffer, gpdu.payloadStart, gpdu.payloadEnd, from);
  };

  readonly forwardV0: FastPath = (buffer, start, end, from) => {
    const gpdu = this.gpdu0;
    const tunnel = readGpdu0(buffer, start, end, gpdu) ? this.tunnels.getV0(gpdu) : undefined;
    if (tunnel === undefined || !this.senders.isGgsn(tunnel, from.address)) return false;
    if (gpdu.payloadStart < gpdu.payloadEnd)
      tunnel.bearer.downlink(buffer, gpdu.payloadStart, gpdu.payloadEnd);
    return true;
  };

  /** A G-PDU that no fast path took. False if the sender is to get an Error Indication. */
  onGpdu({ teid, tid }: GtpHeader, payload: Buffer, from: Endpoint): boolean {
    const known =
      tid === undefined
        ? teid === 0 || this.deliver(teid, payload, 0, payload.length, from)
        : this.deliverV0(teid, tid, payload, from);
    if (!known) this.counts['err:unknown_pdp']++;
    return known;
  }

  onErrorIndication({ tid }: GtpHeader, indication: ErrorIndication, from: Endpoint): void {
    const { senders, tunnels } = this;
    const lost =
      tid === undefined
        ? senders
            .tunnelsOf(tunnels.withPeerTeid(indication.teidData), indication, from)
            .map(({ pdpId }) => pdpId)
        : [senders.contextOfTid(tid, from)?.id].filter((id) => id !== undefined);
    for (const pdpId of lost) this.user.onTunnelLost(pdpId, 'error-indication');
    if (lost.length > 0) return;
    const rab = tid === undefined ? senders.rabOf(indication, from) : undefined;
    // The RNC has lost the bearer. The next downlink sets up another.
    if (rab !== undefined) rab.release();
    else this.counts['err:unknown_pdp']++;
  }

  /**
   * False if the TEID is unknown. A context that is just opening or closing is no error. Nor is a foreign
   * sender answered: if it is the GGSN after all, an Error Indication would make it end the context.
   */
  private deliver(teid: number, buffer: Buffer, start: number, end: number, from: Endpoint): boolean {
    let bearer = this.tunnels.bearerOf(from.address, teid);
    if (bearer === undefined) {
      const rab = this.rabs.byOwnTeid(teid);
      if (rab !== undefined) {
        if (start < end) this.uplink(rab, buffer, start, end, from);
        return true;
      }
      const pdp = this.forwarding.expected(teid, from) ?? this.senders.contextOfGpdu(teid, undefined, from);
      if (pdp === undefined) return this.forwarding.pass(teid, buffer.subarray(start, end), from);
      if (pdp !== 'foreign' && pdp.end !== undefined)
        bearer = this.tunnels.bearerOf(pdp.end.userAddress, teid);
    }
    if (start < end) bearer?.downlink(buffer, start, end);
    return true;
  }

  private deliverV0(flowLabel: number, tid: string, payload: Buffer, from: Endpoint): boolean {
    const pdp = this.senders.contextOfGpdu(flowLabel, tid, from);
    if (typeof pdp !== 'object') return pdp === 'foreign';
    const tunnel = this.tunnels.getV0(tidWords(tid));
    if (tunnel?.pdpId === pdp.id && payload.length > 0) tunnel.bearer.downlink(payload, 0, payload.length);
    return true;
  }

  private uplink(rab: RabEnd, buffer: Buffer, start: number, end: number, from: Endpoint): void {
    const { rncAddress } = rab;
    if (rncAddress === undefined) this.holdUplink(rab, copyOf(buffer, start, end), from);
    else if (this.senders.isFrom(rncAddress, from, 'g-pdu')) rab.uplink(buffer, start, end);
  }

  /** The first packets may overtake the RAB Assignment Response, which says from where they must come. */
  private holdUplink(rab: RabEnd, packet: Buffer, from: Endpoint): void {
    rab.whenEstablished(packet.length, () => this.uplink(rab, packet, 0, packet.length, from));
  }
}
