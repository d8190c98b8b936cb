/** One phone's Iu signalling connection and its RABs, at the RNC (TS 25.413 §8). */
import type { Cell } from '../../codec/identities.js';
import {
  type AddressFormat,
  encodeRanap,
  locationOfCell,
  type RabAssignmentRequest,
  type RabEstablished,
  type RabSetup,
  RanapCause,
  type RanapMessage,
  type SecurityModeCommand,
} from '../../codec/ranap/index.js';
import { endpoint } from '../../platform/network.js';
import type { Platform } from '../../platform/platform.js';
import { Exchanges } from '../exchanges.js';
import type { RncConnection } from '../sigtran/connection.js';
import type { RncLink } from '../sigtran/rnc-link.js';
import type { UserPlane } from './user-plane.js';

const RELEASE = { ms: 15_000, attempts: 1 };

/** What the RNC does with each request. One that it ignores stays unread in the inbox. */
export interface RncAnswers {
  reset: 'accept' | 'ignore';
  securityMode: 'accept' | 'refuse' | 'ignore';
  /** A release is accepted under all but `ignore`. What is queued waits for `IuConnection.dequeue`. */
  rabAssignment: 'accept' | 'refuse' | 'queue' | 'ignore';
  iuRelease: 'accept' | 'ignore';
  paging: 'accept' | 'ignore';
}

/** What a connection needs of its RNC. */
export interface RncNode {
  readonly platform: Platform;
  readonly link: RncLink;
  readonly userPlane: UserPlane;
  readonly connections: Map<number, IuConnection>;
  readonly answers: RncAnswers;
  readonly algorithms: { readonly uia: readonly number[]; readonly uea: readonly number[] };
  readonly addressFormat: AddressFormat | undefined;
  receive(bytes: Buffer, connection: IuConnection): void;
}

/** The phone at the other end of the radio link. */
export interface Ue {
  cell(): Cell;
  umtsKeys(): { readonly ck: Buffer; readonly ik: Buffer } | undefined;
  onNas(message: Buffer): void;
  onPacket(rabId: number, packet: Buffer): void;
  onSecured(): void;
  /** The RAB has been set up, refused or released. */
  onRab(rabId: number): void;
  onReleased(): void;
}

export interface Rab {
  /** What the SGSN asked for, with its end of the tunnel. */
  readonly setup: RabSetup;
  /** The RNC's end. */
  readonly teid: number;
}

export class IuConnection {
  /** By RAB id. */
  readonly rabs = new Map<number, Rab>();
  readonly sccp: RncConnection;
  /** The SGSN gives this in its Common ID message. */
  imsi: string | undefined;
  /** The algorithms that security mode control has started. */
  security: { readonly uia: number; readonly uea: number } | undefined;
  private readonly queued = new Map<number, RabSetup>();
  private readonly closings: Exchanges<true>;

  /** Sends the first message. Throws if the link is down. */
  constructor(
    private readonly rnc: RncNode,
    /** The Iu signalling connection identifier. */
    readonly id: number,
    private ue: Ue | undefined,
    first: RanapMessage | Buffer,
  ) {
    this.closings = new Exchanges(rnc.platform.clock);
    this.sccp = rnc.link.connect(bytesOf(first), {
      onData: (bytes) => rnc.receive(bytes, this),
      onClosed: () => this.abandon(),
    });
  }

  /** Sends anything, and changes no state. */
  send(message: RanapMessage | Buffer): void {
    this.sccp.send(bytesOf(message));
  }

  sendNas(nas: Buffer): void {
    this.send({ type: 'direct-transfer', nas, ...(this.ue && locationOfCell(this.ue.cell())) });
  }

  /** False if there is no such RAB. */
  sendPacket(rabId: number, payload: Buffer): boolean {
    const setup = this.rabs.get(rabId)?.setup;
    if (setup === undefined) return false;
    const { userPlane } = this.rnc;
    const to = endpoint(setup.address, userPlane.sgsnPort);
    userPlane.send({ header: { teid: setup.teid }, message: { type: 'g-pdu', payload } }, to);
    return true;
  }

  /** §8.3: the RAB stays until the SGSN releases it. */
  requestRabRelease(rabId: number, cause: number = RanapCause.userInactivity): void {
    this.send({ type: 'rab-release-request', release: [{ rabId, cause }] });
  }

  /** §8.4. Settles once the SCCP connection is gone too. */
  async requestRelease(cause: number = RanapCause.userInactivity): Promise<void> {
    if (!this.sccp.isOpen) return;
    await this.closings.run({
      name: 'Iu release',
      retry: RELEASE,
      send: () => this.send({ type: 'iu-release-request', cause }),
      answer: (closed) => closed,
    });
  }

  /** Sets up the RABs that were answered as queued. */
  dequeue(): void {
    this.establish([...this.queued.values()]);
  }

  /** The phone has gone elsewhere. The connection stays until the SGSN releases it. */
  leave(): void {
    this.ue = undefined;
  }

  /** Forgets the connection without a word to the SGSN. */
  abandon(): void {
    this.sccp.abandon();
    this.rnc.connections.delete(this.id);
    this.releaseRadio();
    while (this.closings.offer(true));
  }

  /** True if the message was dealt with. */
  handle(message: RanapMessage): boolean {
    switch (message.type) {
      case 'direct-transfer':
        this.ue?.onNas(message.nas);
        return this.ue !== undefined;
      case 'common-id':
        this.imsi = message.imsi;
        return true;
      case 'security-mode-command':
        return this.onSecurityMode(message);
      case 'rab-assignment-request':
        return this.onRabAssignment(message);
      case 'iu-release-command':
        if (this.rnc.answers.iuRelease === 'ignore') return false;
        this.send({ type: 'iu-release-complete' });
        this.releaseRadio();
        return true;
      default:
        return false;
    }
  }

  /** §8.18. With keys that are not the phone's, the radio procedure fails. */
  private onSecurityMode({ integrity, encryption }: SecurityModeCommand): boolean {
    const { answers, algorithms } = this.rnc;
    if (answers.securityMode === 'ignore') return false;
    const uia = integrity.algorithms.find((offered) => algorithms.uia.includes(offered));
    const uea = (encryption?.algorithms ?? [0]).find((offered) => algorithms.uea.includes(offered));
    const keys = this.ue?.umtsKeys();
    if (answers.securityMode === 'refuse' || uia === undefined || uea === undefined) {
      this.send({ type: 'security-mode-reject', cause: RanapCause.algorithmsNotSupported });
    } else if (!keys?.ik.equals(integrity.key) || encryption?.key.equals(keys.ck) === false) {
      this.send({ type: 'security-mode-reject', cause: RanapCause.radioInterfaceFailure });
    } else {
      this.security = { uia, uea };
      this.send({ type: 'security-mode-complete', uia, uea: encryption && uea });
      this.ue?.onSecured();
    }
    return true;
  }

  /** §8.2 */
  private onRabAssignment({ setup = [], release = [] }: RabAssignmentRequest): boolean {
    const answer = this.rnc.answers.rabAssignment;
    if (answer === 'ignore') return false;
    const type = 'rab-assignment-response';
    if (release.length > 0) {
      const ids = release.map(({ rabId }) => rabId);
      const released = ids.filter((rabId) => this.dropRab(rabId));
      const unknown = ids.filter((rabId) => !released.includes(rabId));
      this.send({ type, released, releaseFailed: withCause(unknown, RanapCause.invalidRabId) });
      for (const rabId of released) this.ue?.onRab(rabId);
    }
    if (setup.length === 0) return true;
    const ids = setup.map(({ rabId }) => rabId);
    if (answer === 'queue') {
      for (const item of setup) this.queued.set(item.rabId, item);
      this.send({ type, queued: ids });
    } else if (answer === 'refuse' || this.ue === undefined) {
      this.send({ type, failed: withCause(ids, RanapCause.noResourceAvailable) });
      for (const rabId of ids) this.ue?.onRab(rabId);
    } else {
      this.establish(setup);
    }
    return true;
  }

  private establish(items: readonly RabSetup[]): void {
    if (items.length === 0) return;
    const { userPlane } = this.rnc;
    const established = items.map((setup): RabEstablished => {
      const { rabId } = setup;
      const teid = this.rabs.get(rabId)?.teid ?? userPlane.open((packet) => this.ue?.onPacket(rabId, packet));
      this.queued.delete(rabId);
      this.rabs.set(rabId, { setup, teid });
      const addressFormat = this.rnc.addressFormat ?? setup.addressFormat;
      return { rabId, teid, address: userPlane.local.address, addressFormat };
    });
    this.send({ type: 'rab-assignment-response', established });
    for (const { rabId } of items) this.ue?.onRab(rabId);
  }

  private dropRab(rabId: number): boolean {
    const rab = this.rabs.get(rabId);
    if (rab !== undefined) this.rnc.userPlane.release(rab.teid);
    const wasQueued = this.queued.delete(rabId);
    return this.rabs.delete(rabId) || wasQueued;
  }

  private releaseRadio(): void {
    for (const rabId of [...this.rabs.keys(), ...this.queued.keys()]) this.dropRab(rabId);
    const { ue } = this;
    this.leave();
    ue?.onReleased();
  }
}

export function bytesOf(message: RanapMessage | Buffer): Buffer {
  return Buffer.isBuffer(message) ? message : encodeRanap(message);
}

function withCause(rabIds: readonly number[], cause: number): { rabId: number; cause: number }[] {
  return rabIds.map((rabId) => ({ rabId, cause }));
}
