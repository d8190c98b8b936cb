/** The RNC's GTP-U socket (TS 25.414 §6, TS 29.281). */
import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { decodeGtp, encodeGtp, type GtpPacket } from '../../codec/gtp/index.js';
import { copyOf, type Endpoint, endpoint, sendMessage, type UdpPort } from '../../platform/network.js';
import type { Platform } from '../../platform/platform.js';
import { Inbox } from '../inbox.js';

export class UserPlane {
  /** Every GTP message but the G-PDUs of known tunnels. */
  readonly inbox: Inbox<GtpPacket>;
  readonly discards = { malformed: 0, unknownTeid: 0 };
  private readonly tunnels = new Map<number, (packet: Buffer) => void>();
  private port: UdpPort | undefined;
  private lastTeid = 0;

  constructor(
    private readonly platform: Platform,
    /** The port must be configured, because RANAP gives only an address. */
    public sgsnPort: number,
  ) {
    this.inbox = new Inbox(platform.clock, 'a GTP-U message');
  }

  async bind(local: Endpoint): Promise<void> {
    this.port = await this.platform.network.bindUdp(local, (buffer, start, end, from) =>
      this.receive(copyOf(buffer, start, end), from),
    );
  }

  get local(): Endpoint {
    if (this.port === undefined) throw new Error('the RNC is not bound');
    return this.port.local;
  }

  /** Gives the TEID of a new downlink tunnel. */
  open(deliver: (packet: Buffer) => void): number {
    this.tunnels.set(++this.lastTeid, deliver);
    return this.lastTeid;
  }

  release(teid: number): void {
    this.tunnels.delete(teid);
  }

  send(packet: GtpPacket | Buffer, to: Endpoint): void {
    if (this.port) sendMessage(this.port, Buffer.isBuffer(packet) ? packet : encodeGtp(packet), to);
  }

  close(): void {
    this.inbox.close();
    this.port?.close();
  }

  private receive(bytes: Buffer, from: Endpoint): void {
    const packet = tryDecode(decodeGtp, bytes);
    if (packet instanceof DecodeError) {
      this.discards.malformed++;
      return;
    }
    const { header, message } = packet;
    if (message.type === 'g-pdu') {
      const deliver = this.tunnels.get(header.teid);
      if (deliver !== undefined) return deliver(message.payload);
      this.discards.unknownTeid++;
      const error = {
        type: 'error-indication',
        teidData: header.teid,
        userAddress: this.local.address,
      } as const;
      this.send({ header: { teid: 0 }, message: error }, endpoint(from.address, this.sgsnPort));
    } else if (message.type === 'echo-request') {
      this.send({ header, message: { type: 'echo-response', recovery: 0 } }, from);
    }
    this.inbox.add(packet, message.type === 'echo-request');
  }
}
