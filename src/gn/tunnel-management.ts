import {
  type DeletePdpRequest,
  GtpCause,
  isAccepted,
  NORMAL_RETENTION,
  type UpdatePdpRequest,
  type UpdatePdpResponse,
} from '../codec/gtp/index.js';
import { type GnUser, grantedQosOf, type PdpContext } from '../core/ports.js';
import type { Counts } from '../platform/counters.js';
import type { GN_COUNTERS } from './counters.js';
import type { Paths } from './paths.js';
import { unreachableAddress } from './settings.js';
import { ownEnd } from './teids.js';

/** What a GGSN asks of one of its own contexts (TS 29.060 §7.3, GSM 09.60 §7.5). `Senders` finds the context. */
export class TunnelManagement {
  constructor(
    private readonly counts: Counts<typeof GN_COUNTERS>,
    private readonly user: GnUser,
    private readonly paths: Paths,
  ) {}

  /** With no secondary contexts, none shares its address: the tear-down flag ends just the one named. */
  onDelete(pdp: PdpContext | undefined, { nsapi, cause }: DeletePdpRequest): number {
    if (pdp?.end === undefined || pdp.nsapi !== nsapi) return this.unknown();
    this.user.onTunnelLost(pdp.id, 'ggsn-deleted', cause);
    return GtpCause.requestAccepted;
  }

  onUpdate(pdp: PdpContext | undefined, request: UpdatePdpRequest): UpdatePdpResponse {
    const type = 'update-pdp-response';
    if (pdp === undefined) return { type, cause: this.unknown() };
    const cause = this.update(pdp, request);
    const updated = this.user.pdpById(pdp.id);
    if (!isAccepted(cause) || updated?.route === undefined) return { type, cause };
    const { route, chargingId } = updated;
    const allocationRetention = request.qos?.allocationRetention ?? NORMAL_RETENTION;
    return {
      type,
      cause,
      qos: { allocationRetention, profile: Buffer.from(grantedQosOf(updated), 'hex') },
      // GSM 09.60 §7.5.4 has these in every acceptance.
      ...(route.gtpVersion === 0 && { ...ownEnd(route), chargingId }),
    };
  }

  private update({ id, route }: PdpContext, request: UpdatePdpRequest): number {
    if (route !== undefined) this.paths.onHeard(this.paths.of(route), request.recovery);
    // A new restart counter has just ended the context.
    const pdp = this.user.pdpById(id);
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
