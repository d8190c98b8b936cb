/** A phone: GMM and SM, on a BSS or an RNC. */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { type Cell, sameRai } from '../../codec/identities.js';
import {
  type AttachAccept,
  decodeDownlinkNas,
  type DownlinkNas,
  encodeUplinkNas,
  type RoutingAreaUpdateAccept,
  type UplinkNas,
} from '../../codec/nas/index.js';
import type { Clock } from '../../platform/clock.js';
import type { Bss } from '../bss/bss.js';
import { Inbox } from '../inbox.js';
import type { Rnc } from '../rnc/rnc.js';
import { Authentication } from './authentication.js';
import { equipmentOf, type EquipmentOptions } from './equipment.js';
import { GbLink } from './gb-link.js';
import { type AttachOptions, Gmm, type Registration, type UpdateOptions } from './gmm.js';
import { IuLink, type ServiceType } from './iu-link.js';
import type { Arrival, LinkUser, Rat, SessionLink } from './link.js';
import { Radio } from './radio.js';
import type { Session } from './session.js';
import { Sim, type SimOptions } from './sim.js';
import { type ActivateOptions, Sm } from './sm.js';

/** TS 24.008 table 11.3 */
const T3311_MS = 15_000;

export interface PhoneOptions extends EquipmentOptions {
  /** Without a SIM, the phone leaves every challenge unread. */
  readonly sim?: SimOptions;
  /** By default this is the first cell of the BSS or the RNC. */
  readonly cell?: Cell;
  /** What the SIM remembers from before. */
  readonly registration?: Registration;
  readonly manual?: boolean;
}

export interface ReceivedNas extends Arrival {
  readonly message: DownlinkNas;
  readonly bytes: Buffer;
}

export class Phone {
  readonly imsi: string;
  readonly imei: string;
  /** The 2G side. */
  readonly link: GbLink;
  /** The 3G side. */
  readonly iu: IuLink;
  readonly authentication: Authentication;
  readonly gmm: Gmm;
  readonly sm: Sm;
  /** Records every downlink NAS message. Those that the phone did not deal with itself stay unread. */
  readonly inbox: Inbox<ReceivedNas>;
  /** NAS messages that could not be decoded, and packets for an NSAPI with no session. */
  readonly discards = { malformed: 0, noSession: 0 };
  /** Whether it updates as soon as it is given a routing area that is not its cell's (TS 23.236 §4.5a). */
  followsOffload = true;
  private readonly clock: Clock;
  private readonly radio: Radio;
  /** On 3G that update waits for the end of the connection. */
  private updatesWhenIdle = false;
  private isManual = false;
  private owedUpdate: Promise<void> | undefined;

  constructor(node: Bss | Rnc, options: PhoneOptions) {
    const { clock } = node.platform;
    const cell = options.cell ?? node.cells[0];
    const equipment = equipmentOf(options);
    this.clock = clock;
    this.imsi = equipment.imsi;
    this.imei = equipment.imei;
    this.inbox = new Inbox(clock, 'a NAS message');
    const user: LinkUser = {
      onNas: (bytes, arrival) => this.onNas(bytes, arrival),
      onPacket: (nsapi, packet) => this.onPacket(nsapi, packet),
      onPaged: () => this.updateIfOwed() === undefined,
    };
    this.link = new GbLink(node.platform, cell, user);
    this.iu = new IuLink(clock, cell, {
      ...user,
      imsi: this.imsi,
      servedAs: () => (this.attached && !this.manual ? this.ptmsi : undefined),
      requestService: (type) => this.gmm.requestService(type),
      umtsKeys: () => this.authentication.umtsKeys(),
      onSecured: () => this.gmm.service.onSecured(),
      onReleased: () => {
        this.gmm.service.abort('the connection is gone');
        if (this.updatesWhenIdle) clock.after(0, () => this.updateIfElsewhere());
        this.updatesWhenIdle = false;
      },
    });
    this.radio = new Radio(this.link, this.iu);
    this.sm = new Sm(clock, this.sessionLink());
    this.authentication = new Authentication(this.radio, equipment, options.sim && new Sim(options.sim));
    this.gmm = new Gmm(clock, this.radio, this.sm, equipment, this.authentication, options.registration);
    this.manual = options.manual ?? false;
    this.radio.camp(cell, node);
  }

  /** GMM and SM see nothing, so every NAS message waits for `next`, whatever cell it came on. LLC works on. */
  get manual(): boolean {
    return this.isManual;
  }

  set manual(manual: boolean) {
    this.isManual = this.link.hearsEveryCell = manual;
  }

  get attached(): boolean {
    return this.gmm.attached;
  }

  get ptmsi(): number | undefined {
    return this.gmm.registration?.ptmsi;
  }

  /** The cipher that is on, or 0. */
  get gea(): number {
    return this.link.llc.cipher?.algorithm ?? 0;
  }

  get tlli(): number {
    return this.link.tlli;
  }

  get cell(): Cell {
    return this.radio.cell;
  }

  get rat(): Rat {
    return this.radio.rat;
  }

  /** TS 23.060 §6.1.2. On 2G it is `detached`. */
  get pmm(): 'detached' | 'idle' | 'connected' {
    if (!this.attached || this.rat !== 'iu') return 'detached';
    return this.iu.connection ? 'connected' : 'idle';
  }

  get sessions(): Session[] {
    return [...this.sm.sessions.values()];
  }

  /** What the phone got that a right network never sends, by kind. Empty if all is well. */
  get violations(): Record<string, number> {
    const { badFcs, malformed, tooLong, ciphered, unciphered } = this.link.llc.discards;
    const counts = {
      badFcs,
      wrongCr: this.link.llc.wrongCr,
      tooLong,
      ciphered,
      unciphered,
      unusableCipher: this.authentication.unusableCiphers,
      malformedLlc: malformed,
      malformedSndcp: this.link.sndcp.discards.malformed,
      malformedNas: this.discards.malformed,
    };
    return Object.fromEntries(Object.entries(counts).filter(([, count]) => count > 0));
  }

  attach(options: AttachOptions = {}): Promise<AttachAccept> {
    return this.gmm.attach(options);
  }

  updateRoutingArea(options: UpdateOptions = {}): Promise<RoutingAreaUpdateAccept> {
    return this.gmm.update(options);
  }

  /** Changes cell, and perhaps node, and tells nobody, as an idle phone does within its routing area. */
  camp(cell: Cell, node?: Bss | Rnc): void {
    this.radio.camp(cell, node);
  }

  /**
   * Changes cell. An attached phone then updates its routing area if that or the access has changed. Otherwise,
   * on 2G, it sends a cell update.
   */
  async moveTo(cell: Cell, node?: Bss | Rnc): Promise<void> {
    this.camp(cell, node);
    if (!this.attached) return;
    if (this.gmm.needsUpdate()) await this.updateRoutingArea();
    else if (this.rat === 'gb') this.link.llc.sendNull();
  }

  /** On 3G. The phone sends one by itself when it needs a connection or a RAB. */
  requestService(type: ServiceType = 'signalling'): Promise<void> {
    return this.gmm.requestService(type);
  }

  /** On 3G: the RNC asks for the release of the phone's connection, if it has one. */
  async goIdle(cause?: number): Promise<void> {
    await this.iu.connection?.requestRelease(cause);
  }

  activate(options: ActivateOptions = {}): Promise<Session> {
    return this.sm.activate(options);
  }

  deactivate(session: Session, cause?: number): Promise<void> {
    return this.sm.deactivate(session, cause);
  }

  detach({ powerOff = false }: { readonly powerOff?: boolean } = {}): Promise<void> {
    return this.gmm.detach(powerOff);
  }

  /** Sends once, and changes no GMM or SM state. */
  send(message: UplinkNas | Buffer): void {
    this.radio.sendNas(Buffer.isBuffer(message) ? message : encodeUplinkNas(message));
  }

  /** The next unread NAS message, or the next of one type. */
  next(type?: DownlinkNas['type']): Promise<ReceivedNas> {
    return this.inbox.next(({ message }) => type === undefined || message.type === type);
  }

  /** Leaves the cell without telling the network. */
  close(): void {
    this.gmm.deregister('closed');
    this.link.close();
    this.iu.leave();
    this.inbox.close();
  }

  /** The link as SM and the sessions use it: what they send waits for an update that the phone owes. */
  private sessionLink(): SessionLink {
    const { radio } = this;
    const whenUpdated = (send: () => void): void => {
      const update = this.updateIfOwed();
      if (update === undefined) send();
      else void update.then(send);
    };
    return {
      sendNas: (message) => whenUpdated(() => radio.sendNas(message)),
      sendPacket: (bearer, packet) => whenUpdated(() => radio.sendPacket(bearer, packet)),
      release: (bearer) => radio.release(bearer),
    };
  }

  /** Starts the routing area update that the phone has put off. Returns undefined if there is none. */
  private updateIfOwed(): Promise<void> | undefined {
    if (this.manual || !this.gmm.owesUpdate) return undefined;
    const forget = (): void => {
      this.owedUpdate = undefined;
    };
    return (this.owedUpdate ??= this.updateRoutingArea({ updateType: 'ra' }).then(forget, forget));
  }

  private onNas(bytes: Buffer, arrival: Arrival): void {
    const message = tryDecode(decodeDownlinkNas, bytes);
    if (message instanceof DecodeError) {
      this.discards.malformed++;
      return;
    }
    // TS 23.060 §6.13.1.2: once it is served on Iu, the phone's LLC and its cipher are gone.
    if (this.rat === 'iu' && message.type === 'routing-area-update-accept') this.link.restart();
    const before = this.gmm.registration;
    const handled = !this.manual && ('ti' in message ? this.sm.receive(message) : this.gmm.receive(message));
    this.inbox.add({ ...arrival, message, bytes }, handled);
    const { registration } = this.gmm;
    if (registration === undefined || registration === before || sameRai(registration.rai, arrival.cell))
      return;
    if (this.rat === 'gb') this.updateIfElsewhere();
    else this.updatesWhenIdle = true;
  }

  /** Nobody waits for this update. It is repeated after a failure, for as long as the phone is attached. */
  private updateIfElsewhere(): void {
    if (this.followsOffload && this.attached && !this.gmm.inRegisteredArea())
      this.updateRoutingArea().catch(() => {
        if (this.attached) this.clock.after(T3311_MS, () => this.updateIfElsewhere());
      });
  }

  private onPacket(nsapi: number, packet: Buffer): void {
    const session = this.sm.sessions.get(nsapi);
    if (session === undefined) this.discards.noSession++;
    else session.receive(packet);
  }
}
