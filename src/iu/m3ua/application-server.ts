/** Our application server (RFC 4666 §4.3.2): it picks the active ASPs, and gives SCCP the service of MTP. */
import { SI_SCCP } from '../../codec/m3ua/message.js';
import type { Affected, ProtocolData } from '../../codec/m3ua/parameters.js';
import type { Cancel } from '../../platform/clock.js';
import type { Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import { Asp, type AspOwner, type Transfer } from './asp.js';
import { M3UA_COUNTERS } from './counters.js';
import { covers, Destinations, MAX_REPORTS } from './destinations.js';
import type { AsPlan } from './settings.js';

/** T(r): how long another ASP has to take over. */
const RECOVERY_MS = 2000;
const AUDIT_MS = 30_000;

export interface MtpUser {
  onTransfer(transfer: ProtocolData): void;
  /** MTP-PAUSE, for every point code that `affects` is true of. */
  onPause(affects: (pointCode: number) => boolean): void;
  onActive(): void;
}

export class ApplicationServer implements AspOwner {
  /** It is `pending` while another ASP takes over. */
  state: 'down' | 'pending' | 'active' = 'down';
  readonly asps: readonly Asp[];
  readonly destinations = new Destinations();
  private active: Asp[] = [];
  private cancelRecovery: Cancel | undefined;
  private cancelAudit: Cancel | undefined;
  private readonly counts: Counts<typeof M3UA_COUNTERS>;

  constructor(
    private readonly env: Environment,
    readonly plan: AsPlan,
    private readonly user: MtpUser,
  ) {
    this.counts = env.counters.of(M3UA_COUNTERS);
    this.asps = plan.asps.map((asp) => new Asp(env, asp, this));
  }

  start(): void {
    for (const asp of this.asps) if (asp.plan.enabled) asp.connect();
  }

  isReachable(pointCode: number): boolean {
    return this.state === 'active' && this.destinations.isAvailable(pointCode);
  }

  /** MTP-TRANSFER. Messages with the same `sls` stay in order. */
  transfer(dpc: number, sls: number, data: Buffer): boolean {
    const asp = this.active[sls % this.active.length];
    if (asp === undefined || !this.destinations.isAvailable(dpc)) {
      this.counts['msg:dropped']++;
      return false;
    }
    const { pointCode: opc, networkIndicator: ni } = this.plan;
    const protocolData = { opc, dpc, si: SI_SCCP, ni, priority: 0, sls, data };
    return asp.send({ type: 'DATA', contexts: asp.contexts, protocolData });
  }

  sharedContext(): number | undefined {
    return this.asps.find(({ state, context }) => state !== 'down' && context !== undefined)?.context;
  }

  onStateChange(): void {
    this.active = this.asps.filter(({ state }) => state === 'active');
    const takingOver = this.asps.some(({ state }) => state === 'activating');
    const standby = this.asps.find(({ state, displaced }) => state === 'inactive' && !displaced);
    // In broadcast mode a second active ASP would only bring every message twice.
    const wanted = this.plan.trafficMode === 'loadshare' || (this.active.length === 0 && !takingOver);
    if (standby !== undefined && wanted) return standby.activate();
    if (this.active.length > 0) return this.becomeActive();
    if (!takingOver) return this.goDown();
    if (this.state !== 'active') return;
    this.state = 'pending';
    this.cancelRecovery = this.env.clock.after(RECOVERY_MS, () => this.goDown());
  }

  onTransfer(message: Transfer): void {
    if (message.type === 'DATA') return this.onData(message.protocolData);
    if (message.type === 'SCON') {
      this.counts['dest:congested']++;
      return;
    }
    if (message.type === 'DUPU' && (message.userCause & 0xffff) !== SI_SCCP) return;
    const ranges = message.affected.slice(0, MAX_REPORTS);
    const available = message.type === 'DAVA' || message.type === 'DRST';
    // §3.4.5: nothing announces the return of a user part, so a DUPU is not remembered.
    if (message.type !== 'DUPU') for (const range of ranges) this.destinations.report(range, available);
    if (available) return;
    this.counts['dest:unavailable']++;
    this.cancelAudit ??= this.env.clock.after(AUDIT_MS, () => this.auditUnavailable());
    this.user.onPause((pointCode) => ranges.some((range) => covers(range, pointCode)));
  }

  private onData(transfer: ProtocolData): void {
    const { opc, dpc, si } = transfer;
    if (si !== SI_SCCP || (dpc !== this.plan.pointCode && dpc !== this.plan.routingKey.pointCode)) {
      this.counts['msg:misrouted']++;
      return;
    }
    // Its first message may overtake the DAVA.
    if (!this.destinations.isAvailable(opc)) this.destinations.report({ pointCode: opc, mask: 0 }, true);
    this.user.onTransfer(transfer);
  }

  private becomeActive(): void {
    const wasDown = this.state === 'down';
    this.cancelRecovery?.();
    this.state = 'active';
    if (!wasDown) return;
    this.audit(this.plan.audited.map((pointCode) => ({ pointCode, mask: 0 })));
    this.user.onActive();
  }

  private goDown(): void {
    if (this.state === 'down') return;
    this.cancelRecovery?.();
    this.state = 'down';
    this.destinations.clear();
    this.user.onPause(() => true);
  }

  /** §4.5.3 */
  private auditUnavailable(): void {
    const { unavailable } = this.destinations;
    this.cancelAudit =
      unavailable.length > 0 ? this.env.clock.after(AUDIT_MS, () => this.auditUnavailable()) : undefined;
    this.audit(unavailable);
  }

  private audit(affected: Affected[]): void {
    const [asp] = this.active;
    if (affected.length > 0) asp?.send({ type: 'DAUD', contexts: asp.contexts, affected });
  }
}
