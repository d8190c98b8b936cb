import { SIGNALLING_BVCI } from '../../codec/bssgp/index.js';
import { localTlli, ptmsiOfTlli, sameCell, sameRai } from '../../codec/identities.js';
import { Sapi, type UFrame } from '../../codec/llc/index.js';
import type { MmContext, Origin, RadioLink } from '../../core/ports.js';
import { Gea } from '../../crypto/gea.js';
import { randomBytes } from '../../platform/random.js';
import { Bucket, type BucketLimits } from '../bssgp/bucket.js';
import type { Bvc } from '../bssgp/bvc.js';
import { sendBssgp } from '../bssgp/send.js';
import type { QueuedPacket } from '../downlink-queues.js';
import type { Shared } from '../shared.js';
import type { SndcpEntity } from '../sndcp/entity.js';
import type { LinkCompression } from '../sndcp/link-compression.js';
import { PDU_LIFETIME_MS, type Prefix, sendU, sendUi, unitdataPrefix } from './downlink.js';
import { Lle, MAX_INHERITED_NU } from './lle.js';
import { KEYSTREAM_BLOCK, type OldUplink } from './recovery.js';
import { xidReset } from './xid.js';

/** Where a frame came from, or is to go. */
export interface Address {
  readonly bvc: Bvc;
  readonly tlli: number;
}

/** A phone that misses 480 frames in a row gets its overflow counter wrong, so the link is reset well before. */
const MAX_ASTRAY = 128;

const NONE: readonly never[] = [];

/** The logical link to one phone: its LLEs, and the TLLI and cell that downlink goes to (TS 44.064 §4.5). */
export class MsLink implements RadioLink {
  /** Undefined for a phone that has no MM context. */
  mm: MmContext | undefined = undefined;
  /** The context's, where a packet finds it without another trip to memory. */
  contact: MmContext['contact'] | undefined = undefined;
  readonly signalling = new Lle(Sapi.gmm);
  cipher: Gea | undefined = undefined;
  iovUi = 0;
  /** No frame's IOV-UI plus count may reach this before more is reserved. */
  keystreamLimit = KEYSTREAM_BLOCK;
  entities: readonly SndcpEntity[] = NONE;
  compression: LinkCompression | undefined = undefined;
  /** When the last frame came that restarts the READY timer. */
  heardAt = 0;
  suspendedAt = 0;
  /** When the key was last seen to be the phone's: by a challenge, or by a frame that deciphered. */
  provenAt = 0;
  /** No frame has deciphered since the last challenge of the attached phone. */
  keyUntried = false;
  /** What a paused link knows of the frames that the phone sends before it takes the reset. */
  oldUplink: OldUplink | undefined = undefined;
  /** The TLLI from before the current P-TMSI, as the link table keys it. */
  previousTlli: number | undefined = undefined;
  /** Of an attach on the TLLI of an attached phone, which hears this link's frames too. */
  sharing: { readonly owner: MsLink; upsetOwner: boolean } | undefined = undefined;
  /** When a phone with no context was last told so. */
  noticedAt: number | undefined = undefined;
  readonly bucket = new Bucket();
  queue: QueuedPacket[] | undefined = undefined;
  /** The counters are not in step with the phone's, so downlink is held back. */
  paused = false;
  /** The cell that has yet to acknowledge a FLUSH-LL. */
  flushed: Bvc | undefined = undefined;
  /** Frames that went where only an unproven frame had come from. */
  private astray = 0;
  /** How many frames had been sent when an unproven frame moved the link. */
  private sentAtMove: number | undefined = undefined;
  /** Describes the phone to the BSS in the answers that follow the end of its context. */
  private lastMm: MmContext | undefined = undefined;
  private limits: BucketLimits | undefined = undefined;
  users: readonly Lle[] = NONE;
  private dataPrefix: Prefix | undefined = undefined;
  /** Named once to the BSS after a change, so that it keeps the phone's queue (TS 48.018 §6.1). */
  private oldTlli: number | undefined = undefined;

  constructor(
    readonly shared: Shared,
    public tlli: number,
    public bvc: Bvc | undefined,
  ) {
    this.hear();
  }

  /** Restarts the READY timer. Whole milliseconds stay in the object itself. */
  hear(): void {
    this.heardAt = Math.floor(this.shared.env.clock.monotonic());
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
    // The link may be ahead of the context, whose cell changes are merged when they come too fast.
    if (this.bvc !== undefined && mm.cell !== this.mm?.cell && !sameCell(this.bvc.cell, mm.cell))
      this.moveTo(this.shared.bvcs.ofCell(mm.cell));
    const tlli = mm.requestTlli ?? (mm.ptmsi === undefined ? this.tlli : localTlli(mm.ptmsi));
    if (tlli !== this.tlli) this.oldTlli = this.tlli;
    if (mm.gea !== this.mm?.gea)
      this.cipher = this.paused && this.mm === undefined ? undefined : this.cipherOf(mm);
    if (mm.ptmsi !== undefined) this.sharing = undefined;
    this.tlli = tlli;
    this.mm = mm;
    if (mm.contact === 'suspended' && this.contact !== 'suspended')
      this.suspendedAt = this.shared.env.clock.monotonic();
    this.contact = mm.contact;
    this.dataPrefix = undefined;
    this.shared.queues.wake(this);
    this.shared.negotiation.resume(this);
  }

  /** The counters run on under the new key (TS 44.064 §8.3.1). */
  useNewKey(): void {
    if (this.mm === undefined) return;
    this.loadKey();
    this.cipher = this.cipherOf(this.mm);
    this.hear();
    this.provenAt = this.heardAt;
    // Anyone can answer an XID, so a reset counts only once a frame has deciphered under its offset.
    if (this.iovUi !== 0 && !this.hasReceived) this.loseStep();
    this.keyUntried = true;
    this.shared.recovery.onNewKey(this);
  }

  /** A frame has deciphered, so the phone is where the link points. */
  noteProof(): void {
    this.provenAt = this.heardAt;
    this.keyUntried = false;
    this.sentAtMove = undefined;
  }

  /** A frame from another cell. Under a cipher, one in clear may be an impostor's, who gets frames that the phone misses. */
  followTo(bvc: Bvc, proven: boolean): void {
    const sent = this.users.reduce((sum, lle) => sum + lle.sent, this.signalling.sent);
    this.countAstray(sent - (this.sentAtMove ?? sent));
    this.sentAtMove = proven ? undefined : sent;
    this.moveTo(bvc);
  }

  /** The phone's counters may differ from ours, so the link is reset when it is next used. */
  loseStep(): void {
    if (this.cipher !== undefined) this.paused = true;
  }

  /** The MM context is gone. The link keeps its cell, for the last answers. */
  orphan(): void {
    this.route();
    this.lastMm = this.mm;
    this.mm = this.contact = undefined;
  }

  /** TS 48.018 §8.1: the old cell is told to drop or pass on what it may still hold. */
  moveTo(bvc: Bvc | undefined): void {
    const old = this.bvc;
    this.bvc = bvc;
    this.limits = undefined;
    this.shared.queues.wake(this);
    if (old === undefined || old.state === 'removed' || this.mm === undefined) return;
    if (this.shared.env.clock.monotonic() - this.bucket.at > PDU_LIFETIME_MS) return;
    const newBvci = bvc?.nse === old.nse && sameRai(bvc.cell, old.cell) ? bvc.bvci : undefined;
    sendBssgp(old.nse, SIGNALLING_BVCI, { type: 'flush-ll', tlli: this.tlli, oldBvci: old.bvci, newBvci });
    this.flushed = old;
    this.compression?.refresh();
  }

  /** A paused link reads its key only when it is first used, which keeps a restart quick. */
  loadKey(): void {
    const { mm } = this;
    if (this.cipher !== undefined || mm === undefined || !this.paused) return;
    this.cipher = this.cipherOf(mm);
    const keystream = this.cipher && this.shared.user.keystreamOf(mm.id);
    this.iovUi = keystream?.iovUi ?? 0;
    this.keystreamLimit = keystream?.limit ?? KEYSTREAM_BLOCK;
    if (keystream?.signalling !== undefined) this.signalling.expectFrom(keystream.signalling);
  }

  /** To be called with the count of every ciphered frame. */
  noteCount(count: number): void {
    if (this.iovUi + count + KEYSTREAM_BLOCK / 2 > this.keystreamLimit)
      this.shared.recovery.extendKeystream(this);
  }

  /** Whether any frame has been taken since the last reset. */
  get hasReceived(): boolean {
    return [this.signalling, ...this.users].some((lle) => lle.hasReceived);
  }

  /** The BVC of the phone's cell. It is looked up anew after the BSS has reset it. */
  route(): Bvc | undefined {
    if (this.bvc === undefined || this.bvc.state === 'removed')
      this.bvc = this.mm && this.shared.bvcs.ofCell(this.mm.cell);
    return this.bvc;
  }

  limitsIn(bvc: Bvc): BucketLimits {
    return this.limits ?? bvc.msLimits;
  }

  /** They hold until the phone leaves the cell. */
  setLimits(bvc: Bvc, limits: BucketLimits): void {
    if (this.route() !== bvc) return;
    this.bucket.add(this.limitsIn(bvc), 0, this.shared.env.clock.monotonic());
    this.limits = limits;
    this.shared.queues.wake(this);
  }

  /** Whether frames of `length` octets in all may leave at once, overtaking nothing. */
  canSendNow(bvc: Bvc, length: number): boolean {
    if (this.queue !== undefined || this.paused || bvc.waiting.size > 0) return false;
    const limits = this.limitsIn(bvc);
    if (length > limits.size || length > bvc.limits.size) return false;
    const now = this.shared.env.clock.monotonic();
    return this.bucket.wait(limits, length, now) === 0 && bvc.bucket.wait(bvc.limits, length, now) === 0;
  }

  prefixForData(): Prefix {
    if (this.oldTlli !== undefined) return this.prefix('data', this.tlli);
    return (this.dataPrefix ??= this.prefix('data', this.tlli));
  }

  /** Signalling fills the buckets, but never waits for them. */
  send(
    nas: Buffer,
    clear: boolean,
    to: Address | undefined = this.address(),
    lle: Lle = this.signalling,
  ): void {
    // A link whose key is used up cannot be reset, and needs a challenge to get another.
    if (this.paused && !(clear && this.shared.recovery.isUsedUp(this)))
      this.shared.recovery.hold(this, () => this.send(nas, clear, to, lle), to);
    else if (to !== undefined) {
      this.numberWithOwner();
      sendUi(this, to, this.prefix('signalling', to.tlli), lle, nas, clear ? undefined : this.cipher);
    }
  }

  sendU(unnumbered: UFrame, to: Address | undefined = this.address()): void {
    if (to !== undefined) sendU(this, to, this.prefix('signalling', to.tlli), unnumbered);
  }

  /** For a phone that has no context any more, and so no key. */
  reset(to?: Address): void {
    this.shared.recovery.cancel(this);
    this.cipher = undefined;
    this.paused = false;
    this.restart(undefined, to);
  }

  /** §8.5.3.1: both sides return to their initial state, but for the offset of a ciphered link. */
  restart(iovUi: number | undefined, to?: Address): void {
    for (const lle of [this.signalling, ...this.users]) lle.reset();
    for (const entity of this.entities) entity.reset();
    this.shared.negotiation.reset(this);
    this.iovUi = iovUi ?? 0;
    this.astray = 0;
    if (this.sharing !== undefined) this.sharing.upsetOwner = true;
    this.sentAtMove = undefined;
    this.sendU({ type: 'xid', sapi: Sapi.gmm, cr: true, pf: true, info: xidReset(iovUi) }, to);
  }

  /** The phone has taken the reset, which ended all compression. */
  resume(): void {
    this.paused = false;
    this.oldUplink = undefined;
    for (const entity of this.entities) this.shared.negotiation.offer(this, entity);
  }

  /** This link, for answers to exactly where a frame came from. */
  originAt(from: Address, inClear: boolean, owner: MsLink | undefined): Origin {
    const send = (nas: Buffer, clear: boolean): void => {
      this.send(nas, clear || inClear, from);
      if (from.bvc !== this.bvc || from.tlli !== this.tlli) this.countAstray(1);
    };
    // A phone that has no context any more, but whose frame has deciphered, is in step with us.
    const isInStep = this.mm === undefined && !inClear;
    const reset = (): void => {
      if (!isInStep) this.reset(from);
    };
    const link = { send, reset };
    return { link, tlli: from.tlli, ownerId: owner?.mm?.id, cell: from.bvc.cell };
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

  private cipherOf(mm: MmContext): Gea | undefined {
    if (mm.gea !== 3 && mm.gea !== 4) return undefined;
    // With its key lost, the link stays unreadable rather than fall back to clear text.
    const key =
      this.shared.user.cipherKeyOf(mm) ?? randomBytes(this.shared.env.random, mm.gea === 3 ? 8 : 16);
    return new Gea(mm.gea, key);
  }

  address(): Address | undefined {
    const bvc = this.route();
    return bvc && { bvc, tlli: this.tlli };
  }

  private prefix(kind: 'signalling' | 'data', tlli: number): Prefix {
    const oldTlli = tlli === this.tlli ? this.oldTlli : undefined;
    if (oldTlli !== undefined) this.oldTlli = undefined;
    const mm = this.mm ?? this.shared.user.contextOfPtmsi(ptmsiOfTlli(tlli)) ?? this.lastMm;
    return unitdataPrefix(kind, tlli, mm, mm && this.imsiForBss(mm), oldTlli);
  }

  /**
   * The BSS needs the IMSI to know when the phone listens. It merges all that it holds under one IMSI, though,
   * so a mere claim to that of a phone with another TLLI is kept from it.
   */
  private imsiForBss({ id, imsi, gea }: MmContext): string | undefined {
    if (imsi === undefined || (this.mm !== undefined && gea !== undefined)) return imsi;
    const attached = this.shared.user.contextOfImsi(imsi);
    const isElsewhere =
      attached?.rat === 'gb' && attached.id !== id && attached.id !== this.sharing?.owner.mm?.id;
    return isElsewhere ? undefined : imsi;
  }
}
