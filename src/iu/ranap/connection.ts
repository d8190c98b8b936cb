import type { Cell } from '../../codec/identities.js';
import { smsRefusal } from '../../codec/nas/index.js';
import {
  cellOfLocation,
  encodeRanap,
  type InitialUeMessage,
  RanapCause,
  type RanapMessage,
} from '../../codec/ranap/index.js';
import type { IuConnection, MmContext, PdpContext, RadioUser, UmtsKeys } from '../../core/ports.js';
import type { Clock } from '../../platform/clock.js';
import type { Log } from '../../platform/log.js';
import type { Taps } from '../../platform/taps.js';
import type { Timers } from '../../platform/timers.js';
import type { IuCounts } from '../counters.js';
import type { IuSettings } from '../settings.js';
import { receiveRanap } from './receive.js';
import type { Rnc, RncConnection } from './rncs.js';
import type { ConnectionHandlers, SccpConnection } from '../sccp/service.js';
import type { Ue, UeConnection } from './ue.js';

const SECURITY_MODE_MS = 10_000;
/** After its context has gone, a connection stays for the last message to the phone. */
const LINGER_MS = 1000;
const INTEGRITY_ALGORITHMS = [2, 1];

export interface ConnectionServices {
  readonly clock: Clock;
  readonly log: Log;
  readonly settings: Pick<IuSettings, 'uea' | 'timers'>;
  readonly counts: IuCounts;
  readonly user: Pick<RadioUser, 'onUplink' | 'onRadioLost' | 'isBusy' | 'isAuthenticating'>;
  /** The phones on 3G, by MM context. */
  readonly ues: ReadonlyMap<number, Ue>;
  /** For whatever each connection waits for: an answer, or the end of its idle time. */
  readonly connectionTimers: Timers<Connection>;
  readonly taps: Taps | undefined;
}

/** One phone's Iu signalling connection: NAS transfer, security mode and release (TS 25.413 §8). */
export class Connection implements ConnectionHandlers, IuConnection, UeConnection, RncConnection {
  id: number | undefined = undefined;
  /** The context that it had last, by which a trace knows whose release it sees. */
  lastMm: MmContext | undefined = undefined;
  private state: 'open' | 'releasing' | 'closed' = 'open';
  private cell: Cell | undefined = undefined;
  private ue: Ue | undefined = undefined;
  private secured = false;
  private securing: ((secured: boolean) => void) | undefined = undefined;
  private namedImsi = false;

  constructor(
    private readonly services: ConnectionServices,
    private readonly rnc: Rnc,
    private readonly sccp: SccpConnection,
  ) {
    rnc.connections.add(this);
    this.restartIdleTimer();
  }

  get connection(): IuConnection {
    return this;
  }

  get mm(): MmContext | undefined {
    return this.ue?.mm;
  }

  send(nas: Buffer): void {
    this.transmit({ type: 'direct-transfer', nas, sapi: 0 });
  }

  reset(): void {
    // A connection is always new, so there is no link state to disagree on.
  }

  transmit(message: RanapMessage): void {
    if (this.state !== 'open') return;
    this.sendPdu(encodeRanap(message));
    this.restartIdleTimer();
  }

  bind(mmId: number): void {
    const ue = this.services.ues.get(mmId);
    if (ue === undefined || ue === this.ue) return;
    if (this.state !== 'open') return this.later(() => this.reportLoss(ue));
    const left = this.unbind();
    ue.connection?.dismiss();
    this.ue = ue;
    ue.connection = this;
    this.onContextChanged();
    for (const rab of ue.rabs) if (rab.isWanted) rab.request();
    if (left !== undefined) this.reportLoss(left);
  }

  /** §8.16: with the IMSI, the RNC can page the phone for a call over this connection. */
  onContextChanged(): void {
    const { state, imsi } = this.ue?.mm ?? {};
    if (this.namedImsi || imsi === undefined || state === 'attaching') return;
    this.namedImsi = true;
    this.transmit({ type: 'common-id', imsi });
  }

  dismiss(): void {
    this.unbind();
    if (this.state === 'open' && this.securing === undefined)
      this.services.connectionTimers.start(this, LINGER_MS);
  }

  /** §8.18 */
  secure({ ck, ik }: UmtsKeys, keyStatus: 'new' | 'old', done: (secured: boolean) => void): void {
    if (this.state !== 'open' || this.securing !== undefined) return this.later(() => done(false));
    const algorithms = this.services.settings.uea.toReversed();
    const encryption = algorithms.some((uea) => uea > 0) ? { algorithms, key: ck } : undefined;
    this.securing = done;
    this.transmit({
      type: 'security-mode-command',
      integrity: { algorithms: INTEGRITY_ALGORITHMS, key: ik },
      encryption,
      keyStatus,
    });
    this.services.connectionTimers.start(this, SECURITY_MODE_MS);
  }

  setUpBearer(pdp: PdpContext, done: (up: boolean) => void): void {
    if (this.ue === undefined) this.later(() => done(false));
    else this.ue.rabFor(pdp).request(done);
  }

  setUpBearers(): void {
    for (const rab of this.ue?.rabs ?? []) rab.request();
  }

  close(): void {
    if (this.state === 'open') this.release(RanapCause.normalRelease);
  }

  onData(data: Buffer): void {
    this.services.taps?.listener?.onRanap('in', this.rnc.peer.pointCode, data, this);
    const refusal = receiveRanap(this.services, data, (message) => this.receive(message));
    if (refusal !== undefined && this.state === 'open') this.sendPdu(refusal);
  }

  onClosed(): void {
    this.state = 'closed';
    this.rnc.connections.delete(this);
    this.services.connectionTimers.stop(this);
    this.leave();
  }

  /** Releases the SCCP connection, without an Iu Release Command. */
  abort(): void {
    this.sccp.release();
    this.onClosed();
  }

  onTimer(): void {
    const { ue } = this;
    if (this.state === 'releasing') return this.abort();
    if (this.securing !== undefined) return this.onSecurityOutcome(false);
    if (this.services.user.isAuthenticating(this)) return this.restartIdleTimer();
    // With a bearer up, it is the RNC that notices inactivity.
    const inUse = ue?.rabs.some(({ state, bearer }) => state !== 'down' && bearer !== undefined);
    if (ue !== undefined && (inUse === true || this.services.user.isBusy(ue.mm.id))) this.restartIdleTimer();
    else this.release(RanapCause.normalRelease);
  }

  private sendPdu(pdu: Buffer): void {
    this.services.taps?.listener?.onRanap('out', this.rnc.peer.pointCode, pdu, this);
    this.sccp.send(pdu);
  }

  private receive(message: RanapMessage): boolean {
    if (message.type === 'iu-release-complete' && this.state === 'releasing') this.abort();
    // Whatever crosses our release is dropped (§8.5.2).
    if (this.state !== 'open') return true;
    if (message.type === 'initial-ue-message')
      return this.cell === undefined && this.onInitialMessage(message);
    switch (message.type) {
      case 'direct-transfer':
        return this.deliver(message.nas, cellOfLocation(message) ?? this.cell);
      case 'security-mode-complete':
      case 'security-mode-reject':
        if (this.securing === undefined) return false;
        this.onSecurityOutcome(
          message.type === 'security-mode-complete' && this.services.settings.uea.includes(message.uea ?? 0),
        );
        return true;
      case 'rab-assignment-response':
        for (const rab of message.established ?? []) this.ue?.rab(rab.rabId)?.onEstablished(rab);
        for (const { rabId } of message.failed ?? []) this.ue?.rab(rabId)?.onFailure();
        return true;
      case 'rab-release-request':
        for (const { rabId } of message.release) this.ue?.rab(rabId)?.release();
        return true;
      case 'iu-release-request':
        this.release(message.cause);
        return true;
      default:
        return false;
    }
  }

  private onInitialMessage(message: InitialUeMessage): boolean {
    this.id = message.connectionId;
    return message.domain === 'ps' && this.deliver(message.nas, cellOfLocation(message));
  }

  private deliver(nas: Buffer, cell: Cell | undefined): boolean {
    if (cell === undefined) return false;
    this.cell = cell;
    this.rnc.learn(cell);
    this.restartIdleTimer();
    const refusal = smsRefusal(nas);
    if (refusal !== undefined) this.transmit({ type: 'direct-transfer', nas: refusal, sapi: 3 });
    const mmId = this.ue?.mm.id;
    this.services.user.onUplink({
      nas,
      link: this,
      mmId,
      cell,
      ciphered: this.secured && mmId !== undefined,
    });
    return true;
  }

  private onSecurityOutcome(secured: boolean): void {
    const done = this.securing;
    this.securing = undefined;
    this.secured = secured;
    if (!secured) this.services.counts['security:failed']++;
    this.restartIdleTimer();
    done?.(secured);
  }

  /** §8.5 */
  private release(cause: number): void {
    this.transmit({ type: 'iu-release-command', cause });
    this.state = 'releasing';
    this.services.connectionTimers.start(this, this.services.settings.timers.X1002 * 1000);
    this.leave();
  }

  private leave(): void {
    const ue = this.unbind();
    if (ue !== undefined) this.reportLoss(ue);
    if (this.securing !== undefined) this.onSecurityOutcome(false);
  }

  private reportLoss(ue: Ue): void {
    if (ue.connection === undefined) this.services.user.onRadioLost(ue.mm.id);
  }

  private unbind(): Ue | undefined {
    const { ue } = this;
    this.ue = undefined;
    this.lastMm = ue?.mm ?? this.lastMm;
    this.namedImsi = false;
    ue?.disconnect();
    return ue;
  }

  private later(action: () => void): void {
    this.services.clock.after(0, action);
  }

  private restartIdleTimer(): void {
    if (this.state !== 'open' || this.securing !== undefined) return;
    this.services.connectionTimers.start(
      this,
      this.ue === undefined && this.cell !== undefined
        ? LINGER_MS
        : this.services.settings.timers.X1001 * 1000,
    );
  }
}
