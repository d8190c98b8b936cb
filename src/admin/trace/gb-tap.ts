/** Gb's packets: the socket gives the datagram and its addresses, and LLC the frame in clear and whose it is. */
import {
  type BssgpPdu,
  decodeBssgp,
  readDlUnitdata,
  readUlUnitdata,
  UnitdataView,
} from '../../codec/bssgp/index.js';
import { checkFcs, LlcHeader, readLlcHeader, Sapi } from '../../codec/llc/index.js';
import { NS_UNITDATA_HEADER_LENGTH, readNsUnitdataBvci } from '../../codec/ns/index.js';
import { copyOf } from '../../platform/network.js';
import type { Datagram, TappedLink } from '../../platform/taps.js';
import { decoded } from './blank/copy.js';
import { blankBssgp, blankUnitdata, carriesUserData } from './blank/gb.js';
import type { Conversations, Owner } from './conversations.js';
import type { Blanked, Packet } from './packet.js';
import type { RadioOwners } from './radio-owner.js';
import { holderOf, type Subscribers } from './subscribers.js';

/** TS 48.018 §11.3.26: DL-UNITDATA and UL-UNITDATA are types 0 and 1, and the TLLI follows the type. */
const LAST_UNITDATA = 1;

function packetOf(
  { direction, local, remote, buffer, start, end }: Datagram,
  blank: (copy: Buffer) => Blanked,
  isUserData = false,
  comment?: string,
): Packet {
  const copy = copyOf(buffer, start, end);
  return {
    via: 'Gb',
    protocol: 'ns',
    direction,
    local,
    remote,
    isUserData,
    comment,
    length: copy.length,
    blank: () => blank(copy),
  };
}

export class GbTap {
  private readonly view = new UnitdataView();
  private readonly header = new LlcHeader();
  /** The UL-UNITDATA that LLC has yet to decipher. */
  private incoming: Datagram | undefined = undefined;
  /** A copy in clear of the DL-UNITDATA that is sent next. */
  private outgoing: { readonly link: TappedLink; readonly length: number } | undefined = undefined;
  private readonly clear = Buffer.alloc(4096);

  constructor(
    private readonly subscribers: Subscribers,
    private readonly conversations: Conversations,
    private readonly owners: RadioOwners,
  ) {}

  onDatagram(datagram: Datagram): void {
    const { direction, buffer, start, end } = datagram;
    if (readNsUnitdataBvci(buffer, start, end) < 0) return;
    const { outgoing } = this;
    if (buffer.readUInt8(start + NS_UNITDATA_HEADER_LENGTH) > LAST_UNITDATA) {
      this.onControl(datagram);
    } else if (direction === 'in') {
      this.incoming = datagram;
    } else if (outgoing !== undefined) {
      this.outgoing = undefined;
      this.onUnitdata(
        { ...datagram, buffer: this.clear, start: 0, end: outgoing.length },
        outgoing.link,
        true,
      );
    }
  }

  onUplinkFrame(link: TappedLink | undefined): void {
    this.takeIncoming(link, true);
  }

  onDownlinkFrame(link: TappedLink, buffer: Buffer, end: number): void {
    this.outgoing = { link, length: buffer.copy(this.clear, 0, 0, end) };
  }

  /** Takes a frame that LLC has not accepted. This must come before any answer to it. */
  flush(): void {
    this.takeIncoming(undefined, false);
  }

  private takeIncoming(link: TappedLink | undefined, isAccepted: boolean): void {
    const { incoming } = this;
    this.incoming = undefined;
    if (incoming !== undefined) this.onUnitdata(incoming, link, isAccepted);
  }

  private onUnitdata(datagram: Datagram, link: TappedLink | undefined, isAccepted: boolean): void {
    const { view, header } = this;
    const { direction, buffer, start, end } = datagram;
    const read = direction === 'in' ? readUlUnitdata : readDlUnitdata;
    if (!read(buffer, start + NS_UNITDATA_HEADER_LENGTH, end, view)) return;
    const hasHeader = readLlcHeader(buffer, view.llcStart, view.llcEnd, header);
    const isUserData = hasHeader && carriesUserData(header);
    const isCiphered = hasHeader && header.encrypted;
    const isReadable =
      isAccepted ||
      (hasHeader && !isCiphered && checkFcs(buffer, view.llcStart, view.llcEnd, header.protectedMode));
    let owner: Owner;
    if (isUserData || !isAccepted) {
      owner = link?.mm?.imsi ?? this.owners.ofTlli(view.tlli);
    } else {
      const isNas = header.type === 'ui' && header.sapi === Sapi.gmm;
      const nas = isNas ? buffer.subarray(header.infoStart, header.infoEnd) : undefined;
      const place = `${datagram.remote.address} ${readNsUnitdataBvci(buffer, start, end)}`;
      owner = this.owners.of({ direction, channel: view.tlli, place, link, nas, isCiphered });
    }
    const unreadable = isCiphered ? 'The SGSN could not decipher this frame' : 'This frame was damaged';
    const comment = isReadable
      ? isCiphered
        ? 'Ciphered on the wire'
        : undefined
      : `${unreadable}; its content is zeroed`;
    this.conversations.deliver(owner, isUserData, () =>
      packetOf(datagram, (copy) => blankUnitdata(direction, copy, isReadable), isUserData, comment),
    );
  }

  private onControl(datagram: Datagram): void {
    const { buffer, start, end } = datagram;
    const pdu = decoded(decodeBssgp, copyOf(buffer, start + NS_UNITDATA_HEADER_LENGTH, end));
    if (pdu === undefined) return;
    this.conversations.deliver(this.ownerOf(pdu), false, () =>
      packetOf(datagram, (copy) => blankBssgp(copy, pdu)),
    );
  }

  private ownerOf(pdu: BssgpPdu): Owner {
    if ('imsi' in pdu && pdu.imsi !== undefined) return pdu.imsi;
    if ('tlli' in pdu && pdu.tlli !== undefined)
      return this.owners.ofTlli(pdu.tlli, 'rai' in pdu ? pdu.rai : undefined);
    if ('tmsi' in pdu) return holderOf(this.subscribers, pdu.tmsi);
    const quoted = pdu.type === 'status' ? pdu.pduInError : undefined;
    if (quoted === undefined || quoted.length < 5 || quoted.readUInt8(0) > LAST_UNITDATA) return undefined;
    return this.owners.ofTlli(quoted.readUInt32BE(1));
  }
}
