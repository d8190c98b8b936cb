/** The benchmark's GGSN: it accepts everything, and keeps nothing but the handsets' TEIDs. */
import {
  decodeGtp,
  encodeGtp,
  GPDU_HEADER_LENGTH,
  GpduView,
  GtpCause,
  type GtpMessage,
  readGpdu,
  writeGpduHeader,
} from '../src/codec/gtp/index.js';
import { endpoint, sendMessage, type UdpPort } from '../src/platform/network.js';
import type { Platform } from '../src/platform/platform.js';
import type { Handset } from './handset.js';
import { GGSN_ADDRESS, SGSN_ADDRESS } from './subject.js';

const SGSN_USER = endpoint(SGSN_ADDRESS, 2152);
const ADDRESSES = { controlAddress: GGSN_ADDRESS, userAddress: GGSN_ADDRESS };

export class Gateway {
  deleted = 0;
  private userPort: UdpPort | undefined;
  private readonly frame = Buffer.alloc(2048);

  constructor(
    /** By index; a context's TEID here is its handset's index plus one. */
    private readonly handsets: ReadonlyMap<number, Handset>,
    private readonly onPacket: (buffer: Buffer, start: number, end: number, intact: boolean) => void,
  ) {}

  async start({ network }: Platform): Promise<void> {
    const view = new GpduView();
    this.userPort = await network.bindUdp(endpoint(GGSN_ADDRESS, 2152), (buffer, start, end) => {
      if (readGpdu(buffer, start, end, view)) this.onPacket(buffer, view.payloadStart, view.payloadEnd, true);
    });
    const control: UdpPort = await network.bindUdp(
      endpoint(GGSN_ADDRESS, 2123),
      (buffer, start, end, from) => {
        const { header, message } = decodeGtp(buffer.subarray(start, end));
        const [teid, response] = this.respond(header.teid, message) ?? [];
        if (response !== undefined)
          sendMessage(
            control,
            encodeGtp({ header: { ...header, teid: teid ?? 0 }, message: response }),
            from,
          );
      },
    );
  }

  sendPacket({ teid }: Handset, packet: Buffer): void {
    writeGpduHeader(this.frame, 0, teid, packet.length);
    this.frame.set(packet, GPDU_HEADER_LENGTH);
    this.userPort?.send(this.frame, 0, GPDU_HEADER_LENGTH + packet.length, SGSN_USER);
  }

  private respond(ownTeid: number, request: GtpMessage): [number, GtpMessage] | undefined {
    const cause = GtpCause.requestAccepted;
    if (request.type === 'echo-request') return [0, { type: 'echo-response', recovery: 1 }];
    if (request.type === 'update-pdp-request') return [0, { type: 'update-pdp-response', cause }];
    if (request.type === 'delete-pdp-request') {
      this.deleted++;
      return [this.handsets.get(ownTeid - 1)?.controlTeid ?? 0, { type: 'delete-pdp-response', cause }];
    }
    if (request.type !== 'create-pdp-request') return undefined;
    const id = Number(request.imsi?.slice(5)) + 1;
    const handset = this.handsets.get(id - 1);
    if (handset !== undefined) {
      handset.teid = request.teidData;
      handset.controlTeid = request.teidControl ?? 0;
    }
    const endUserAddress = {
      type: 'ipv4',
      ipv4: `10.${(id >> 16) & 255}.${(id >> 8) & 255}.${id & 255}`,
    } as const;
    const ends = { teidData: id, teidControl: id, chargingId: id, ...ADDRESSES };
    return [
      request.teidControl ?? 0,
      {
        type: 'create-pdp-response',
        cause,
        reorderingRequired: false,
        recovery: 1,
        ...ends,
        endUserAddress,
        qos: request.qos,
      },
    ];
  }
}
