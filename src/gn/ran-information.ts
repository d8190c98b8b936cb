import type { RanInformationRelay } from '../codec/gtp/index.js';
import { type Endpoint, endpoint, sendMessage } from '../platform/network.js';
import type { GtpPort } from './gtp-port.js';
import type { Senders } from './senders.js';
import { type GnSettings, isReachable, type MmeSettings, REGISTERED } from './settings.js';

/** A container and its address must fit one GTP message. */
const MAX_PDU = 30_000;

/** RAN Information Relay to and from the configured MMEs (TS 29.060 §7.5.14). */
export class RanInformation {
  private sequence = 0;

  constructor(
    private readonly settings: GnSettings,
    private readonly senders: Senders,
    private readonly control: () => GtpPort | undefined,
    private readonly toBss: (pdu: Buffer) => void,
  ) {}

  /** `routing` is the destination's RIM Routing Information. False if no MME takes the tracking area. */
  send({ mcc, mnc, tac }: MmeSettings['routes'][number], routing: Buffer, pdu: Buffer): boolean {
    const mmes = [...this.settings.mmes.values()].filter(({ remoteIp = '' }) => isReachable(remoteIp));
    const mme =
      mmes.find(({ routes }) =>
        routes.some((tai) => tai.tac === tac && tai.mcc === mcc && tai.mnc === mnc),
      ) ?? mmes.find(({ defaultRoute }) => defaultRoute);
    const port = this.control();
    if (mme?.remoteIp === undefined || port === undefined || pdu.length > MAX_PDU) return false;
    const message: RanInformationRelay = {
      type: 'ran-information-relay',
      ranContainer: pdu,
      rimAddress: routing.subarray(1),
      rimDiscriminator: routing[0],
    };
    this.sequence = (this.sequence + 1) & 0xffff;
    const bytes = port.encode({ header: { teid: 0, sequence: this.sequence }, message });
    return sendMessage(port.udp, bytes, endpoint(mme.remoteIp, REGISTERED.controlPort));
  }

  /** False unless it is from a configured MME. */
  receive(port: GtpPort, { ranContainer }: RanInformationRelay, from: Endpoint): boolean {
    const taken = port.plane === 'control' && this.senders.isFromMme(from);
    if (taken) this.toBss(ranContainer);
    return taken;
  }
}
