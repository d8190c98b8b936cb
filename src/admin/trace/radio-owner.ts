/**
 * Whose message it is, on Gb and Iu. A request that names an IMSI or a P-TMSI is that subscriber's, even if it
 * comes on the link of another. Any other message is of its link's context, or of the last request there.
 */
import { foreignTlli, localTlli, ptmsiOfTlli, type Rai, sameRai } from '../../codec/identities.js';
import { decodeUplinkNas, peekNasHeader } from '../../codec/nas/index.js';
import type { Direction, TappedContext, TappedLink } from '../../platform/taps.js';
import { decoded } from './blank/copy.js';
import type { Channel, Conversation, Conversations, Owner } from './conversations.js';
import { holderOf, holds, type Subscribers } from './subscribers.js';

/** TS 24.008 §10.4: Attach, Routing Area Update and Service Reject. */
const REJECTS = [0x04, 0x0b, 0x0e];

export interface RadioMessage {
  readonly direction: Direction;
  readonly channel: Channel;
  /** Names the cell on Gb. */
  readonly place: string;
  readonly link: TappedLink | undefined;
  readonly nas: Buffer | undefined;
  /** Ciphered with the key of the link's context. */
  readonly isCiphered: boolean;
}

/** Who a phone says that it is. */
interface Claim {
  readonly kind: 'attach' | 'request' | 'identity';
  readonly imsi?: string;
  readonly ptmsi?: number;
  readonly rai?: Rai;
  /** The Attach Request, in hex. */
  readonly attach?: string;
}

function claimOf(nas: Buffer, channel: Channel): Claim | undefined {
  const message = decoded(decodeUplinkNas, nas);
  switch (message?.type) {
    case 'attach-request': {
      const { identity, oldRai: rai } = message;
      const attach = nas.toString('hex');
      if (identity.kind === 'tmsi') return { kind: 'attach', attach, ptmsi: identity.tmsi, rai };
      return { kind: 'attach', attach, imsi: identity.kind === 'imsi' ? identity.digits : undefined };
    }
    case 'identity-response':
      return message.identity.kind === 'imsi'
        ? { kind: 'identity', imsi: message.identity.digits }
        : undefined;
    case 'routing-area-update-request':
    case 'service-request':
    case 'detach-request': {
      const ptmsi = typeof channel === 'number' ? ptmsiOfTlli(channel) : message.ptmsi;
      const rai = 'oldRai' in message ? message.oldRai : undefined;
      return ptmsi === undefined ? undefined : { kind: 'request', ptmsi, rai };
    }
    default:
      return undefined;
  }
}

/**
 * Whether a claim is by the phone whose IMSI is still unknown. That phone stays in its cell, repeats its request
 * as it was, and attaches after a refused update. Any other request on its TLLI may be another phone's.
 */
function goesOn(earlier: Conversation, { kind, rai, attach }: Claim, place: string): boolean {
  if (earlier.imsi !== undefined) return false;
  if (kind === 'identity') return true;
  const area = earlier.claimed?.rai;
  const isSameArea = area === undefined || rai === undefined || sameRai(area, rai);
  return earlier.place === place && isSameArea && (earlier.attach ?? attach) === attach;
}

function isReject({ direction, nas }: RadioMessage): boolean {
  const header = direction === 'out' && nas !== undefined ? peekNasHeader(nas) : undefined;
  return header?.protocol === 'gmm' && REJECTS.includes(header.messageType);
}

/** A context's link also carries the answers to whoever sends on a foreign TLLI of its P-TMSI. */
function isOwnChannel(mm: TappedContext, channel: Channel): boolean {
  if (typeof channel !== 'number' || channel === mm.requestTlli) return true;
  return channel === localTlli(channel) && holds(mm, channel);
}

export class RadioOwners {
  constructor(
    private readonly subscribers: Subscribers,
    private readonly conversations: Conversations,
  ) {}

  of(message: RadioMessage): Owner {
    const { direction, channel, nas } = message;
    const claim = direction === 'in' && nas !== undefined ? claimOf(nas, channel) : undefined;
    return claim === undefined ? this.ofLink(message) : this.ofClaim(message, claim);
  }

  /** For a PDU that has only a TLLI to go by. It starts no conversation. */
  ofTlli(tlli: number, rai?: Rai): Owner {
    const isLocal = tlli === localTlli(tlli);
    const holder =
      isLocal || rai !== undefined ? holderOf(this.subscribers, ptmsiOfTlli(tlli), rai) : undefined;
    return holder ?? (isLocal && rai !== undefined ? undefined : this.conversations.find(tlli));
  }

  private ofClaim({ channel, place, link, isCiphered }: RadioMessage, claim: Claim): Owner {
    const { conversations } = this;
    const { kind, ptmsi, rai } = claim;
    let imsi = claim.imsi ?? holderOf(this.subscribers, ptmsi, rai);
    if (kind === 'request') {
      const mm = link?.mm ?? link?.lastMm;
      if (isCiphered || (imsi === undefined && holds(mm, ptmsi, rai))) imsi = mm?.imsi;
    }
    if (kind === 'attach' && ptmsi !== undefined && channel === foreignTlli(ptmsi)) {
      // TS 24.008 §4.7.1.4.1: a periodic update comes on the local TLLI, and the attach after it on the foreign one.
      const update = conversations.find(localTlli(ptmsi));
      if (update?.claimed !== undefined && goesOn(update, claim, place))
        conversations.move(localTlli(ptmsi), channel);
    }
    const earlier = conversations.find(channel);
    const conversation =
      earlier !== undefined && goesOn(earlier, claim, place) ? earlier : conversations.open(channel, place);
    conversation.attach ??= claim.attach;
    if (ptmsi !== undefined) conversation.claimed = { ptmsi, rai };
    if (imsi !== undefined) conversations.identify(conversation, imsi);
    return conversation;
  }

  private ofLink(message: RadioMessage): Owner {
    const { conversations } = this;
    const { channel, place, link, isCiphered } = message;
    const mm = link?.mm ?? link?.lastMm;
    const conversation = conversations.find(channel);
    if (conversation !== undefined && isReject(message)) return conversation;
    if (mm?.imsi !== undefined && (isCiphered || isOwnChannel(mm, channel))) {
      // On Gb only an attach is sure to be of the phone whose request waits on this TLLI.
      const isSamePhone = typeof channel !== 'number' || (mm === link?.mm && mm.ptmsi === undefined);
      if (conversation === undefined || (conversation.imsi ?? mm.imsi) !== mm.imsi)
        conversations.open(channel, place, mm.imsi);
      else if (isSamePhone) conversations.identify(conversation, mm.imsi);
      return mm.imsi;
    }
    const known = mm === undefined && typeof channel === 'number' ? this.ofTlli(channel) : undefined;
    return conversation ?? known ?? conversations.open(channel, place);
  }
}
