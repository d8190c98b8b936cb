import { DecodeError, tryDecode } from '../../codec/decode-error.js';
import { localTlli, sameRai } from '../../codec/identities.js';
import { checkFcs, LlcHeader, readLlcHeader, Sapi } from '../../codec/llc/index.js';
import { smsRefusal } from '../../codec/nas/index.js';
import { readSndcpHeader, SndcpHeader } from '../../codec/sndcp/index.js';
import { uiInput } from '../../crypto/gea.js';
import { copyOf } from '../../platform/network.js';
import type { BssgpUser } from '../bssgp/bssgp.js';
import type { Bvc } from '../bssgp/bvc.js';
import type { Shared } from '../shared.js';
import type { LinkTable } from './link-table.js';
import { isUserSapi } from './lle.js';
import type { Address, MsLink } from './ms-link.js';
import { answerXid, echoesReset, layer3Of } from './xid.js';

const GMM_PROTOCOL = 0x8;
const NOTHING = Buffer.alloc(0);
/** A phone with no context is told so at most this often, however much it sends. */
const UNATTACHED_NOTICE_MS = 5000;
/** Frames that do not decipher put the key in doubt only if none has for this long. Some cross every change of key. */
const KEY_DOUBT_MS = 3000;
/** Frames that the phone sent before its call may arrive this long after the suspend. */
const IN_FLIGHT_MS = 2000;

/** Takes uplink LLC frames (TS 44.064 §8), and passes them to GMM or SNDCP. */
export class Llc implements BssgpUser {
  private readonly header = new LlcHeader();
  private readonly sndcp = new SndcpHeader();

  constructor(
    private readonly shared: Shared,
    private readonly links: LinkTable,
  ) {}

  onFrame(bvc: Bvc, tlli: number, buffer: Buffer, start: number, end: number): void {
    const { header } = this;
    const { counts, sgsnCounts } = this.shared;
    sgsnCounts['llc:ul_packets']++;
    sgsnCounts['llc:ul_bytes'] += end - start;
    if (!readLlcHeader(buffer, start, end, header)) return void counts['llc:malformed']++;
    const signalling = header.sapi === Sapi.gmm;
    if (!signalling && !isUserSapi(header.sapi) && header.sapi !== Sapi.sms)
      return void counts['llc:unserved']++;
    const known = this.links.find(tlli, signalling && !header.encrypted, header.encrypted);
    if (known?.paused === true) known.loadKey();
    if (header.encrypted) {
      // A link keeps its key after its context has gone, for the phone that has yet to learn of that.
      if (known === undefined || (known.mm ?? known.cipher) === undefined)
        return this.onUnattached(known, { bvc, tlli }, false);
      if (!this.decipher(known, buffer, start, end)) return this.onBadFcs(known, { bvc, tlli });
    } else if (known?.mm !== undefined && known.cipher !== undefined && header.type === 'ui' && !signalling) {
      counts['llc:unciphered']++;
      return this.doubtKey(known, { bvc, tlli });
    }
    if (!checkFcs(buffer, start, end, header.protectedMode)) return this.onBadFcs(known, { bvc, tlli });
    // Signalling in clear may be a new attach, which a reset of the old link would upset.
    const mayAttach = header.type === 'ui' && signalling && !header.encrypted;
    if (known?.paused === true && !mayAttach) this.shared.recovery.begin(known, { bvc, tlli });
    if (header.type === 'ui' && !signalling) return this.onData(known, bvc, tlli, buffer);
    const link = known ?? this.links.addStranger(tlli, bvc);
    const info = copyOf(buffer, header.infoStart, header.infoEnd);
    if (header.type === 'ui') return this.onSignalling(link, { bvc, tlli }, info);
    this.locate(link, bvc);
    this.onControl(link, { bvc, tlli }, info);
  }

  /** False if the frame cannot be the phone's. Otherwise its FCS decides. */
  private decipher(link: MsLink, buffer: Buffer, start: number, end: number): boolean {
    const { header } = this;
    if (link.cipher === undefined) return true;
    if (link.paused) return this.shared.recovery.decipher(link, header, buffer, start, end);
    const input = uiInput(link.iovUi, header.sapi, link.lle(header.sapi).countOf(header.nu));
    link.cipher.apply(buffer, header.infoStart, end, input, false);
    return true;
  }

  /** If no frame has made sense since a reset or a challenge, the phone has another offset or count than we think. */
  private onBadFcs(link: MsLink | undefined, from: Address): void {
    this.shared.counts['llc:bad_fcs']++;
    if (link === undefined || !this.header.encrypted) return;
    if (link.mm === undefined) return this.onUnattached(link, from, false);
    const unsettled = (link.iovUi !== 0 && !link.hasReceived) || (link.keyUntried && this.isUnproven(link));
    if (link.paused || (unsettled && from.bvc === link.bvc)) this.shared.recovery.begin(link, from);
    this.doubtKey(link, from);
  }

  /** The phone may have taken the key of a challenge whose response we never got. */
  private doubtKey(link: MsLink, from: Address): void {
    if (link.mm !== undefined && link.cipher !== undefined && this.isUnproven(link))
      this.shared.user.onKeyUnusable(link.mm.id, link.originAt(from, true, link));
  }

  private isUnproven(link: MsLink): boolean {
    return this.shared.env.clock.monotonic() - link.provenAt > KEY_DOUBT_MS;
  }

  /** False for a duplicate. Those of a paused link were looked at as they were deciphered. */
  private accept(link: MsLink): boolean {
    if (link.paused) return true;
    const lle = link.lle(this.header.sapi);
    const count = lle.countOf(this.header.nu);
    if (link.cipher !== undefined) link.noteCount(count);
    if (lle.accept(count)) return true;
    this.shared.counts['llc:duplicate']++;
    return false;
  }

  /** Notes where and when the phone was heard. False if that is outside its routing area. */
  private locate(link: MsLink, bvc: Bvc): boolean {
    const { mm } = link;
    const moved = link.bvc !== bvc;
    const proven = this.header.encrypted || link.cipher === undefined;
    if (moved && mm?.ptmsi !== undefined && !sameRai(mm.cell, bvc.cell)) return false;
    // TS 24.008 §4.7.2.1.1: a NULL frame does not restart the READY timer.
    if (this.header.type !== 'null' || link.contact !== 'ready') link.hear();
    if (moved) link.followTo(bvc, proven);
    if (proven) link.noteProof();
    if (mm !== undefined && (moved || link.contact === 'standby'))
      this.shared.user.onContact(mm.id, bvc.cell);
    // A phone that sends under its cipher is in no call: its resume was lost, or the suspend was not its own.
    if (
      link.contact === 'suspended' &&
      mm !== undefined &&
      this.header.encrypted &&
      link.heardAt - link.suspendedAt > IN_FLIGHT_MS
    )
      this.shared.user.onResume(mm.id);
    return true;
  }

  private onData(link: MsLink | undefined, bvc: Bvc, tlli: number, buffer: Buffer): void {
    const { header, sndcp } = this;
    const { counts } = this.shared;
    if (link?.mm === undefined) return this.onUnattached(link, { bvc, tlli }, header.encrypted);
    if (!this.accept(link)) return;
    if (!this.locate(link, bvc)) return void counts['ul:wrong_area']++;
    if (header.sapi === Sapi.sms)
      return this.refuseSms(link, { bvc, tlli }, buffer.subarray(header.infoStart, header.infoEnd));
    if (!readSndcpHeader(buffer, header.infoStart, header.infoEnd, sndcp))
      return void counts['sndcp:malformed']++;
    for (const entity of link.entities) {
      if (entity.nsapi === sndcp.nsapi) return entity.receive(sndcp, buffer, header.infoEnd);
    }
    counts['ul:no_context']++;
  }

  private refuseSms(link: MsLink, from: Address, message: Buffer): void {
    this.shared.counts['llc:unserved']++;
    const refusal = smsRefusal(message);
    if (refusal !== undefined) link.send(refusal, false, from, link.lle(Sapi.sms));
  }

  /** Only a local TLLI shows that the phone takes us for its SGSN; on a foreign one its update is still to come. */
  private onUnattached(known: MsLink | undefined, from: Address, deciphered: boolean): void {
    this.shared.counts['ul:no_context']++;
    if (from.tlli !== localTlli(from.tlli)) return;
    const link = known ?? this.links.addStranger(from.tlli, from.bvc);
    const now = this.shared.env.clock.monotonic();
    if (link.noticedAt !== undefined && now - link.noticedAt < UNATTACHED_NOTICE_MS) return;
    link.noticedAt = now;
    this.shared.user.onUnattachedData(link.originAt(from, !deciphered, this.links.ownerOf(from.tlli)));
  }

  /**
   * A phone that restarts counts from 0 on its old TLLI, so duplicates in clear are left for GMM to
   * recognise. Such a frame proves nothing, and must not move a ciphered link's overflow counter.
   */
  private onSignalling(link: MsLink, from: Address, nas: Buffer): void {
    const { nu, encrypted } = this.header;
    const { signalling, cipher, mm } = link;
    if (cipher === undefined) signalling.follow(nu);
    else if (encrypted && !this.accept(link)) return;
    // An empty frame is how many phones answer a paging, or tell their cell.
    if (nas.length === 0) return void this.locate(link, from.bvc);
    // A GMM message in clear has yet to be proven, so it does not move a phone that has keys.
    const isGmm = ((nas[0] ?? 0) & 0x0f) === GMM_PROTOCOL;
    if (cipher === undefined ? mm?.gea === undefined || !isGmm : encrypted) this.locate(link, from.bvc);
    if (mm !== undefined && cipher !== undefined && encrypted) this.shared.recovery.saveSignallingCount(link);
    const owner = this.links.ownerOf(from.tlli);
    // The owner hears the answer too, and so it must be numbered by the owner's link.
    const inClear = mm === undefined && !encrypted;
    const answering = inClear ? (owner ?? link) : link;
    this.shared.user.onUplink({
      ...answering.originAt(from, inClear, owner),
      nas,
      mmId: mm?.id,
      ciphered: encrypted && cipher !== undefined,
    });
  }

  /** OsmocomBB flags its XID response as a command. It shows by what no command of a phone has. */
  private answersOurXid(link: MsLink, { tlli }: Address, sapi: number, info: Buffer): boolean {
    const { recovery, negotiation } = this.shared;
    const isResetting =
      sapi === Sapi.gmm && [link, this.links.ownerOf(tlli)].some((each) => recovery.awaitsResponse(each));
    if (isResetting && info.length === 0) return true;
    return (
      tryDecode(
        (xid) => echoesReset(xid) || negotiation.looksLikeResponse(link, sapi, layer3Of(xid)),
        info,
      ) === true
    );
  }

  private onControl(link: MsLink, from: Address, info: Buffer): void {
    const { type, sapi, pf } = this.header;
    // §6.2.2: the phone's responses have C/R set.
    const cr = this.header.cr || (type === 'xid' && this.answersOurXid(link, from, sapi, info));
    if (cr && type === 'xid' && sapi === Sapi.gmm) {
      // A reset before a challenge goes to a TLLI that the context does not have yet.
      for (const waiting of [link, this.links.ownerOf(from.tlli), this.links.find(from.tlli, true)])
        if (waiting !== undefined) this.shared.recovery.onXidResponse(waiting);
    }
    const { negotiation } = this.shared;
    if (cr && type === 'xid') {
      const fault = tryDecode((response) => negotiation.onResponse(link, sapi, layer3Of(response)), info);
      if (fault instanceof DecodeError) this.shared.counts['llc:malformed']++;
    }
    if (cr || type === 'null') return;
    if (type === 'xid') {
      const answerLayer3 = (parameters: Buffer): Buffer => negotiation.onCommand(link, sapi, parameters);
      const answer = tryDecode((command) => answerXid(link.lle(sapi), command, answerLayer3), info);
      if (answer instanceof DecodeError) this.shared.counts['llc:malformed']++;
      else link.sendU({ type, sapi, cr: false, pf: true, info: answer }, from);
      return;
    }
    // §8.5.4: we stay in asynchronous disconnected mode.
    this.shared.counts['llc:unserved']++;
    link.sendU({ type: 'dm', sapi, cr: false, pf, info: NOTHING }, from);
  }
}
