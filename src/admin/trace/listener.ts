/** Takes what the taps show, finds whose it is, and hands it to the traces. */
import { decodeGsupHeader } from '../../codec/gsup/index.js';
import { decodeRanap } from '../../codec/ranap/index.js';
import { type Endpoint, endpoint } from '../../platform/network.js';
import type { Datagram, Direction, TapListener, TappedLink } from '../../platform/taps.js';
import { decoded } from './blank/copy.js';
import { blankGsup } from './blank/gsup.js';
import { blankRanap } from './blank/ranap.js';
import type { Conversations, Owner } from './conversations.js';
import { GbTap } from './gb-tap.js';
import { GnTap, type Traced } from './gn-tap.js';
import { RadioOwners } from './radio-owner.js';
import type { Subscribers } from './subscribers.js';

const UNKNOWN_ENDPOINT = endpoint('0.0.0.0', 0);

export interface ListenerParts {
  readonly subscribers: Subscribers;
  readonly conversations: Conversations;
  readonly traced: Traced;
  /** Ours. */
  readonly pointCode: number;
  readonly onFault: (error: unknown) => void;
}

export class Listener implements TapListener {
  private readonly owners: RadioOwners;
  private readonly gb: GbTap;
  private readonly gn: GnTap;

  constructor(private readonly parts: ListenerParts) {
    const { subscribers, conversations, traced } = parts;
    this.owners = new RadioOwners(subscribers, conversations);
    this.gb = new GbTap(subscribers, conversations, this.owners);
    this.gn = new GnTap(subscribers, conversations, traced);
  }

  onDatagram(datagram: Datagram): void {
    this.inTurn(() => this[datagram.via].onDatagram(datagram));
  }

  onHandled(): void {
    this.inTurn(() => undefined);
  }

  onUplinkFrame(link: TappedLink | undefined): void {
    this.guard(() => this.gb.onUplinkFrame(link));
  }

  onDownlinkFrame(link: TappedLink, buffer: Buffer, end: number): void {
    this.inTurn(() => this.gb.onDownlinkFrame(link, buffer, end));
  }

  onRanap(direction: Direction, remote: number, pdu: Buffer, connection?: TappedLink): void {
    this.inTurn(() => {
      const { conversations, pointCode: local } = this.parts;
      conversations.deliver(this.ownerOfRanap(direction, pdu, connection), false, () => {
        const copy = Buffer.from(pdu);
        return {
          via: 'Iu',
          protocol: 'ranap',
          direction,
          local,
          remote,
          isUserData: false,
          length: copy.length,
          blank: () => blankRanap(direction, copy),
        };
      });
    });
  }

  onGsup(direction: Direction, ours: Endpoint | undefined, remote: Endpoint, message: Buffer): void {
    this.inTurn(() =>
      this.parts.conversations.deliver(decoded(decodeGsupHeader, message)?.imsi, false, () => {
        const [copy, local] = [Buffer.from(message), ours ?? UNKNOWN_ENDPOINT];
        return {
          via: 'GSUP',
          protocol: 'gsup',
          direction,
          local,
          remote,
          isUserData: false,
          length: copy.length,
          blank: () => blankGsup(copy),
        };
      }),
    );
  }

  private ownerOfRanap(direction: Direction, pdu: Buffer, link: TappedLink | undefined): Owner {
    const message = decoded(decodeRanap, pdu);
    if (message?.type === 'paging') return message.imsi;
    const nas = message !== undefined && 'nas' in message ? message.nas : undefined;
    return link && this.owners.of({ direction, channel: link, place: '', link, nas, isCiphered: false });
  }

  /** A frame that LLC has not accepted goes before whatever it causes. */
  private inTurn(action: () => void): void {
    this.guard(() => {
      this.gb.flush();
      action();
    });
  }

  /** A fault in a trace must not cost the subscriber its message. */
  private guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.parts.onFault(error);
    }
  }
}
