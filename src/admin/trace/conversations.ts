/** Whose messages come on each TLLI and each Iu connection, and the messages that wait for their IMSI. */
import type { Rai } from '../../codec/identities.js';
import type { Clock } from '../../platform/clock.js';
import type { Packet, StampedPacket } from './packet.js';

const MAX_CONVERSATIONS = 8192;
/** Five Identity Requests for the IMEI and five for the IMSI, with their answers, fit. */
const MAX_HELD_PACKETS = 32;
const MAX_HELD_BYTES = 8 << 20;
/** What a held packet costs beside its octets. */
const OVERHEAD = 512;
/** A conversation is forgotten after this long without a message. A phone repeats an attach every 15 s. */
const SILENCE_MS = 60_000;

/** A TLLI, or an Iu connection. */
export type Channel = number | object;

export interface Conversation {
  imsi: string | undefined;
  /** The cell in which it began. */
  readonly place: string;
  /** The name under which the phone came, if that was a P-TMSI. */
  claimed: { readonly ptmsi: number; readonly rai: Rai | undefined } | undefined;
  /** Its Attach Request, in hex. */
  attach: string | undefined;
  held: StampedPacket[];
  heardAt: number;
  isForgotten: boolean;
}

/** An IMSI, a conversation whose IMSI may be known later, or nobody. */
export type Owner = string | Conversation | undefined;

/** The traces that are running. */
export interface Recipients {
  wants(imsi: string, isUserData: boolean): boolean;
  add(imsi: string, packet: StampedPacket): void;
  /** A packet was dropped for room before its IMSI was known. */
  onOverflow(): void;
}

export class Conversations {
  /** The one that has been silent for longest comes first. */
  private readonly byChannel = new Map<Channel, Conversation>();
  /** Those that hold packets, in the order of their first. */
  private readonly waiting = new Set<Conversation>();
  private heldBytes = 0;
  private serial = 0;

  constructor(
    private readonly clock: Clock,
    private readonly recipients: Recipients,
  ) {}

  /** The serial of the first packet since `time` that waits for its IMSI. */
  firstHeldSince(time: number): number {
    for (const { held } of this.waiting)
      if (held[0] !== undefined && held[0].time >= time) return held[0].serial;
    return Infinity;
  }

  find(channel: Channel): Conversation | undefined {
    const conversation = this.byChannel.get(channel);
    if (conversation === undefined) return undefined;
    conversation.heardAt = this.clock.monotonic();
    this.byChannel.delete(channel);
    this.byChannel.set(channel, conversation);
    return conversation;
  }

  /** The one that came under this P-TMSI, and has no IMSI yet. */
  findClaim(matches: (claimed: NonNullable<Conversation['claimed']>) => boolean): Conversation | undefined {
    let found: Conversation | undefined;
    for (const conversation of this.waiting) {
      if (conversation.claimed === undefined || !matches(conversation.claimed)) continue;
      // Of two phones under one name, either may be meant.
      if (found !== undefined) return undefined;
      found = conversation;
    }
    return found;
  }

  /** The phone goes on under another TLLI. */
  move(from: Channel, to: Channel): void {
    const conversation = this.byChannel.get(from);
    if (conversation === undefined) return;
    this.forget(to);
    this.byChannel.delete(from);
    this.byChannel.set(to, conversation);
  }

  /** Ends the one that the channel had. */
  open(channel: Channel, place: string, imsi?: string): Conversation {
    this.forget(channel);
    if (this.byChannel.size >= MAX_CONVERSATIONS) this.makeRoom();
    const heardAt = this.clock.monotonic();
    const conversation = {
      imsi,
      place,
      claimed: undefined,
      attach: undefined,
      held: [],
      heardAt,
      isForgotten: false,
    };
    this.byChannel.set(channel, conversation);
    return conversation;
  }

  /** Hands the packets that waited to the traces of this IMSI. */
  identify(conversation: Conversation, imsi: string): void {
    conversation.imsi = imsi;
    for (const packet of this.release(conversation)) this.recipients.add(imsi, packet);
  }

  /** `copy` is called only if the packet is wanted, or may turn out to be. User data never waits. */
  deliver(owner: Owner, isUserData: boolean, copy: () => Packet): void {
    const imsi = typeof owner === 'object' ? owner.imsi : owner;
    if (imsi !== undefined) {
      if (this.recipients.wants(imsi, isUserData)) this.recipients.add(imsi, this.stamp(copy()));
    } else if (typeof owner === 'object' && !isUserData && !owner.isForgotten) {
      this.hold(owner, this.stamp(copy()));
    }
  }

  forgetSilent(): void {
    for (const [channel, { heardAt }] of this.byChannel) {
      if (this.clock.monotonic() - heardAt < SILENCE_MS) return;
      this.forget(channel);
    }
  }

  private stamp(packet: Packet): StampedPacket {
    return { ...packet, serial: ++this.serial, time: this.clock.now() };
  }

  private hold(conversation: Conversation, packet: StampedPacket): void {
    const cost = packet.length + OVERHEAD;
    if (conversation.held.length >= MAX_HELD_PACKETS || this.heldBytes + cost > MAX_HELD_BYTES)
      return this.recipients.onOverflow();
    conversation.held.push(packet);
    this.heldBytes += cost;
    this.waiting.add(conversation);
  }

  private release(conversation: Conversation): StampedPacket[] {
    const { held } = conversation;
    conversation.held = [];
    this.waiting.delete(conversation);
    for (const { length } of held) this.heldBytes -= length + OVERHEAD;
    return held;
  }

  /** Many go at once, because finding the first entry of a map that is always being emptied is slow. */
  private makeRoom(): void {
    for (const [channel, { held }] of this.byChannel) {
      if (this.byChannel.size < 0.875 * MAX_CONVERSATIONS) return;
      held.forEach(() => this.recipients.onOverflow());
      this.forget(channel);
    }
  }

  private forget(channel: Channel): void {
    const conversation = this.byChannel.get(channel);
    if (conversation === undefined) return;
    this.release(conversation);
    conversation.isForgotten = true;
    this.byChannel.delete(channel);
  }
}
