import {
  type DeletePdpRequest,
  type ErrorIndication,
  GtpCause,
  type GtpHeader,
  isAccepted,
  NORMAL_RETENTION,
  type UpdatePdpRequest,
  type UpdatePdpResponse,
} from '../codec/gtp/index.js';
import { flowLabelOf, splitTid, tidWords } from '../codec/gtp0/index.js';
import type { GnUser, PdpContext, Route, UserPlaneGuest } from '../core/ports.js';
import type { Counts } from '../platform/counters.js';
import type { Endpoint } from '../platform/network.js';
import type { GN_COUNTERS } from './counters.js';
import type { Paths } from './paths.js';
import { unreachableAddress } from './settings.js';
import { isGgsnOf, type Tunnels } from './tunnels.js';

/** What we tell a GGSN to send to. */
export function ownEnd({ gtpVersion, teid, sgsn }: Route): {
  teidData: number;
  teidControl: number;
  controlAddress: string;
  userAddress: string;
} {
  const own = gtpVersion === 0 ? flowLabelOf(teid) : teid;
  return { teidData: own, teidControl: own, controlAddress: sgsn, userAddress: sgsn };
}

/** Anyone who knows an IMSI knows its TIDs, so a stranger must also know our flow label. */
export function mayUseTid(route: Route, end: PdpContext['end'], flowLabel: number, from: Endpoint): boolean {
  return flowLabel === flowLabelOf(route.teid) || isGgsnOf(route, end, from.address);
}

/** What a GGSN says of single contexts (TS 29.060 §7.3, GSM 09.60 §7.5). */
export class TunnelManagement {
  constructor(
    private readonly counts: Counts<typeof GN_COUNTERS>,
    private readonly user: GnUser,
    private readonly tunnels: Tunnels,
    private readonly paths: Paths,
    private readonly guest: UserPlaneGuest,
  ) {}

  /** The context that a header names, if it has the header's version. */
  contextOf({ teid, tid }: GtpHeader, from: Endpoint): PdpContext | undefined {
    if (tid === undefined) {
      const pdp = this.user.pdpByTeid(teid);
      return pdp?.route?.gtpVersion === 1 ? pdp : undefined;
    }
    const { imsi, nsapi } = splitTid(tid);
    const pdp = this.user.pdpByTid(imsi, nsapi);
    return pdp?.route?.gtpVersion === 0 && mayUseTid(pdp.route, pdp.end, teid, from) ? pdp : undefined;
  }

  /** With no secondary contexts, none shares its address: the tear-down flag ends just the one named. */
  onDelete(header: GtpHeader, { nsapi }: DeletePdpRequest, from: Endpoint): number {
    const pdp = this.contextOf(header, from);
    if (pdp?.end === undefined || pdp.nsapi !== nsapi) return this.unknown();
    this.user.onTunnelLost(pdp.id, 'ggsn-deleted');
    return GtpCause.requestAccepted;
  }

  onUpdate(header: GtpHeader, request: UpdatePdpRequest, from: Endpoint): UpdatePdpResponse {
    const type = 'update-pdp-response';
    const cause = this.update(header, request, from);
    const { route, qos, chargingId } = this.contextOf(header, from) ?? {};
    if (!isAccepted(cause) || route === undefined || qos === undefined) return { type, cause };
    const allocationRetention = request.qos?.allocationRetention ?? NORMAL_RETENTION;
    return {
      type,
      cause,
      qos: { allocationRetention, profile: Buffer.from(qos, 'hex') },
      // GSM 09.60 §7.5.4 has these in every acceptance.
      ...(route.gtpVersion === 0 && { ...ownEnd(route), chargingId }),
    };
  }

  onErrorIndication(header: GtpHeader, { teidData, userAddress }: ErrorIndication, from: Endpoint): void {
    const pdpId =
      header.tid === undefined
        ? this.tunnels.byPeer(from.address, userAddress ?? from.address, teidData)?.pdpId
        : this.contextOf(header, from)?.id;
    if (pdpId !== undefined) this.user.onTunnelLost(pdpId, 'error-indication');
    else if (!this.guest.onErrorIndication(from.address, teidData)) this.unknown();
  }

  /** False if the sender is to get an Error Indication. A context that is just opening or closing is no error. */
  onGpdu(header: GtpHeader, payload: Buffer, from: Endpoint): boolean {
    const { teid, tid } = header;
    if (tid === undefined && (teid === 0 || this.guest.onGpdu(teid, payload, 0, payload.length))) return true;
    if (this.contextOf(header, from) === undefined) {
      this.unknown();
      return false;
    }
    const bearer =
      tid === undefined ? this.tunnels.bearerOf(teid) : this.tunnels.getV0(tidWords(tid))?.bearer;
    if (payload.length > 0) bearer?.downlink(payload, 0, payload.length);
    return true;
  }

  private update(header: GtpHeader, request: UpdatePdpRequest, from: Endpoint): number {
    const route = this.contextOf(header, from)?.route;
    if (route !== undefined) this.paths.onHeard(this.paths.of(route), request.recovery);
    // A new restart counter has just ended the context.
    const pdp = this.contextOf(header, from);
    if (pdp?.tunnel !== 'up' || pdp.nsapi !== request.nsapi) return this.unknown();
    if (unreachableAddress(request) === undefined) return this.user.onUpdateRequest(pdp.id, request);
    this.counts['err:address']++;
    return GtpCause.optionalElementIncorrect;
  }

  private unknown(): number {
    this.counts['err:unknown_pdp']++;
    return GtpCause.nonExistent;
  }
}
