/** A GGSN on GTPv1 (TS 29.060, TS 29.281) and GTPv0 (GSM 09.60). With no network behind it, it answers pings itself. */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import {
  type CreatePdpResponse,
  decodeGtp,
  encodeGtp,
  GTP_U_PORT,
  type GtpMessage,
  type GtpPacket,
  type UpdatePdpRequest,
} from '../../codec/gtp/index.js';
import { decodeGtp0, encodeGtp0 } from '../../codec/gtp0/index.js';
import { copyOf, type Endpoint, endpoint, sendMessage, type UdpPort } from '../../platform/network.js';
import type { Platform } from '../../platform/platform.js';
import { Exchanges } from '../exchanges.js';
import { echoReplyTo } from '../icmp.js';
import { advertisementFor } from '../icmp6.js';
import { Inbox } from '../inbox.js';
import { type AddressPool, Contexts, type GgsnContext } from './contexts.js';
import { ResponseCache } from './response-cache.js';
import { respond } from './tunnel-management.js';

/** §7.6: T3-RESPONSE and N3-REQUESTS. */
const RETRY = { ms: 3000, attempts: 4 };
const DEFAULT_POOL: AddressPool = { first: '10.45.0.2', size: 65_533 };

/** Version 0 has one port for signalling and data. */
export type Plane = 'control' | 'user' | 'v0';

export interface GgsnOptions {
  /** 127.0.0.1 by default. */
  readonly address?: string;
  /** For user traffic in version 1; `address` by default. */
  readonly userAddress?: string;
  /** Free ports by default. */
  readonly controlPort?: number;
  readonly userPort?: number;
  readonly v0Port?: number;
  readonly sgsnUserPort?: number;
  readonly pool?: AddressPool;
  readonly recovery?: number;
}

export interface ReceivedGtp extends GtpPacket {
  readonly plane: Plane;
  readonly from: Endpoint;
  readonly bytes: Buffer;
}

function encode(plane: Plane, packet: GtpPacket): Buffer {
  return plane === 'v0' ? encodeGtp0(packet) : encodeGtp(packet);
}

export class Ggsn {
  readonly address: string;
  readonly userAddress: string;
  readonly table: Contexts;
  /** Every message but the G-PDUs of known contexts, repeats included, also while silent. */
  readonly inbox: Inbox<ReceivedGtp>;
  /** The restart counter. */
  recovery: number;
  /** Where the SGSN takes G-PDUs. */
  sgsnUserPort: number;
  /** The same for SGSNs that share an address, by their GTP-C ports. */
  readonly sgsnUserPorts = new Map<number, number>();
  /** Neither answers nor acts on anything. */
  silent = false;
  /** The GTP cause with which to refuse every new context. */
  refuseWith: number | undefined;
  /** Changes a Create PDP Context Response before it leaves. */
  amendResponse: ((response: CreatePdpResponse) => CreatePdpResponse) | undefined;
  answersPings = true;
  onPacket: ((packet: Buffer, context: GgsnContext) => void) | undefined;
  /** Datagrams that could not be decoded. */
  malformed = 0;
  private readonly ports = new Map<Plane, UdpPort>();
  private readonly cache = new ResponseCache();
  private readonly exchanges: Exchanges<GtpPacket>;
  private sequence: number;

  static async start(platform: Platform, options: GgsnOptions = {}): Promise<Ggsn> {
    const ggsn = new Ggsn(platform, options);
    const bind = async (plane: Plane, port = 0): Promise<void> => {
      const local = endpoint(plane === 'user' ? ggsn.userAddress : ggsn.address, port);
      const bound = await platform.network.bindUdp(local, (buffer, start, end, from) =>
        ggsn.receive(plane, copyOf(buffer, start, end), from),
      );
      ggsn.ports.set(plane, bound);
    };
    try {
      await bind('control', options.controlPort);
      await bind('user', options.userPort);
      await bind('v0', options.v0Port);
    } catch (error) {
      ggsn.close();
      throw error;
    }
    return ggsn;
  }

  private constructor({ clock, random }: Platform, options: GgsnOptions) {
    this.address = options.address ?? '127.0.0.1';
    this.userAddress = options.userAddress ?? this.address;
    this.recovery = options.recovery ?? 1;
    this.sgsnUserPort = options.sgsnUserPort ?? GTP_U_PORT;
    this.table = new Contexts(options.pool ?? DEFAULT_POOL);
    this.inbox = new Inbox(clock, 'a GTP message');
    this.exchanges = new Exchanges(clock);
    this.sequence = random() & 0xffff;
  }

  get control(): Endpoint {
    return this.port('control').local;
  }

  get user(): Endpoint {
    return this.port('user').local;
  }

  get v0(): Endpoint {
    return this.port('v0').local;
  }

  /** The oldest first. */
  get contexts(): GgsnContext[] {
    return this.table.all();
  }

  contextOf(imsi: string, nsapi = 5): GgsnContext | undefined {
    return this.table.find(imsi, nsapi);
  }

  /** The next unread message, or the next of one type. */
  next(type?: GtpMessage['type']): Promise<ReceivedGtp> {
    return this.inbox.next(({ message }) => type === undefined || message.type === type);
  }

  send(plane: Plane, packet: GtpPacket | Buffer, to: Endpoint): void {
    sendMessage(this.port(plane), Buffer.isBuffer(packet) ? packet : encode(plane, packet), to);
  }

  /** Repeats a request until its response comes. With a TID it is sent in version 0. */
  request(message: GtpMessage, teid: number, to: Endpoint, tid?: string): Promise<GtpPacket> {
    const sequence = (this.sequence = (this.sequence + 1) & 0xffff);
    return this.exchanges.run({
      name: message.type,
      retry: RETRY,
      send: () =>
        this.send(tid === undefined ? 'control' : 'v0', { header: { teid, tid, sequence }, message }, to),
      answer: (packet) =>
        packet.header.sequence === sequence && packet.message.type.endsWith('-response') ? packet : undefined,
    });
  }

  sendDownlink(context: GgsnContext, payload: Buffer): void {
    const { tid } = context;
    const { teidData, userAddress, control } = context.sgsn;
    context.downlinkBytes += payload.length;
    const userPort = this.sgsnUserPorts.get(control.port) ?? this.sgsnUserPort;
    const to = endpoint(userAddress, tid === undefined ? userPort : control.port);
    this.send(
      tid === undefined ? 'user' : 'v0',
      { header: { teid: teidData, tid }, message: { type: 'g-pdu', payload } },
      to,
    );
  }

  /** §7.3.3. Gives the SGSN's response. */
  updateContext(
    { sgsn, request, tid }: GgsnContext,
    changes: Partial<UpdatePdpRequest> = {},
  ): Promise<GtpPacket> {
    const message = {
      type: 'update-pdp-request',
      nsapi: request.nsapi,
      qos: request.qos,
      ...changes,
    } as const;
    return this.request(message, sgsn.teidControl, sgsn.control, tid);
  }

  /** §7.3.5. Gives the SGSN's response. */
  async deleteContext(context: GgsnContext, cause?: number): Promise<GtpPacket> {
    const { sgsn, request } = context;
    const message = { type: 'delete-pdp-request', cause, tearDown: true, nsapi: request.nsapi } as const;
    try {
      return await this.request(message, sgsn.teidControl, sgsn.control, context.tid);
    } finally {
      this.table.remove(context);
    }
  }

  /** Loses every context, and steps the restart counter (TS 23.007 §18). */
  restart(): void {
    for (const context of this.contexts) this.table.remove(context);
    this.cache.clear();
    this.exchanges.abort('the GGSN restarted');
    this.recovery = (this.recovery + 1) & 0xff;
  }

  close(): void {
    this.exchanges.abort('closed');
    this.inbox.close();
    for (const port of this.ports.values()) port.close();
  }

  private port(plane: Plane): UdpPort {
    const port = this.ports.get(plane);
    if (port === undefined) throw new Error(`the ${plane} port is not bound`);
    return port;
  }

  private receive(plane: Plane, bytes: Buffer, from: Endpoint): void {
    const packet = tryDecode(plane === 'v0' ? decodeGtp0 : decodeGtp, bytes);
    if (packet instanceof DecodeError) {
      this.malformed++;
      return;
    }
    const { header, message } = packet;
    const context = plane === 'control' ? undefined : this.table.named(header);
    if (message.type === 'g-pdu' && context !== undefined) {
      if (!this.silent) this.onUplink(context, message.payload);
      return;
    }
    const received = { ...packet, plane, from, bytes };
    const answered = this.exchanges.offer(packet);
    if (!answered && !this.silent) this.answer(received);
    this.inbox.add(received, answered);
  }

  private onUplink(context: GgsnContext, packet: Buffer): void {
    context.uplinkBytes += packet.length;
    this.onPacket?.(packet, context);
    const { ipv6 } = context.address;
    const advertisement = ipv6 === undefined ? undefined : advertisementFor(packet, ipv6);
    const reply = advertisement ?? (this.answersPings ? echoReplyTo(packet) : undefined);
    if (reply !== undefined) this.sendDownlink(context, reply);
  }

  private answer(received: ReceivedGtp): void {
    const { plane, from, bytes, header, message } = received;
    if (plane !== 'control' && message.type === 'g-pdu') {
      // TS 29.281 §7.3.1
      const indication = {
        type: 'error-indication',
        teidData: header.teid,
        userAddress: this.userAddress,
      } as const;
      this.send(
        plane,
        { header: { teid: 0, tid: header.tid }, message: indication },
        plane === 'v0' ? from : endpoint(from.address, this.sgsnUserPort),
      );
    }
    if (plane === 'user' && message.type !== 'echo-request') return;
    const { sequence = 0 } = header;
    let datagram = this.cache.get(from, sequence, bytes);
    if (datagram === undefined) {
      const response = respond(this, received, from);
      if (response === undefined) return;
      datagram = encode(plane, {
        header: { teid: response.teid, tid: header.tid, sequence },
        message: response.message,
      });
      this.cache.set(from, sequence, bytes, datagram);
    }
    this.send(plane, datagram, from);
  }
}
