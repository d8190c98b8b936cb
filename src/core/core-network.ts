import { GtpCause, type UpdatePdpRequest } from '../codec/gtp/index.js';
import type { Cell } from '../codec/identities.js';
import { isGmmEvent, isPdpEvent, type SgsnEvent } from '../events/event.js';
import { Ticker } from './charging/ticker.js';
import { Core, type CoreParts } from './core.js';
import { logEvents } from './monitoring/event-logger.js';
import { demandAttach } from './mobility/detach.js';
import { onGmmExpiry } from './mobility/expiry.js';
import { onKeyUnusable } from './mobility/proof.js';
import { onContact, onRadioLost, onResume, onSuspend } from './mobility/radio-reports.js';
import { releaseMm } from './mobility/release.js';
import { Subscriptions } from './mobility/subscription.js';
import { onUplink } from './nas/uplink.js';
import type { Operations } from './operations.js';
import { Operator } from './operator.js';
import type {
  GnContexts,
  GnUser,
  IuConnection,
  Keystream,
  LossReason,
  MmContext,
  Origin,
  PdpContext,
  RadioUser,
  Uplink,
} from './ports.js';
import { reconnect, settle } from './restart.js';
import { smCauseOfLoss } from './session/causes.js';
import { onSmExpiry } from './session/deactivation.js';
import { loseTunnel } from './session/lifecycle.js';
import { onGgsnUpdate } from './session/modification.js';
import { losePath, onRecovery } from './session/paths.js';
import { awaitsPhone } from './session/retransmission.js';

/** The core as the interfaces and the daemon see it: it hands each input to its procedure. */
export class CoreNetwork implements RadioUser, GnUser, GnContexts {
  readonly core: Core;
  readonly ticker: Ticker;
  readonly subscriptions: Subscriptions;
  readonly operations: Operations;

  constructor(
    parts: CoreParts,
    readonly restartCounter: number,
  ) {
    this.core = new Core(parts, {
      gmm: onGmmExpiry,
      sm: onSmExpiry,
      unreachable: (core, mm) => releaseMm(core, mm, 'implicitly-detached'),
      vector: (imsi, vector) => this.subscriptions.onAuthInfo(imsi, [vector]),
    });
    this.subscriptions = new Subscriptions(this.core);
    this.ticker = new Ticker(this.core, parts.bus);
    this.operations = new Operator(this.core, this.subscriptions, restartCounter);
    const { activity, bearers } = this.core;
    parts.bus.on('gtp.context-updated', ({ pdpId }) => bearers.reconnect(pdpId));
    parts.bus.on('sm.activation-accepted', ({ mmId }) => activity.count(mmId, 'pdp_ctx_act'));
    parts.bus.on('gmm.rau-requested', ({ mmId }) => activity.count(mmId, 'ra_update'));
    parts.bus.on('gmm.context-released', ({ mmId }) => activity.forget(mmId));
    parts.bus.on('event', (event) => this.follow(event));
    this.core.ggsnUpdates.listen(parts.bus);
    logEvents(parts.bus, parts.env.log);
  }

  /** Links, bearers and timers for the restored contexts. The sockets must be bound, and nothing read yet. */
  reconnect(downMs: number): void {
    reconnect(this.core, this.ticker, downMs);
  }

  /** A restart counter other than the last run's makes the GGSNs drop our contexts. */
  start(downMs: number): Promise<void> {
    const { core, restartCounter } = this;
    const lost = core.state.restartCounter !== restartCounter;
    core.recorder.record({ type: 'node.started', restartCounter });
    return settle(core, downMs, lost);
  }

  stop(): void {
    this.core.bearers.reportAllUsage();
    this.core.recorder.record({ type: 'node.stopped' });
  }

  onUplink(uplink: Uplink): void {
    onUplink(this.core, uplink);
  }

  contextOfImsi(imsi: string): MmContext | undefined {
    return this.core.state.mm.byImsi(imsi);
  }

  contextOfPtmsi(ptmsi: number | undefined): MmContext | undefined {
    return this.core.state.mm.byPtmsi(ptmsi);
  }

  cipherKeyOf({ id, gea = 0 }: MmContext): Buffer | undefined {
    return this.core.keys.geaKey(id, gea);
  }

  keystreamOf(mmId: number): Keystream | undefined {
    return this.core.keys.keystream(mmId);
  }

  saveKeystream(mmId: number, keystream: Keystream, done?: () => void): void {
    this.core.keys.setKeystream(mmId, keystream);
    if (done !== undefined) this.core.journal.afterCommit(done);
  }

  onKeyUnusable(mmId: number, origin: Origin): void {
    this.withMm(mmId, (core, mm) => onKeyUnusable(core, mm, origin));
  }

  onUnattachedData(origin: Origin): void {
    demandAttach(this.core, origin, true);
  }

  onContact(mmId: number, cell: Cell): void {
    this.withMm(mmId, (core, mm) => onContact(core, mm, cell));
  }

  onDownlinkWaiting(mmId: number): void {
    this.withMm(mmId, (core, mm) => core.contact.page(mm));
  }

  isBusy(mmId: number): boolean {
    const { mm: phones, pdp: sessions } = this.core.state;
    const mm = phones.get(mmId);
    if (mm === undefined) return false;
    const isSettled = ({ sm, modifying }: PdpContext): boolean =>
      sm === 'inactive' || (sm === 'active' && !modifying);
    return mm.state !== 'attached' || mm.awaiting !== undefined || !sessions.ofMm(mm).every(isSettled);
  }

  isAuthenticating(connection: IuConnection): boolean {
    return this.core.reauthentication.isRunningOn(connection);
  }

  onRadioLost(mmId: number): void {
    this.withMm(mmId, onRadioLost);
  }

  onSuspend(mmId: number): void {
    this.withMm(mmId, onSuspend);
  }

  onResume(mmId: number): void {
    this.withMm(mmId, onResume);
  }

  pdpById(pdpId: number): PdpContext | undefined {
    return this.core.state.pdp.get(pdpId);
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

  private withMm(mmId: number, procedure: (core: Core, mm: MmContext) => void): void {
    const mm = this.core.state.mm.get(mmId);
    if (mm !== undefined) procedure(this.core, mm);
  }

  /** Keeps links, bearers and timers in step with the projections. */
  private follow(event: SgsnEvent): void {
    const { state, peers, bearers, gmmTimers, smTimers } = this.core;
    if (isPdpEvent(event)) {
      bearers.track(event.pdpId);
      if (!awaitsPhone(state.pdp.get(event.pdpId))) smTimers.stop(event.pdpId);
    } else if (isGmmEvent(event)) {
      const mm = state.mm.get(event.mmId);
      if (mm === undefined) peers.radio.release(event.mmId);
      else peers.radio.track(mm);
      this.core.contact.track(event.mmId);
      if (mm?.awaiting === undefined) gmmTimers.stop(event.mmId);
    }
  }
}
