/** SCCP over M3UA, as a simulated RNC uses it towards one SGSN. */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import type { M3uaMessage } from '../../codec/m3ua/message.js';
import { type SccpAddress, Ssn } from '../../codec/sccp/address.js';
import { ErrorCause } from '../../codec/sccp/causes.js';
import { decodeSccp, encodeSccp, type SccpMessage } from '../../codec/sccp/message.js';
import { MAX_CR_DATA, unitdataMessages } from '../../codec/sccp/segments.js';
import { type Endpoint, endpoint } from '../../platform/network.js';
import type { Platform } from '../../platform/platform.js';
import type { Transport } from '../../platform/sctp/dial.js';
import { DialledAsp } from './asp.js';
import { type Attachment, remember } from './attachment.js';
import { RncConnection, type RncConnectionHandlers } from './connection.js';
import { Stp } from './stp.js';

/** This is point code 0.23.4. */
const SGSN_POINT_CODE = 188;
const MAX_UNITDATA = 3952;

export interface ListenOptions {
  pointCode: number;
  /** 0.23.4, unless the SGSN registers another. */
  sgsnPointCode?: number;
  /** A free port on 127.0.0.1, unless given. */
  address?: string;
  port?: number;
  /** The routing context of an AS that is configured at the STP. Registration is then refused. */
  staticContext?: number;
}

export interface DialOptions {
  stp: Endpoint;
  transport: Transport;
  pointCode: number;
  sgsnPointCode?: number;
}

export class RncLink {
  onUnitdata: ((data: Buffer) => void) | undefined;
  /** The last SCCP messages that came. */
  readonly receivedSccp: SccpMessage[] = [];
  private readonly connections = new Map<number, RncConnection>();
  private readonly waiting: (() => void)[] = [];
  private reference = 0;
  private partial: Buffer = Buffer.alloc(0);

  private constructor(
    private readonly attachment: Attachment,
    /** Where the STP is: the one that it plays, or the one that it dials. */
    readonly stp: Endpoint,
  ) {
    attachment.user = {
      onUp: () => {
        for (const resolve of this.waiting.splice(0)) resolve();
      },
      onDown: () => {
        for (const connection of [...this.connections.values()]) connection.end('link lost');
      },
      onTransfer: ({ data }) => this.receive(data),
    };
  }

  /** Plays the STP too, over TCP. The link is up once an SGSN's ASP is active. */
  static async listen(platform: Platform, options: ListenOptions): Promise<RncLink> {
    const { pointCode, sgsnPointCode = SGSN_POINT_CODE, address = '127.0.0.1', port = 0 } = options;
    const stp = new Stp(platform, pointCode, sgsnPointCode, options.staticContext);
    return new RncLink(stp, await stp.listen(endpoint(address, port)));
  }

  /** An ASP at a real STP. The link is up once that ASP is active, whether or not the SGSN is there. */
  static dial(platform: Platform, options: DialOptions): RncLink {
    const { stp, transport, pointCode, sgsnPointCode = SGSN_POINT_CODE } = options;
    const asp = new DialledAsp(platform, pointCode, sgsnPointCode, stp, transport);
    asp.connect();
    return new RncLink(asp, stp);
  }

  get pointCode(): number {
    return this.attachment.pointCode;
  }

  get isAvailable(): boolean {
    return this.attachment.isUp;
  }

  /** Settles when the link is up: at once, or the next time. */
  get available(): Promise<void> {
    return this.isAvailable ? Promise.resolve() : new Promise((resolve) => this.waiting.push(resolve));
  }

  get connectionCount(): number {
    return this.connections.size;
  }

  /** The last M3UA messages that came, other than data. */
  get receivedM3ua(): M3uaMessage[] {
    return this.attachment.received;
  }

  /** While set, nothing is sent or answered, not even a heartbeat. */
  get silent(): boolean {
    return this.attachment.silent;
  }

  set silent(silent: boolean) {
    this.attachment.silent = silent;
  }

  sendUnitdata(data: Buffer): boolean {
    const messages = unitdataMessages(this.called, this.calling, data, this.nextReference());
    return messages.length > 0 && messages.every((message) => this.sendSccp(message));
  }

  /** Data that is too long for the request follows the confirm. Throws if the link is down. */
  connect(data: Buffer | undefined, handlers: RncConnectionHandlers): RncConnection {
    if (!this.isAvailable) throw new Error('the link to the SGSN is down');
    const source = this.nextReference();
    const host = {
      send: (message: SccpMessage) => this.sendSccp(message, source & 0x0f),
      forget: () => {
        this.connections.delete(source);
      },
    };
    const connection = new RncConnection(source, host, handlers);
    this.connections.set(source, connection);
    const fits = data === undefined || data.length <= MAX_CR_DATA;
    const { called, calling } = this;
    host.send({ type: 'CR', source, protocolClass: 2, called, calling, data: fits ? data : undefined });
    if (!fits) connection.send(data);
    return connection;
  }

  /** Any message or bytes, from the RNC to the SGSN. */
  sendSccp(message: SccpMessage | Buffer, sls = 0): boolean {
    return this.attachment.transfer(sls, Buffer.isBuffer(message) ? message : encodeSccp(message));
  }

  /** Any message or bytes, to the other end of the association. */
  sendM3ua(message: M3uaMessage | Buffer): boolean {
    return this.attachment.send(message);
  }

  /** As the STP: sends DAVA or DUNA for the RNC, and answers audits alike. Connections here stay. */
  announce(available: boolean): void {
    if (!(this.attachment instanceof Stp)) throw new Error('only a link that plays the STP announces');
    this.attachment.rncAvailable = available;
    this.sendM3ua({ type: available ? 'DAVA' : 'DUNA', affected: [{ pointCode: this.pointCode, mask: 0 }] });
  }

  /** Breaks the association. Whichever side dialled it dials again. */
  drop(): void {
    this.attachment.drop();
  }

  close(): void {
    this.attachment.close();
  }

  private get called(): SccpAddress {
    return { pointCode: this.attachment.sgsnPointCode, ssn: Ssn.ranap };
  }

  private get calling(): SccpAddress {
    return { pointCode: this.pointCode, ssn: Ssn.ranap };
  }

  private nextReference(): number {
    do this.reference = (this.reference + 1) % 0xffffff;
    while (this.connections.has(this.reference));
    return this.reference;
  }

  private receive(bytes: Buffer): void {
    const message = tryDecode(decodeSccp, bytes);
    if (message instanceof DecodeError) return;
    remember(this.receivedSccp, message);
    if (message.type === 'UDT' || message.type === 'XUDT' || message.type === 'LUDT') {
      if (message.called.ssn === Ssn.ranap) this.receiveUnitdata(message);
    } else if ('destination' in message) {
      const connection = this.connections.get(message.destination);
      if (connection !== undefined) return connection.receive(message);
      if (!('source' in message) || message.type === 'RLC') return;
      const { source: destination, destination: source } = message;
      if (message.type === 'RLSD') this.sendSccp({ type: 'RLC', destination, source });
      else this.sendSccp({ type: 'ERR', destination, cause: ErrorCause.unassignedDestination });
    }
  }

  /** One SGSN sends its segments in order, one message after the other. */
  private receiveUnitdata(message: SccpMessage<'UDT' | 'XUDT' | 'LUDT'>): void {
    const segment = message.type === 'UDT' ? undefined : message.segmentation;
    if (segment === undefined) return this.onUnitdata?.(message.data);
    const pieces = segment.first ? [message.data] : [this.partial, message.data];
    this.partial = Buffer.concat(pieces).subarray(0, MAX_UNITDATA);
    if (segment.remaining === 0) this.onUnitdata?.(this.partial);
  }
}
