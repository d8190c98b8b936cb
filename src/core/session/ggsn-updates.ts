/** The Update PDP Context Requests that we send (TS 23.060 §6.13, §9.2.3.1, §9.2.3.3). */
import { GtpCause, isAccepted, type UpdatePdpResponse } from '../../codec/gtp/index.js';
import { SmCause } from '../../codec/nas/index.js';
import type { Bus } from '../../events/bus.js';
import { isGmmEvent } from '../../events/event.js';
import type { Core, UpdateReason } from '../core.js';
import type { MmContext } from '../mobility/mm-context.js';
import { subscribedApnOf } from './apn-selection.js';
import { loseTunnel } from './lifecycle.js';
import { grantOf, transactionOf, updateDetails } from './messages.js';
import { endAfter, orderModification } from './modification.js';
import { grantedQosOf, type PdpContext } from './pdp-context.js';
import { awaitsPhone, sendSmAndAwait } from './retransmission.js';
import { allowedQos, restrictQos } from './qos.js';

export function isUnknownToGgsn(cause: number | undefined): boolean {
  return cause === GtpCause.nonExistent || cause === GtpCause.contextNotFound;
}

/** Asks whether the GGSN still has the context, by an update that changes nothing. Gives its cause. */
export function askGgsn(core: Core, pdp: PdpContext): Promise<number | undefined> {
  const mm = core.state.mm.get(pdp.mmId);
  if (mm === undefined || mm.departure !== undefined) return Promise.resolve(undefined);
  const details = updateDetails(core.settings, mm, pdp, grantedQosOf(pdp));
  return new Promise((resolve) => core.peers.gn.update(pdp, details, (response) => resolve(response?.cause)));
}

/** A context has one request under way at most. Whatever comes up meanwhile is merged into the next. */
export class GgsnUpdates {
  private readonly running = new Map<number, UpdateReason>();
  private readonly waiting = new Map<number, UpdateReason>();

  constructor(private readonly core: Core) {}

  listen(bus: Bus): void {
    const { state, env, smTimers } = this.core;
    const sessionsOf = (mmId: number): PdpContext[] => {
      const mm = state.mm.get(mmId);
      return mm === undefined ? [] : state.pdp.ofMm(mm);
    };
    // A listener must not record, so each of these goes on in a later turn.
    const later = (step: () => void): unknown => env.clock.after(0, step);
    bus.on('event', (event) => {
      if (!isGmmEvent(event) || !('rat' in event)) return;
      const rat = state.mm.get(event.mmId)?.rat;
      // Version 0 has no element for the access or the location.
      for (const pdp of sessionsOf(event.mmId))
        if (pdp.route?.gtpVersion === 1 && pdp.ratAtGgsn !== rat) later(() => this.request(pdp.id, {}));
    });
    bus.on('gmm.rau-completed', ({ mmId }) => {
      for (const { id } of sessionsOf(mmId).filter(awaitsPhone)) {
        later(() => {
          const pdp = state.pdp.get(id);
          if (awaitsPhone(pdp) && !smTimers.has(id)) sendSmAndAwait(this.core, pdp);
        });
      }
    });
    bus.on('sm.activation-accepted', ({ pdpId }) => {
      if (this.waiting.has(pdpId)) later(() => this.next(pdpId));
    });
    bus.on('sm.context-released', ({ pdpId }) => this.waiting.delete(pdpId));
  }

  request(pdpId: number, reason: UpdateReason): void {
    const { requestedQos } = reason;
    const isRepeat = requestedQos !== undefined && requestedQos === this.running.get(pdpId)?.requestedQos;
    if (isRepeat || this.core.state.pdp.get(pdpId) === undefined) return;
    this.waiting.set(pdpId, { ...this.waiting.get(pdpId), ...reason });
    this.next(pdpId);
  }

  private next(pdpId: number): void {
    const { core } = this;
    const reason = this.waiting.get(pdpId);
    const pdp = core.state.pdp.get(pdpId);
    const mm = pdp && core.state.mm.get(pdp.mmId);
    if (reason === undefined || this.running.has(pdpId) || pdp?.sm !== 'active' || mm === undefined) return;
    // An Update would take the tunnel back from the node that the phone is moving to.
    if (mm.departure !== undefined || pdp.tunnel !== 'up') return;
    this.waiting.delete(pdpId);
    this.running.set(pdpId, reason);
    const granted = grantedQosOf(pdp);
    const renegotiates = reason.subscription === true || reason.requestedQos !== undefined;
    const offered = renegotiates ? this.allowed(mm, pdp, reason) : granted;
    core.peers.gn.update(pdp, updateDetails(core.settings, mm, pdp, offered), (response) => {
      this.running.delete(pdpId);
      const current = core.state.pdp.get(pdpId);
      if (current?.sm !== 'active') return;
      if (response === undefined || !isAccepted(response.cause)) this.onFailure(current, reason, response);
      else {
        // What was lowered while we waited stays lowered.
        const limit = grantedQosOf(current) === granted ? undefined : grantedQosOf(current);
        this.onAccepted(current, reason, response, restrictQos(offered, limit), mm.rat);
      }
      this.next(pdpId);
    });
  }

  private allowed({ subscription }: MmContext, pdp: PdpContext, { requestedQos }: UpdateReason): string {
    const { settings } = this.core;
    const subscribed = subscribedApnOf(settings, subscription, pdp);
    return allowedQos(settings, subscribed, requestedQos ?? pdp.requestedQos);
  }

  private onAccepted(
    pdp: PdpContext,
    { requestedQos }: UpdateReason,
    response: UpdatePdpResponse,
    offered: string,
    rat: MmContext['rat'],
  ): void {
    const { core } = this;
    if (pdp.end === undefined) return;
    const qos = response.qos?.profile.toString('hex');
    const grantedQos = restrictQos(offered, qos);
    const updated = core.recordPdp(pdp, {
      type: 'gtp.context-updated',
      end: endAfter(pdp.end, response),
      qos,
      rat,
    });
    if (requestedQos !== undefined) {
      const modified = core.recordPdp(pdp, {
        type: 'sm.modification-requested',
        qos: requestedQos,
        grantedQos,
      });
      core.sendTo(pdp.mmId, { type: 'modify-pdp-accept', ...grantOf(core, modified) });
    } else if (grantedQos !== grantedQosOf(updated)) {
      orderModification(core, updated, grantedQos, 'qos');
    }
    // The phone may have moved back while we waited.
    if (pdp.route?.gtpVersion === 1 && core.state.mm.get(pdp.mmId)?.rat !== rat) this.request(pdp.id, {});
  }

  /** The tunnel still works as it did, so the session goes on unless the GGSN says that it is gone. */
  private onFailure(
    pdp: PdpContext,
    { requestedQos }: UpdateReason,
    response: UpdatePdpResponse | undefined,
  ): void {
    const { core } = this;
    core.counts['pdp:update_failed']++;
    if (isUnknownToGgsn(response?.cause))
      return loseTunnel(core, pdp, 'ggsn-deleted', SmCause.reactivationRequested);
    if (requestedQos === undefined) return;
    const cause = response === undefined ? SmCause.networkFailure : SmCause.qosNotAccepted;
    core.sendTo(pdp.mmId, { type: 'modify-pdp-reject', ...transactionOf(pdp), cause });
  }
}
