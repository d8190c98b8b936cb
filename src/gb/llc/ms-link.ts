import { Sapi, type UFrame } from '../../codec/llc/index.js';
import type { MmContext, Origin, RadioLink } from '../../core/ports.js';
import type { Gea } from '../../crypto/gea.js';
import type { Clock } from '../../platform/clock.js';
import type { SendObserver } from '../../platform/network.js';
import type { Random } from '../../platform/random.js';
import type { Bvc } from '../bssgp/bvc.js';
import { datagram, intoDatagram } from '../bssgp/dl-unitdata.js';
import {
  type Address,
  MsContext,
  type MsServices,
  type MsUser,
  type QueuedPacket,
} from '../bssgp/ms-context.js';
import { CipheredLink } from './ciphered-link.js';
import type { FrameWriter } from './frames.js';
import { cipherOf, type KeyStore, KEYSTREAM_BLOCK } from './keystream.js';
import { Lle, MAX_INHERITED_NU } from './lle.js';
import { xidReset } from './xid.js';

export type { QueuedPacket };
/** The BVC of a phone's cell. SNDCP gets it from `routeIfClear` or from the queue, and only hands it back. */
export type DownlinkBvc = Bvc;

/** SNDCP, as LLC sees it (TS 44.064 §7.1.2). */
export interface LlcUser {
  /** LL-UNITDATA.indication */
  onUnitdata(link: MsLink, buffer: Buffer, start: number, end: number): void;
  /** LL-XID.indication, which gives the response's parameters, and LL-XID.confirm. Each throws a DecodeError. */
  onXidCommand(link: MsLink, sapi: number, parameters: Buffer): Buffer;
  onXidResponse(link: MsLink, sapi: number, parameters: Buffer): void;
  /** Whether parameters that came as a command can only be the response to ours. Throws a DecodeError. */
  isXidResponse(link: MsLink, sapi: number, parameters: Buffer): boolean;
  /** LL-RESET.indication, and the phone's taking of that reset. */
  onReset(link: MsLink): void;
  onResetComplete(link: MsLink): void;
  /** The phone's MM context has changed, so it may have become reachable. */
  onContextChanged(link: MsLink): void;
  /** The BSS may have dropped frames that were sent. */
  onFramesLost(link: MsLink): void;
}

/** The XID reset procedure, which recovery.ts runs for all links. */
export interface Resets {
  begin(link: MsLink, to?: Address): void;
  /** Sends signalling once the link is in step. */
  hold(link: MsLink, send: () => void, to?: Address): void;
  isRunning(link: MsLink): boolean;
  /** True if a reset was under way. */
  cancel(link: MsLink): boolean;
}

export interface LinkServices {
  readonly clock: Clock;
  readonly random: Random;
  readonly keys: KeyStore;
  readonly bssgp: MsServices;
  readonly frames: FrameWriter;
  readonly resets: Resets;
  readonly user: LlcUser;
}

/** The phone's side of a link before a reset, as far as we know it. */
export interface OldUplink {
  readonly iovUi: number;
  readonly lles: Lle[];
}

/** A phone that misses 480 frames in a row gets its overflow counter wrong, so the link is reset well before. */
const MAX_ASTRAY = 128;

const NONE: readonly never[] = [];

/** The logical link to one phone: its LLEs, where it is, and what is sent on it (TS 44.064 §4.5). */
export class MsLink extends CipheredLink implements RadioLink, MsUser {
  readonly ms: MsContext;
  users: readonly Lle[] = NONE;
  /** SNDCP keeps its state of this phone here, so that a packet finds it without a look-up. */
  userState: unknown = undefined;
  /** What a paused link knows of the frames that the phone sends before it takes the reset. */
  oldUplink: OldUplink | undefined = undefined;
  /** When the last frame came that restarts the READY timer. */
  heardAt = 0;
  /** When the key was last seen to be the phone's: by a challenge, or by a frame that deciphered. */
  provenAt = 0;
  /** No frame has deciphered since the last challenge of the attached phone. */
  keyUntried = false;
  /** The TLLI from before the current P-TMSI, as the link table keys it. */
  previousTlli: number | undefined = undefined;
  /** Of an attach on the TLLI of an attached phone, which hears this link's frames too. */
  sharing: { readonly owner: MsLink; upsetOwner: boolean } | undefined = undefined;
  /** When a phone with no context was last told so. */
  noticedAt: number | undefined = undefined;
  /** Frames that went where only an unproven frame had come from. */
  private astray = 0;
  /** How many frames had been sent when an unproven frame moved the link. */
  private sentAtMove: number | undefined = undefined;

  constructor(
    protected readonly services: LinkServices,
    tlli: number,
    bvc: Bvc | undefined,
  ) {
    super();
    this.ms = new MsContext(services.bssgp, this, tlli, bvc);
    this.hear();
  }

  /** Undefined for a phone that has no MM context. */
  override get mm(): MmContext | undefined {
    return this.ms.mm;
  }

  get contact(): MmContext['contact'] | undefined {
    return this.ms.contact;
  }

  /** Whether any frame has been taken since the last reset. */
  get hasReceived(): boolean {
    return [this.signalling, ...this.users].some((lle) => lle.hasReceived);
  }

  lle(sapi: number): Lle {
    if (sapi === Sapi.gmm) return this.signalling;
    for (const lle of this.users) if (lle.sapi === sapi) return lle;
    const lle = new Lle(sapi);
    this.users = this.users.concat(lle);
    return lle;
  }

  /** Takes over a change of the MM context. */
  track(mm: MmContext): void {
    const { keys, random, user } = this.services;
    const isRestored = this.paused && this.mm === undefined;
    if (mm.gea !== this.mm?.gea) this.cipher = isRestored ? undefined : cipherOf(mm, keys, random);
    if (mm.ptmsi !== undefined) this.sharing = undefined;
    this.ms.track(mm);
    user.onContextChanged(this);
  }

  // Where the phone is

  /** Restarts the READY timer. V8 keeps whole milliseconds in the object itself. */
  hear(): void {
    this.heardAt = Math.floor(this.services.clock.monotonic());
  }

  /** A frame has deciphered, so the phone is where the link points. */
  recordProof(): void {
    this.provenAt = this.heardAt;
    this.keyUntried = false;
    this.sentAtMove = undefined;
  }

  /** A frame from another cell. Under a cipher, one in clear may be an impostor's, who gets frames that the phone misses. */
  followTo(bvc: Bvc, proven: boolean): void {
    const sent = this.users.reduce((sum, lle) => sum + lle.sent, this.signalling.sent);
    this.countAstray(sent - (this.sentAtMove ?? sent));
    this.sentAtMove = proven ? undefined : sent;
    this.ms.moveTo(bvc);
  }

  /** This link, for answers to exactly where a frame came from. */
  originAt(from: Address, inClear: boolean, owner: MsLink | undefined): Origin {
    const send = (nas: Buffer, clear: boolean): void => {
      this.send(nas, clear || inClear, from);
      if (from.bvc !== this.ms.bvc || from.tlli !== this.ms.tlli) this.countAstray(1);
    };
    // A phone that has no context any more, but whose frame has deciphered, is in step with us.
    const isInStep = this.mm === undefined && !inClear;
    const reset = (): void => {
      if (!isInStep) this.reset(from);
    };
    return { link: { send, reset }, tlli: from.tlli, ownerId: owner?.mm?.id, cell: from.bvc.cell };
  }

  // Signalling

  /** LL-UNITDATA.request, for GMM, SM and SMS. */
  send(
    nas: Buffer,
    clear: boolean,
    to: Address | undefined = this.ms.address(),
    lle: Lle = this.signalling,
  ): void {
    // A link whose key is used up cannot be reset, and needs a challenge to get another.
    if (this.paused && !(clear && this.isKeyUsedUp()))
      return this.services.resets.hold(this, () => this.send(nas, clear, to, lle), to);
    if (to === undefined) return;
    this.numberWithOwner();
    const cipher = clear ? undefined : this.cipher;
    const at = this.services.frames.beginUi(
      this.ms,
      'signalling',
      to.bvc,
      to.tlli,
      lle,
      nas.length,
      cipher !== undefined,
    );
    this.finishUi(to.bvc, to.tlli, lle, at + nas.copy(datagram, at), cipher);
  }

  sendU(frame: UFrame, to: Address | undefined = this.ms.address()): void {
    if (to !== undefined) this.services.frames.sendU(this.ms, to, frame);
  }

  // User data

  /** The phone's cell, if frames of `length` octets in all may leave at once. Otherwise their packet must wait. */
  routeIfClear(length: number): DownlinkBvc | undefined {
    return this.paused ? undefined : this.ms.routeIfClear(length);
  }

  /** The first half of LL-UNITDATA.request for SNDCP. Gives where in `dataFrame` the information field is to go. */
  beginData(route: DownlinkBvc, lle: Lle, infoLength: number): number {
    const { ms } = this;
    return this.services.frames.beginUi(
      ms,
      'data',
      route,
      ms.tlli,
      lle,
      infoLength,
      this.cipher !== undefined,
    );
  }

  /** The second half. False if the frame was dropped at once; otherwise `observer` learns whether it left. */
  finishData(route: DownlinkBvc, lle: Lle, infoEnd: number, observer: SendObserver, tag: number): boolean {
    return this.finishUi(route, this.ms.tlli, lle, infoEnd, this.cipher, observer, tag);
  }

  /** The packets that wait for the phone or for its cell, oldest first. */
  get waiting(): readonly QueuedPacket[] {
    return this.ms.queue ?? NONE;
  }

  enqueue(packet: QueuedPacket): void {
    this.ms.queues.add(this.ms, packet);
  }

  takeWaiting(matches: (packet: QueuedPacket) => boolean): QueuedPacket[] {
    return this.ms.queues.take(this.ms, matches);
  }

  discardWaiting(matches?: (packet: QueuedPacket) => boolean): void {
    this.ms.queues.discard(this.ms, matches);
  }

  onDownlinkDue(): void {
    this.services.resets.begin(this);
  }

  onFramesLost(): void {
    this.services.user.onFramesLost(this);
  }

  /** The counters run on under the new key (§8.3.1). */
  useNewKey(): void {
    const { keys, random, resets } = this.services;
    if (this.mm === undefined) return;
    this.loadKey();
    this.cipher = cipherOf(this.mm, keys, random);
    this.hear();
    this.provenAt = this.heardAt;
    // Anyone can answer an XID, so a reset counts only once a frame has deciphered under its offset.
    if (this.iovUi !== 0 && !this.hasReceived) this.loseStep();
    this.keyUntried = true;
    // A link that stopped because its key was used up has sent nothing under the new one, and starts over.
    if (!this.paused || resets.isRunning(this) || !this.isKeyUsedUp()) return;
    this.keystreamLimit = KEYSTREAM_BLOCK;
    resets.begin(this);
  }

  // Resets

  /** The phone's counters may differ from ours, so the link is reset when it is next used. */
  loseStep(): void {
    if (this.cipher !== undefined) this.paused = true;
  }

  /** For a phone that has no context any more, and so no key. */
  reset(to?: Address): void {
    this.services.resets.cancel(this);
    this.cipher = undefined;
    this.paused = false;
    this.restart(undefined, to);
  }

  /** §8.5.3.1: both sides return to their initial state, but for the offset of a ciphered link. */
  restart(iovUi: number | undefined, to?: Address): void {
    for (const lle of [this.signalling, ...this.users]) lle.reset();
    this.services.user.onReset(this);
    this.iovUi = iovUi ?? 0;
    this.astray = 0;
    this.sentAtMove = undefined;
    if (this.sharing !== undefined) this.sharing.upsetOwner = true;
    this.sendU({ type: 'xid', sapi: Sapi.gmm, cr: true, pf: true, info: xidReset(iovUi) }, to);
  }

  /** The phone has taken the reset. */
  resume(): void {
    this.paused = false;
    this.oldUplink = undefined;
    this.services.user.onResetComplete(this);
    this.ms.queues.wake(this.ms);
  }

  private finishUi(
    bvc: Bvc,
    tlli: number,
    lle: Lle,
    infoEnd: number,
    cipher: Gea | undefined,
    observer?: SendObserver,
    tag?: number,
  ): boolean {
    if (cipher !== undefined) this.reserveKeystream(lle.sent);
    return this.services.frames.finishUi(this.ms, bvc, tlli, lle, infoEnd, cipher, this.iovUi, observer, tag);
  }

  /** Two links on one TLLI take their N(U)s from one series, or the phone would drop frames as duplicates. */
  private numberWithOwner(): void {
    const { sharing, signalling } = this;
    if (sharing === undefined) return;
    const next = Math.max(signalling.sent, sharing.owner.signalling.sent);
    if (next < MAX_INHERITED_NU) {
      signalling.sent = next;
      sharing.owner.signalling.sent = next + 1;
    } else {
      sharing.upsetOwner = true;
    }
  }

  private countAstray(frames: number): void {
    this.astray += frames;
    if (this.astray > MAX_ASTRAY) this.loseStep();
  }
}

/** The buffer that `beginData` points into, and the quick way to copy into it. */
export const dataFrame = { bytes: datagram, copier: intoDatagram } as const;
