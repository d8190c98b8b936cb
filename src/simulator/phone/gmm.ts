/** The phone's GPRS mobility management (TS 24.008 §4.7). */
import { type Rai, sameRai } from '../../codec/identities.js';
import {
  type AttachAccept,
  type AttachRequest,
  type DownlinkGmm,
  encodeUplinkNas,
  GmmCause,
  type RoutingAreaUpdateAccept,
  type RoutingAreaUpdateRequest,
  type ServiceRequest,
  type UplinkGmm,
} from '../../codec/nas/index.js';
import type { Clock } from '../../platform/clock.js';
import { RejectedError } from '../errors.js';
import { Exchanges } from '../exchanges.js';
import type { Authentication } from './authentication.js';
import { type Equipment, identityOf } from './equipment.js';
import type { Link, Rat, TlliChoice } from './link.js';
import { Service } from './service.js';
import type { Sm } from './sm.js';

/** Table 11.3 */
const T3310 = { ms: 15_000, attempts: 5 };
const T3321 = T3310;
const T3330 = T3310;

/** TS 23.003 §4.1: the LAC of a phone that has no valid area. */
const DELETED_LAC = 0xfffe;

/** §4.7.3.1.4, §4.7.5.1.4: after these the phone deletes its P-TMSI and its keys. */
const IDENTITY_LOST: readonly (number | undefined)[] = [
  GmmCause.illegalMs,
  GmmCause.illegalMe,
  GmmCause.gprsNotAllowed,
  GmmCause.gprsAndNonGprsNotAllowed,
  GmmCause.msIdentityCannotBeDerived,
  GmmCause.plmnNotAllowed,
  GmmCause.locationAreaNotAllowed,
  GmmCause.gprsNotAllowedInPlmn,
];

/** What the SIM keeps of the last attach or update. */
export interface Registration {
  readonly ptmsi: number;
  readonly rai: Rai;
  readonly ptmsiSignature?: Buffer;
}

export interface AttachOptions {
  /** By default the stored P-TMSI, if there is one. */
  readonly identity?: 'imsi' | 'ptmsi';
  readonly attachType?: AttachRequest['attachType'];
  /** By default foreign with a P-TMSI, and random without (§4.7.1.4.1). */
  readonly tlli?: TlliChoice;
}

export interface UpdateOptions {
  /** By default periodic in the area of the registration. */
  readonly updateType?: RoutingAreaUpdateRequest['updateType'];
  /** By default local in the area of the registration, and foreign elsewhere. */
  readonly tlli?: TlliChoice;
  /** By default the NSAPIs of the active sessions. */
  readonly pdpContextStatus?: readonly number[];
}

export class Gmm {
  attached = false;
  readonly service: Service;
  /** §4.1.3.2: an update has been started and not accepted, so the phone is NOT UPDATED wherever it goes. */
  private notUpdated = false;
  /** Routing area updates that have yet to be answered. */
  private updates = 0;
  /** The access of the last accept. */
  private rat: Rat | undefined;
  private readonly exchanges: Exchanges<DownlinkGmm>;

  constructor(
    clock: Clock,
    private readonly link: Link,
    private readonly sm: Sm,
    private readonly equipment: Equipment,
    private readonly authentication: Authentication,
    public registration: Registration | undefined,
  ) {
    this.exchanges = new Exchanges(clock);
    this.service = new Service(clock);
  }

  attachRequest({ identity, attachType = 'gprs' }: AttachOptions = {}): AttachRequest {
    const { networkCapability, radioCapability, drx } = this.equipment;
    const stored = identity === 'imsi' ? undefined : this.registration;
    if (identity === 'ptmsi' && stored === undefined) throw new Error('the phone has no P-TMSI');
    return {
      type: 'attach-request',
      networkCapability,
      attachType,
      followOnRequest: false,
      cksn: this.authentication.cksn,
      drx,
      identity: identityOf(this.equipment, stored?.ptmsi, stored ? 'tmsi' : 'imsi'),
      oldRai: this.oldRai(),
      radioCapability,
      ptmsiSignature: stored?.ptmsiSignature,
    };
  }

  updateRequest(options: UpdateOptions = {}): RoutingAreaUpdateRequest {
    return {
      type: 'routing-area-update-request',
      updateType: options.updateType ?? (this.needsUpdate() ? 'ra' : 'periodic'),
      followOnRequest: false,
      cksn: this.authentication.cksn,
      oldRai: this.oldRai(),
      radioCapability: this.equipment.radioCapability,
      ptmsiSignature: this.registration?.ptmsiSignature,
      // §9.4.14.5: the P-TMSI is sent only on Iu, because on Gb the TLLI gives it.
      ptmsi: this.link.rat === 'iu' ? this.registration?.ptmsi : undefined,
      networkCapability: this.equipment.networkCapability,
      pdpContextStatus: options.pdpContextStatus ?? [...this.sm.sessions.keys()],
    };
  }

  inRegisteredArea(): boolean {
    return this.registration !== undefined && sameRai(this.registration.rai, this.link.cell);
  }

  /** §4.7.1.7: also on a change between 2G and 3G within one routing area. */
  needsUpdate(): boolean {
    return this.notUpdated || !this.inRegisteredArea() || (this.rat ?? this.link.rat) !== this.link.rat;
  }

  /** §4.7.5: it has changed access within its routing area, and updates when it is paged or has something to send. */
  get owesUpdate(): boolean {
    return this.attached && this.inRegisteredArea() && this.rat !== undefined && this.rat !== this.link.rat;
  }

  /** §4.7.13.1 */
  requestService(serviceType: ServiceRequest['serviceType']): Promise<void> {
    return this.service.request(() => {
      if (this.registration === undefined) throw new Error('the phone has no P-TMSI');
      const { ptmsi } = this.registration;
      const { cksn } = this.authentication;
      const pdpContextStatus = [...this.sm.sessions.keys()];
      this.send({ type: 'service-request', serviceType, ptmsi, cksn, pdpContextStatus });
    });
  }

  /** §4.7.3.1. A phone that is attached starts over, as after a loss of power. */
  async attach(options: AttachOptions): Promise<AttachAccept> {
    const request = this.attachRequest(options);
    this.deregister('a new attach');
    this.link.restart();
    const tlli = options.tlli ?? (request.identity.kind === 'tmsi' ? 'foreign' : 'random');
    this.link.identify(tlli, this.registration?.ptmsi);
    return this.exchanges.run<AttachAccept>({
      name: 'attach',
      retry: T3310,
      send: () => this.send(request),
      answer: (message) => {
        if (message.type === 'attach-reject') return new RejectedError('attach', message.cause);
        if (message.type !== 'attach-accept') return undefined;
        this.attached = true;
        return message;
      },
    });
  }

  /** §4.7.5.1 */
  update(options: UpdateOptions): Promise<RoutingAreaUpdateAccept> {
    const request = this.updateRequest(options);
    this.notUpdated = true;
    this.link.identify(
      options.tlli ?? (this.inRegisteredArea() ? 'local' : 'foreign'),
      this.registration?.ptmsi,
    );
    this.updates++;
    const accepted = this.exchanges.run<RoutingAreaUpdateAccept>({
      name: 'routing area update',
      retry: T3330,
      send: () => this.send(request),
      answer: (message) => {
        if (message.type === 'routing-area-update-reject') {
          return new RejectedError('routing area update', message.cause);
        }
        if (message.type !== 'routing-area-update-accept') return undefined;
        this.attached = true;
        return message;
      },
    });
    const end = (): number => this.updates--;
    accepted.then(end, end);
    return accepted;
  }

  /** §4.7.4.1: a phone that is switching off waits for no answer. */
  async detach(powerOff: boolean): Promise<void> {
    // §9.4.5.2: the P-TMSI goes with its signature. On Iu nothing else names the phone.
    const ptmsiSignature = this.registration?.ptmsiSignature;
    const ptmsi = ptmsiSignature || this.link.rat === 'iu' ? this.registration?.ptmsi : undefined;
    const send = (): void =>
      this.send({ type: 'detach-request', detachType: 'gprs', powerOff, ptmsi, ptmsiSignature });
    this.deregister('the phone detaches');
    if (powerOff) return send();
    await this.exchanges.run({
      name: 'detach',
      retry: T3321,
      send,
      answer: ({ type }) => type === 'detach-accept' || undefined,
    });
  }

  /** True if the message was dealt with. */
  receive(message: DownlinkGmm): boolean {
    const answered = this.exchanges.offer(message);
    switch (message.type) {
      case 'identity-request': {
        const identity = identityOf(this.equipment, this.registration?.ptmsi, message.identityType);
        this.send({ type: 'identity-response', identity });
        return true;
      }
      case 'authentication-request':
        return this.authentication.receive(message);
      case 'authentication-reject':
        // §4.7.7.5
        this.forgetIdentity();
        this.deregister('the network rejected the authentication');
        return true;
      case 'attach-accept':
        // §8.4: an accept that is neither awaited nor a repeat does not fit the phone's state.
        if (!answered && message.ptmsi !== this.registration?.ptmsi) return false;
        return this.register(message, 'attach-complete');
      case 'routing-area-update-accept':
        if (answered && message.pdpContextStatus) this.sm.keepOnly(message.pdpContextStatus);
        return this.register(message, 'routing-area-update-complete');
      case 'ptmsi-reallocation-command':
        // §4.7.5.1.5: an update that is under way goes first.
        return this.updates > 0 || this.register(message, 'ptmsi-reallocation-complete');
      case 'attach-reject':
      case 'routing-area-update-reject':
        return answered && this.onRejected(message.cause);
      case 'service-accept':
        this.service.receive(message);
        if (message.pdpContextStatus) this.sm.keepOnly(message.pdpContextStatus);
        return true;
      case 'service-reject':
        // §4.7.13.4. It may follow the security mode control that the phone took for the accept.
        this.service.receive(message);
        if (message.cause === GmmCause.noPdpContextActivated) this.sm.keepOnly([]);
        return this.link.rat === 'iu' && this.onRejected(message.cause);
      case 'detach-request':
        // §4.7.4.2.2: an IMSI detach leaves GPRS alone.
        this.send({ type: 'detach-accept' });
        if (message.detachType !== 'imsi') this.deregister('the network detached the phone', message.cause);
        return true;
      default:
        return answered;
    }
  }

  /** Ends every procedure and session, and sends nothing. */
  deregister(reason: string, cause?: number): void {
    this.attached = false;
    if (IDENTITY_LOST.includes(cause)) this.forgetIdentity();
    this.authentication.forgetChallenge();
    this.exchanges.abort(reason, cause);
    this.service.abort(reason, cause);
    this.sm.onDetached(cause);
  }

  private onRejected(cause: number): true {
    if (cause === GmmCause.implicitlyDetached || IDENTITY_LOST.includes(cause)) {
      this.deregister('the network rejected the phone', cause);
    }
    return true;
  }

  private forgetIdentity(): void {
    this.registration = undefined;
    this.authentication.forgetKeys();
  }

  /** This also runs for a repeated Accept, which means that the Complete was lost. */
  private register(
    { ptmsi, rai, ptmsiSignature }: Partial<Registration> & Pick<Registration, 'rai'>,
    complete: 'attach-complete' | 'routing-area-update-complete' | 'ptmsi-reallocation-complete',
  ): boolean {
    const valid = ptmsi ?? this.registration?.ptmsi;
    if (!this.attached || valid === undefined) return false;
    this.registration = { ptmsi: valid, rai, ptmsiSignature };
    this.rat = this.link.rat;
    this.notUpdated = false;
    this.authentication.forgetChallenge();
    this.link.identify('local', valid);
    if (ptmsi !== undefined) this.send({ type: complete });
    return true;
  }

  private oldRai(): Rai {
    const { mcc, mnc } = this.link.cell;
    return this.registration?.rai ?? { mcc, mnc, lac: DELETED_LAC, rac: 0xff };
  }

  private send(message: UplinkGmm): void {
    this.link.sendNas(encodeUplinkNas(message));
  }
}
