import { GtpCause, type UpdatePdpRequest } from '../../codec/gtp/index.js';
import type { Core } from '../core.js';
import type { GnContexts, GnUser, LossReason, PdpContext } from '../ports.js';
import { smCauseOfLoss } from '../session/causes.js';
import { loseTunnel } from '../session/lifecycle.js';
import { onGgsnUpdate } from '../session/modification.js';
import { losePath, onRecovery } from '../session/paths.js';

/** The core as Gn sees it: each of its reports goes to its procedure. */
export class CoreGnUser implements GnUser, GnContexts {
  constructor(
    private readonly core: Core,
    readonly restartCounter: number,
  ) {}

  pdpById(pdpId: number): PdpContext | undefined {
    return this.core.state.pdp.get(pdpId);
  }

  mayUpdate(pdpId: number): boolean {
    const { mm, pdp } = this.core.state;
    const context = pdp.get(pdpId);
    return context !== undefined && mm.get(context.mmId)?.departure === undefined;
  }

  pdpByTeid(teid: number): PdpContext | undefined {
    return this.core.state.pdp.byTeid(teid);
  }

  onTunnelLost(pdpId: number, reason: LossReason, gtpCause?: number): void {
    const pdp = this.core.state.pdp.get(pdpId);
    if (pdp !== undefined) loseTunnel(this.core, pdp, reason, smCauseOfLoss(reason, gtpCause));
  }

  pdpByTid(imsi: string, nsapi: number): PdpContext | undefined {
    return this.core.state.pdp
      .ofSubscriber(imsi)
      .find((pdp) => pdp.nsapi === nsapi && pdp.route?.gtpVersion === 0);
  }

  onUpdateRequest(pdpId: number, request: UpdatePdpRequest): number {
    const pdp = this.core.state.pdp.get(pdpId);
    return pdp === undefined ? GtpCause.nonExistent : onGgsnUpdate(this.core, pdp, request);
  }

  onRecovery(path: string, restartCounter: number): void {
    onRecovery(this.core, path, restartCounter);
  }

  onPathFailure(path: string): void {
    losePath(this.core, path, 'path-failed');
  }
}
