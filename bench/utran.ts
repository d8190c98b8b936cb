/** The benchmark's RNC. The simulator's RNC and phones do the signalling, and packets are handled in place. */
import { GPDU_HEADER_LENGTH, GpduView, readGpdu, writeGpduHeader } from '../src/codec/gtp/index.js';
import { endpoint, type UdpPort } from '../src/platform/network.js';
import type { Platform } from '../src/platform/platform.js';
import { Phone, Rnc, RncLink } from '../src/simulator/index.js';
import type { Handset } from './handset.js';
import { BSS_ADDRESS, SGSN_ADDRESS } from './subject.js';

/** These leave the node `sgsn`, so they must come last. */
export const IU = ['cs7 instance 0', ' asp stp 2905 0 m3ua tcp', `  remote-ip ${SGSN_ADDRESS}`];

const SGSN_USER = endpoint(SGSN_ADDRESS, 2152);
const AT_ONCE = 50;

export class Utran {
  private readonly phones: Phone[] = [];
  /** The SGSN's TEID of each radio access bearer. */
  private teids: number[] = [];
  private readonly frame = Buffer.alloc(2048);

  private constructor(
    private readonly rnc: Rnc,
    private readonly port: UdpPort | undefined,
  ) {}

  static async start(
    platform: Platform,
    onPacket: (buffer: Buffer, start: number, end: number) => void,
  ): Promise<Utran> {
    const view = new GpduView();
    let port: UdpPort | undefined;
    const bindUdp: Platform['network']['bindUdp'] = async (local, receive) =>
      (port = await platform.network.bindUdp(local, (buffer, start, end, from) => {
        if (readGpdu(buffer, start, end, view)) onPacket(buffer, view.payloadStart, view.payloadEnd);
        else receive(buffer, start, end, from);
      }));
    const link = await RncLink.listen(platform, { port: 2905, pointCode: 185 });
    const rnc = await Rnc.start(
      { ...platform, network: { ...platform.network, bindUdp } },
      { link, user: endpoint(BSS_ADDRESS, 2152) },
    );
    return new Utran(rnc, port);
  }

  async goOnline(handsets: readonly Handset[]): Promise<void> {
    for (const { imsi } of handsets) this.phones.push(new Phone(this.rnc, { imsi }));
    await this.forEachPhone(async (phone) => {
      await phone.attach();
      await phone.activate({ apn: 'internet' });
    });
    this.teids = [...this.rnc.connections.values()].flatMap(({ rabs }) =>
      Array.from(rabs.values(), ({ setup }) => setup.teid),
    );
    if (this.teids.length !== handsets.length)
      throw new Error(`only ${this.teids.length} phones have a bearer`);
  }

  detach(): Promise<void> {
    return this.forEachPhone((phone) => phone.detach());
  }

  sendPacket({ index }: Handset, packet: Buffer): void {
    writeGpduHeader(this.frame, 0, this.teids[index] ?? 0, packet.length);
    this.frame.set(packet, GPDU_HEADER_LENGTH);
    this.port?.send(this.frame, 0, GPDU_HEADER_LENGTH + packet.length, SGSN_USER);
  }

  private async forEachPhone(action: (phone: Phone) => Promise<unknown>): Promise<void> {
    for (let at = 0; at < this.phones.length; at += AT_ONCE)
      await Promise.all(this.phones.slice(at, at + AT_ONCE).map(action));
  }
}
