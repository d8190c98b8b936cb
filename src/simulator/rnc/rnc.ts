/** An RNC as an SGSN sees it: RANAP on an SCCP link, and GTP-U (TS 25.413). */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { GTP_U_PORT } from '../../codec/gtp/index.js';
import { type Cell, formatCell, sameCell } from '../../codec/identities.js';
import {
  type AddressFormat,
  decodeRanap,
  type GlobalId,
  type InitialUeMessage,
  locationOfCell,
  type Paging,
  RanapCause,
  type RanapMessage,
} from '../../codec/ranap/index.js';
import { type Endpoint, endpoint } from '../../platform/network.js';
import type { Platform } from '../../platform/platform.js';
import { Exchanges } from '../exchanges.js';
import { Inbox } from '../inbox.js';
import type { RncLink } from '../sigtran/rnc-link.js';
import { bytesOf, IuConnection, type RncAnswers, type RncNode, type Ue } from './iu-connection.js';
import { UserPlane } from './user-plane.js';

/** The default area is in the test network of ITU-T E.212, in another routing area than a BSS's default cell. */
export const DEFAULT_SERVICE_AREA: Cell = { mcc: '001', mnc: '01', lac: 3, rac: 1, ci: 1 };

/** Long enough for an SGSN to reach the STP after the RNC has. */
const RETRY = { ms: 1000, attempts: 30 };
/** §9.2.1.38: an identifier that an RNC allocates has its highest bit clear. */
const CONNECTION_IDS = 0x800000;

export interface RncOptions {
  /** Closing the RNC closes this link too. */
  readonly link: RncLink;
  readonly rncId?: number;
  /** Service areas, with the SAC as `ci`. */
  readonly cells?: readonly Cell[];
  /** For GTP-U. A free port of 127.0.0.1 by default. */
  readonly user?: Endpoint;
  /** 2152 by default. */
  readonly sgsnUserPort?: number;
  /** The format in which the RNC gives its own address. By default it is that of the SGSN's request. */
  readonly addressFormat?: AddressFormat;
}

export interface ReceivedRanap {
  readonly message: RanapMessage;
  readonly bytes: Buffer;
  /** Undefined for a connectionless message. */
  readonly connection: IuConnection | undefined;
}

/** A phone that camps on the RNC. */
export interface Camper {
  readonly cell: Cell;
  /** True if it answers. */
  onPaging(ptmsi: number | undefined): boolean;
}

export class Rnc implements RncNode {
  readonly link: RncLink;
  readonly id: GlobalId;
  readonly cells: readonly [Cell, ...Cell[]];
  readonly userPlane: UserPlane;
  /** By Iu signalling connection identifier. */
  readonly connections = new Map<number, IuConnection>();
  /** By IMSI. */
  readonly campers = new Map<string, Camper>();
  /** Records every RANAP message. Those that neither the RNC nor a phone has dealt with stay unread. */
  readonly inbox: Inbox<ReceivedRanap>;
  readonly answers: RncAnswers = {
    reset: 'accept',
    securityMode: 'accept',
    rabAssignment: 'accept',
    iuRelease: 'accept',
    paging: 'accept',
  };
  /** The algorithms that the RNC supports. It takes the first of them that the SGSN permits. */
  readonly algorithms = { uia: [1, 2], uea: [0, 1, 2] };
  addressFormat: AddressFormat | undefined;
  /** RANAP messages that could not be decoded. */
  malformed = 0;
  private readonly exchanges: Exchanges<RanapMessage>;
  private lastId = 0;

  /** Binds, waits for the link, and resets. */
  static async start(platform: Platform, options: RncOptions): Promise<Rnc> {
    const rnc = await Rnc.bind(platform, options);
    try {
      await rnc.connect();
    } catch (error) {
      rnc.close();
      throw error;
    }
    return rnc;
  }

  /** Binds, and sends nothing yet. */
  static async bind(platform: Platform, options: RncOptions): Promise<Rnc> {
    const rnc = new Rnc(platform, options);
    await rnc.userPlane.bind(options.user ?? endpoint('127.0.0.1', 0));
    return rnc;
  }

  private constructor(
    readonly platform: Platform,
    { link, rncId = 1, cells: [first = DEFAULT_SERVICE_AREA, ...others] = [], ...options }: RncOptions,
  ) {
    this.link = link;
    this.id = { mcc: first.mcc, mnc: first.mnc, id: rncId };
    this.cells = [first, ...others];
    this.addressFormat = options.addressFormat;
    this.userPlane = new UserPlane(platform, options.sgsnUserPort ?? GTP_U_PORT);
    this.inbox = new Inbox(platform.clock, 'a RANAP message');
    this.exchanges = new Exchanges(platform.clock);
    link.onUnitdata = (bytes) => this.receive(bytes, undefined);
  }

  async connect(): Promise<void> {
    await this.link.available;
    await this.reset();
  }

  /** §8.26.2.2: every connection is forgotten first. */
  async reset(cause: number = RanapCause.omIntervention): Promise<void> {
    this.abandon([...this.connections.keys()]);
    await this.exchanges.run({
      name: 'RANAP reset',
      retry: RETRY,
      send: () => this.send({ type: 'reset', domain: 'ps', cause, rnc: this.id }),
      answer: ({ type }) => type === 'reset-acknowledge' || undefined,
    });
  }

  /** §8.29.2.1. Gives the identifiers that the SGSN acknowledges. */
  resetResource(
    connectionIds: readonly number[],
    cause: number = RanapCause.signallingTransportFailure,
  ): Promise<readonly number[]> {
    this.abandon(connectionIds);
    return this.exchanges.run({
      name: 'reset resource',
      retry: RETRY,
      send: () => this.send({ type: 'reset-resource', domain: 'ps', cause, connectionIds, rnc: this.id }),
      answer: (message) =>
        message.type === 'reset-resource-acknowledge' ? message.connectionIds : undefined,
    });
  }

  /** Sends anything outside a connection. */
  send(message: RanapMessage | Buffer): void {
    this.link.sendUnitdata(bytesOf(message));
  }

  /** Opens a connection with any first message, which is made for its identifier. Throws if the link is down. */
  open(first: (connectionId: number) => RanapMessage | Buffer, ue?: Ue): IuConnection {
    do this.lastId = (this.lastId + 1) % CONNECTION_IDS;
    while (this.connections.has(this.lastId));
    const connection = new IuConnection(this, this.lastId, ue, first(this.lastId));
    this.connections.set(connection.id, connection);
    return connection;
  }

  initialUeMessage(connectionId: number, nas: Buffer, cell: Cell = this.cells[0]): InitialUeMessage {
    return {
      type: 'initial-ue-message',
      domain: 'ps',
      ...locationOfCell(cell),
      nas,
      connectionId,
      rnc: this.id,
    };
  }

  /** The next unread message, or the next of one type. */
  next(type?: RanapMessage['type']): Promise<ReceivedRanap> {
    return this.inbox.next(({ message }) => type === undefined || message.type === type);
  }

  expectCell(cell: Cell): void {
    if (!this.cells.some((own) => sameCell(own, cell))) {
      throw new RangeError(`the RNC has no service area ${formatCell(cell)}`);
    }
  }

  /** Takes a message from the link. */
  receive(bytes: Buffer, connection: IuConnection | undefined): void {
    const message = tryDecode(decodeRanap, bytes);
    if (message instanceof DecodeError) {
      this.malformed++;
      return;
    }
    const handled = connection
      ? connection.handle(message)
      : this.exchanges.offer(message) || this.answer(message);
    this.inbox.add({ message, bytes, connection }, handled);
  }

  /** Stops without telling the SGSN. */
  close(): void {
    this.abandon([...this.connections.keys()]);
    this.exchanges.abort('closed');
    this.inbox.close();
    this.userPlane.close();
    this.link.close();
  }

  private abandon(connectionIds: readonly number[]): void {
    for (const id of connectionIds) this.connections.get(id)?.abandon();
  }

  private answer(message: RanapMessage): boolean {
    if (message.type === 'paging') return this.answers.paging === 'accept' && this.page(message);
    if (this.answers.reset === 'ignore') return false;
    if (message.type === 'reset') {
      this.abandon([...this.connections.keys()]);
      this.send({ type: 'reset-acknowledge', domain: message.domain, rnc: this.id });
    } else if (message.type === 'reset-resource') {
      const { domain, connectionIds } = message;
      this.abandon(connectionIds);
      this.send({ type: 'reset-resource-acknowledge', domain, connectionIds, rnc: this.id });
    } else {
      return false;
    }
    return true;
  }

  /** §8.15 */
  private page({ imsi, ptmsi, area }: Paging): boolean {
    const camper = this.campers.get(imsi);
    if (camper === undefined) return false;
    return sameCell({ ...camper.cell, ...area }, camper.cell) && camper.onPaging(ptmsi);
  }
}
