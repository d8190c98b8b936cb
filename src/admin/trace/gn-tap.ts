/** GTP's packets, on Gn and on Iu's user plane. They name their subscriber by IMSI, TEID, P-TMSI or sequence number. */
import { decodeGtpHeader } from '../../codec/gtp/header.js';
import { GpduView, GtpMessageType, isAccepted, readGpdu } from '../../codec/gtp/index.js';
import { GTP0_HEADER_LENGTH, peekGtp0Header, splitTid } from '../../codec/gtp0/index.js';
import { decodeTbcd, isImsi, ptmsiOfTlli, readRai, sameRai } from '../../codec/identities.js';
import { Reader } from '../../codec/reader.js';
import { copyOf } from '../../platform/network.js';
import type { Datagram } from '../../platform/taps.js';
import { decoded, whole } from './blank/copy.js';
import { blankGtp } from './blank/gtp.js';
import type { Conversations, Owner } from './conversations.js';
import { type GtpParts, splitGtp } from './gtp-message.js';
import type { Blanked, Packet } from './packet.js';
import { holderOf, type Subscribers } from './subscribers.js';

/** TS 29.060 §7.7 */
const Element = { cause: 1, imsi: 2, rai: 3, tlli: 4, ptmsi: 5, teidData: 16 } as const;
/** Table 1: the request that each response belongs to. The SGSN Context Acknowledge comes from the requester. */
const REQUEST_OF: Partial<Record<number, number>> = {
  17: 16,
  19: 18,
  21: 20,
  23: 22,
  28: 27,
  30: 29,
  49: 48,
  51: 50,
  52: 50,
  54: 53,
  57: 56,
  62: 61,
  129: 128,
};
/** Their TEIDs are not those of PDP contexts. */
const BETWEEN_SGSNS = [48, 49, 50, 51, 52];
const CONTEXT_ACKNOWLEDGE = 52;
/** Echo, Version Not Supported, Supported Extension Headers and RAN Information Relay. */
const ABOUT_NOBODY = [1, 2, 3, 31, 70];
const MAX_TRANSACTIONS = 4096;
/** The TEIDs of Iu's bearers have this bit set. */
const IU_TEID = 0x80000000;

export interface Traced {
  imsis(): Iterable<string>;
  readonly wantsUserData: boolean;
}

function valueOf({ elements }: GtpParts, type: number): Buffer | undefined {
  return elements.find((element) => element.type === type)?.value;
}

function imsiOf(message: GtpParts): string | undefined {
  const element = valueOf(message, Element.imsi);
  const imsi = element === undefined ? splitTid(message.tid ?? '').imsi : decoded(decodeTbcd, element);
  return imsi !== undefined && isImsi(imsi) && !/^0+$/.test(imsi) ? imsi : undefined;
}

export class GnTap {
  private readonly gpdu = new GpduView();
  /** Whose request each recent one was. Every request replaces an earlier one with its sequence number. */
  private readonly transactions = new Map<string, Owner>();

  constructor(
    private readonly subscribers: Subscribers,
    private readonly conversations: Conversations,
    private readonly traced: Traced,
  ) {}

  onDatagram(datagram: Datagram): void {
    const { buffer, start, end } = datagram;
    if (end - start < 2) return;
    if (buffer[start + 1] === GtpMessageType['g-pdu']) return this.onGpdu(datagram);
    const message = decoded(splitGtp, copyOf(buffer, start, end));
    if (message === undefined || ABOUT_NOBODY.includes(message.type)) return;
    this.conversations.deliver(this.ownerOf(datagram, message), false, () =>
      this.packetOf(datagram, 'Gn', false, () => blankGtp(message)),
    );
  }

  private onGpdu(datagram: Datagram): void {
    if (!this.traced.wantsUserData) return;
    const { direction, remote, buffer, start, end } = datagram;
    const teid = readGpdu(buffer, start, end, this.gpdu) ? this.gpdu.teid : undefined;
    let imsi: string | undefined;
    let isIu = false;
    const tid =
      teid === undefined
        ? peekGtp0Header(buffer.subarray(start, Math.min(end, start + GTP0_HEADER_LENGTH)))?.tid
        : undefined;
    if (tid !== undefined) {
      imsi = splitTid(tid).imsi;
    } else {
      const id = teid ?? decoded(decodeGtpHeader, buffer.subarray(start, end))?.header.teid ?? 0;
      const onIu = direction === 'out' ? this.subscribers.byRncTeid(remote.address, id) : undefined;
      isIu = direction === 'in' ? id >= IU_TEID : onIu !== undefined;
      imsi =
        direction === 'in'
          ? this.subscribers.byOwnTeid(id)
          : (onIu ?? this.byGgsnTeid('user', remote.address, id));
    }
    this.conversations.deliver(imsi, true, () => {
      const copy = copyOf(buffer, start, end);
      return this.packetOf(datagram, isIu ? 'Iu' : 'Gn', true, () => whole(copy));
    });
  }

  private packetOf(
    { direction, local, remote, start, end }: Datagram,
    via: Packet['via'],
    isUserData: boolean,
    blank: () => Blanked,
  ): Packet {
    return { via, protocol: 'gtp', direction, local, remote, isUserData, length: end - start, blank };
  }

  private ownerOf({ direction, remote }: Datagram, message: GtpParts): Owner {
    const { transactions } = this;
    const { type, sequence = 0 } = message;
    if (type === GtpMessageType['error-indication'])
      return (
        imsiOf(message) ?? this.ofErrorIndication(direction === 'in' ? remote.address : undefined, message)
      );
    const request = REQUEST_OF[type];
    const isFromRequester = request === undefined || type === CONTEXT_ACKNOWLEDGE;
    const isOurs = isFromRequester === (direction === 'out');
    const key = `${remote.address} ${isOurs ? 'ours' : 'theirs'} ${request ?? type} ${sequence}`;
    const named = imsiOf(message);
    const imsi =
      named ??
      (direction === 'in' && message.version === 1 && !BETWEEN_SGSNS.includes(type)
        ? this.subscribers.byOwnTeid(message.teid)
        : undefined);
    if (request !== undefined) {
      const requester = transactions.get(key);
      // The old SGSN's answer is where the IMSI of a phone that has just arrived becomes known. An SGSN that
      // refuses may name another subscriber, to whom it has given the same P-TMSI.
      const isSure = isAccepted(valueOf(message, Element.cause)?.[0] ?? 0);
      if (typeof requester === 'object' && requester.imsi === undefined && named !== undefined && isSure)
        this.conversations.identify(requester, named);
      return imsi ?? requester;
    }
    const owner =
      imsi ??
      this.ofPtmsi(isOurs, message) ??
      (isOurs ? this.byGgsnTeid('control', remote.address, message.teid) : undefined);
    transactions.delete(key);
    if (typeof owner === 'object' || [...this.traced.imsis()].some((traced) => traced === owner))
      transactions.set(key, owner);
    for (const oldest of transactions.keys()) {
      if (transactions.size <= MAX_TRANSACTIONS) break;
      transactions.delete(oldest);
    }
    return owner;
  }

  /** Our own Error Indication is about a TEID that is nobody's. */
  private ofErrorIndication(sender: string | undefined, message: GtpParts): Owner {
    const teid = message.version === 1 ? valueOf(message, Element.teidData)?.readUInt32BE() : undefined;
    if (sender === undefined || teid === undefined) return undefined;
    return this.subscribers.byRncTeid(sender, teid) ?? this.byGgsnTeid('user', sender, teid);
  }

  /** Another SGSN asks about a P-TMSI of ours, and we ask about one that a phone has just come with. */
  private ofPtmsi(isOurs: boolean, message: GtpParts): Owner {
    const [tlli, area] = [valueOf(message, Element.tlli)?.readUInt32BE(), valueOf(message, Element.rai)];
    const ptmsi = valueOf(message, Element.ptmsi)?.readUInt32BE() ?? ptmsiOfTlli(tlli ?? 0);
    const rai = area && decoded((bytes) => readRai(new Reader(bytes)), area);
    if (ptmsi === undefined || rai === undefined) return undefined;
    if (!isOurs) return holderOf(this.subscribers, ptmsi, rai);
    return this.conversations.findClaim(
      (claimed) => claimed.ptmsi === ptmsi && sameRai(claimed.rai ?? rai, rai),
    );
  }

  private byGgsnTeid(plane: 'control' | 'user', address: string, teid: number): string | undefined {
    for (const imsi of this.traced.imsis()) {
      for (const { end, route } of this.subscribers.pdpContextsOf(imsi)) {
        if (end === undefined || route?.gtpVersion !== 1) continue;
        const [theirs, at] =
          plane === 'user' ? [end.userTeid, end.userAddress] : [end.controlTeid, end.controlAddress];
        if (theirs === teid && at === address) return imsi;
      }
    }
    return undefined;
  }
}
