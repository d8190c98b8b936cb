/** A phone's way to the SGSN through an RNC: PMM-IDLE and PMM-CONNECTED (TS 23.060 §6.1.2). */
import type { Cell } from '../../codec/identities.js';
import { peekNasHeader, type ServiceRequest } from '../../codec/nas/index.js';
import { RanapCause } from '../../codec/ranap/index.js';
import type { Clock } from '../../platform/clock.js';
import type { IuConnection, Ue } from '../rnc/iu-connection.js';
import type { Camper, Rnc } from '../rnc/rnc.js';
import type { Bearer, LinkUser } from './link.js';

/** TS 24.008 §4.7.13: Attach, Detach, Routing Area Update and Service Request open a connection themselves. */
const OPENERS: readonly number[] = [0x01, 0x05, 0x08, 0x0c];
/** Table 11.3: how long an accepted request for data is not repeated on its connection. */
const T3319_MS = 30_000;
const MAX_HELD = 64;

export type ServiceType = ServiceRequest['serviceType'];

export interface IuUser extends LinkUser, Pick<Ue, 'umtsKeys' | 'onSecured' | 'onReleased'> {
  readonly imsi: string;
  /** The P-TMSI, while GMM is attached and is to run service requests. */
  servedAs(): number | undefined;
  requestService(type: ServiceType): Promise<void>;
}

export class IuLink implements Camper {
  readonly rat = 'iu';
  /** Undefined in PMM-IDLE. */
  connection: IuConnection | undefined;
  answersPaging = true;
  /** Uplink messages and packets for which no connection or no RAB came. */
  dropped = 0;
  private rnc: Rnc | undefined;
  private heldNas: Buffer[] = [];
  private heldPackets: { readonly nsapi: number; readonly packet: Buffer }[] = [];
  /** The service request that is running. */
  private request: Promise<void> | undefined;
  private dataRequestedAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    public cell: Cell,
    private readonly user: IuUser,
  ) {}

  /** Changes service area, and tells nobody. There is no relocation: a connection stays with its RNC. */
  camp(cell: Cell, rnc: Rnc | undefined = this.rnc): void {
    if (rnc === undefined) throw new Error('the phone is on no RNC');
    rnc.expectCell(cell);
    if (rnc !== this.rnc) {
      this.restart();
      this.leave();
    }
    this.rnc = rnc;
    this.cell = cell;
    rnc.campers.set(this.user.imsi, this);
  }

  /** Goes out of the RNC's reach, which does not notice. */
  leave(): void {
    if (this.rnc?.campers.get(this.user.imsi) === this) this.rnc.campers.delete(this.user.imsi);
    this.rnc = undefined;
    this.disconnect();
  }

  restart(): void {
    this.connection?.send({ type: 'iu-release-request', cause: RanapCause.radioConnectionLost });
    this.disconnect();
  }

  sendNas(message: Buffer): void {
    const header = peekNasHeader(message);
    const opens = header.protocol === 'gmm' && OPENERS.includes(header.messageType);
    // GMM's own answers, as to a challenge, are part of the service request.
    const waits = this.connection ? this.request !== undefined && header.protocol !== 'gmm' : !opens;
    if (waits && this.user.servedAs() !== undefined) {
      this.hold(this.heldNas, message);
      this.requestService('signalling');
    } else if (this.connection) {
      this.connection.sendNas(message);
    } else {
      this.open(message);
    }
  }

  sendPacket({ nsapi }: Bearer, packet: Buffer): void {
    if (this.connection?.sendPacket(nsapi, packet)) return;
    this.hold(this.heldPackets, { nsapi, packet });
    this.requestRabs();
  }

  release({ nsapi }: Bearer): void {
    this.flushPackets(nsapi);
  }

  /** TS 24.008 §4.7.9.1.1 */
  onPaging(ptmsi: number | undefined): boolean {
    if (!this.answersPaging || this.connection || ptmsi === undefined || ptmsi !== this.user.servedAs()) {
      return false;
    }
    if (this.user.onPaged()) this.requestService('paging-response');
    return true;
  }

  private open(nas: Buffer): void {
    const { rnc } = this;
    if (rnc?.link.isAvailable !== true) {
      this.dropped++;
      return this.disconnect();
    }
    this.connection = rnc.open((id) => rnc.initialUeMessage(id, nas, this.cell), this.ue());
  }

  private ue(): Ue {
    const { user } = this;
    return {
      cell: () => this.cell,
      umtsKeys: () => user.umtsKeys(),
      onNas: (message) => user.onNas(message, { cell: this.cell }),
      onPacket: (nsapi, packet) => user.onPacket(nsapi, packet),
      onSecured: () => user.onSecured(),
      onRab: (nsapi) => {
        this.dataRequestedAt = -Infinity;
        this.flushPackets(nsapi);
      },
      onReleased: () => this.disconnect(),
    };
  }

  private disconnect(): void {
    this.connection?.leave();
    this.connection = this.request = undefined;
    this.dropHeld();
    this.user.onReleased();
  }

  private requestRabs(): void {
    const due = this.clock.monotonic() - this.dataRequestedAt >= T3319_MS;
    if (this.user.servedAs() === undefined) this.dropHeld();
    else if (due && this.heldPackets.length > 0) this.requestService('data');
  }

  private requestService(type: ServiceType): void {
    if (this.request !== undefined) return;
    if (type === 'data') this.dataRequestedAt = this.clock.monotonic();
    const request = (this.request = this.user.requestService(type));
    const finish = (accepted: boolean): void => {
      if (this.request !== request) return;
      this.request = undefined;
      if (!accepted) return this.dropHeld();
      for (const message of this.heldNas.splice(0)) this.sendNas(message);
      this.requestRabs();
    };
    request.then(
      () => finish(true),
      () => finish(false),
    );
  }

  private hold<Item>(held: Item[], item: Item): void {
    if (held.length < MAX_HELD) held.push(item);
    else this.dropped++;
  }

  /** Sends what waits for this RAB, or drops it if there is none. */
  private flushPackets(nsapi: number): void {
    for (const held of this.heldPackets) {
      if (held.nsapi === nsapi && !this.connection?.sendPacket(nsapi, held.packet)) this.dropped++;
    }
    this.heldPackets = this.heldPackets.filter((held) => held.nsapi !== nsapi);
  }

  private dropHeld(): void {
    this.dropped += this.heldNas.length + this.heldPackets.length;
    this.heldNas = [];
    this.heldPackets = [];
    this.dataRequestedAt = -Infinity;
  }
}
