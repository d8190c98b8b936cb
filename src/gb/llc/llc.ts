import { localTlli, sameRai } from '../../codec/identities.js';
import { checkFcs, LlcHeader, readLlcHeader, Sapi } from '../../codec/llc/index.js';
import { smsRefusal } from '../../codec/nas/index.js';
import type { RadioUser, SGSN_COUNTERS } from '../../core/ports.js';
import { uiInput } from '../../crypto/gea.js';
import type { Clock } from '../../platform/clock.js';
import type { Counts } from '../../platform/counters.js';
import { copyOf } from '../../platform/network.js';
import type { Taps } from '../../platform/taps.js';
import type { BssgpUser } from '../bssgp/bssgp.js';
import type { Bvc } from '../bssgp/bvc.js';
import type { Address } from '../bssgp/ms-context.js';
import type { GbCounts } from '../counters.js';
import type { LinkTable } from './link-table.js';
import { isUserSapi } from './lle.js';
import type { LlcUser, MsLink } from './ms-link.js';
import type { LinkRecovery } from './recovery.js';
import { UnnumberedFrames } from './unnumbered.js';

const GMM_PROTOCOL = 0x8;
/** A phone with no context is told so at most this often, however much it sends. */
const UNATTACHED_NOTICE_MS = 5000;
/** Frames that do not decipher put the key in doubt only if none has for this long. Some cross every change of key. */
const KEY_DOUBT_MS = 3000;
/** Frames that the phone sent before its call may arrive this long after the suspend. */
const IN_FLIGHT_MS = 2000;

/** Takes uplink LLC frames (TS 44.064 §8), and passes them to GMM or SNDCP. */
export class Llc implements BssgpUser {
  private readonly header = new LlcHeader();
  private readonly unnumbered: UnnumberedFrames;

  constructor(
    private readonly clock: Clock,
    private readonly counts: GbCounts,
    private readonly sgsnCounts: Counts<typeof SGSN_COUNTERS>,
    private readonly links: LinkTable,
    private readonly recovery: LinkRecovery,
    private readonly sndcp: LlcUser,
    private readonly gmm: Pick<
      RadioUser,
      'onUplink' | 'onContact' | 'onResume' | 'onKeyUnusable' | 'onUnattachedData' | 'onUnattachedContact'
    >,
    private readonly taps: Taps,
  ) {
    this.unnumbered = new UnnumberedFrames(counts, links, recovery, sndcp);
  }

  onUnitdata(bvc: Bvc, tlli: number, buffer: Buffer, start: number, end: number): void {
    const { header, counts, sgsnCounts } = this;
    sgsnCounts['llc:ul_packets']++;
    sgsnCounts['llc:ul_bytes'] += end - start;
    if (!readLlcHeader(buffer, start, end, header)) return this.drop('llc:malformed');
    const signalling = header.sapi === Sapi.gmm;
    if (!signalling && !isUserSapi(header.sapi) && header.sapi !== Sapi.sms) return this.drop('llc:unserved');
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
    this.taps.listener?.onUplinkFrame(known?.ms);
    // Signalling in clear may be a new attach, which a reset of the old link would upset.
    const mayAttach = header.type === 'ui' && signalling && !header.encrypted;
    if (known?.paused === true && !mayAttach) this.recovery.begin(known, { bvc, tlli });
    if (header.type === 'ui' && !signalling) return this.onData(known, bvc, tlli, buffer);
    const link = known ?? this.links.addUnattached(tlli, bvc);
    const info = copyOf(buffer, header.infoStart, header.infoEnd);
    if (link.mm === undefined && info.length === 0) this.gmm.onUnattachedContact(tlli, bvc.cell);
    if (header.type === 'ui') return this.onSignalling(link, { bvc, tlli }, info);
    this.locate(link, bvc);
    this.unnumbered.receive(link, { bvc, tlli }, header, info);
  }

  private drop(counter: keyof GbCounts): void {
    this.counts[counter]++;
  }

  /** False if the frame cannot be the phone's. Otherwise its FCS decides. */
  private decipher(link: MsLink, buffer: Buffer, start: number, end: number): boolean {
    const { header } = this;
    if (link.cipher === undefined) return true;
    if (link.paused) return this.recovery.decipher(link, header, buffer, start, end);
    const input = uiInput(link.iovUi, header.sapi, link.lle(header.sapi).countOf(header.nu));
    link.cipher.apply(buffer, header.infoStart, end, input, false);
    return true;
  }

  /** If no frame has made sense since a reset or a challenge, the phone has another offset or count than we think. */
  private onBadFcs(link: MsLink | undefined, from: Address): void {
    this.counts['llc:bad_fcs']++;
    if (link === undefined || !this.header.encrypted) return;
    if (link.mm === undefined) return this.onUnattached(link, from, false);
    const unsettled = (link.iovUi !== 0 && !link.hasReceived) || (link.keyUntried && this.isUnproven(link));
    if (link.paused || (unsettled && from.bvc === link.ms.bvc)) this.recovery.begin(link, from);
    this.doubtKey(link, from);
  }

  /** The phone may have taken the key of a challenge whose response we never got. */
  private doubtKey(link: MsLink, from: Address): void {
    if (link.mm !== undefined && link.cipher !== undefined && this.isUnproven(link))
      this.gmm.onKeyUnusable(link.mm.id, link.originAt(from, true, link));
  }

  private isUnproven(link: MsLink): boolean {
    return this.clock.monotonic() - link.provenAt > KEY_DOUBT_MS;
  }

  /** False for a duplicate. Those of a paused link were looked at as they were deciphered. */
  private accept(link: MsLink): boolean {
    if (link.paused) return true;
    const lle = link.lle(this.header.sapi);
    const count = lle.countOf(this.header.nu);
    if (link.cipher !== undefined) link.reserveKeystream(count);
    if (lle.accept(count)) return true;
    this.counts['llc:duplicate']++;
    return false;
  }

  /** Records where and when the phone was heard. False if that is outside its routing area. */
  private locate(link: MsLink, bvc: Bvc): boolean {
    const { mm } = link;
    const moved = link.ms.bvc !== bvc;
    const proven = this.header.encrypted || link.cipher === undefined;
    if (moved && mm?.ptmsi !== undefined && !sameRai(mm.cell, bvc.cell)) return false;
    // TS 24.008 §4.7.2.1.1: a NULL frame does not restart the READY timer.
    if (this.header.type !== 'null' || link.contact !== 'ready') link.hear();
    if (moved) link.followTo(bvc, proven);
    if (proven) link.recordProof();
    if (mm !== undefined && (moved || link.contact === 'standby')) this.gmm.onContact(mm.id, bvc.cell);
    // A phone that sends under its cipher is in no call: its resume was lost, or the suspend was not its own.
    if (
      link.contact === 'suspended' &&
      mm !== undefined &&
      this.header.encrypted &&
      link.heardAt - link.ms.suspendedAt > IN_FLIGHT_MS
    )
      this.gmm.onResume(mm.id);
    return true;
  }

  private onData(link: MsLink | undefined, bvc: Bvc, tlli: number, buffer: Buffer): void {
    const { header } = this;
    if (link?.mm === undefined) return this.onUnattached(link, { bvc, tlli }, header.encrypted);
    // No data is due during an attach. In clear it may be an impostor's, and must not set the count for the cipher.
    if (link.mm.state === 'attaching' && link.cipher === undefined) return this.drop('ul:no_context');
    if (!this.accept(link)) return;
    if (!this.locate(link, bvc)) return this.drop('ul:wrong_area');
    if (header.sapi === Sapi.sms)
      return this.refuseSms(link, { bvc, tlli }, buffer.subarray(header.infoStart, header.infoEnd));
    this.sndcp.onUnitdata(link, buffer, header.infoStart, header.infoEnd);
  }

  private refuseSms(link: MsLink, from: Address, message: Buffer): void {
    this.counts['llc:unserved']++;
    const refusal = smsRefusal(message);
    if (refusal !== undefined) link.send(refusal, false, from, link.lle(Sapi.sms));
  }

  /** Only a local TLLI shows that the phone takes us for its SGSN; on a foreign one its update is still to come. */
  private onUnattached(known: MsLink | undefined, from: Address, deciphered: boolean): void {
    this.counts['ul:no_context']++;
    if (from.tlli !== localTlli(from.tlli)) return;
    const link = known ?? this.links.addUnattached(from.tlli, from.bvc);
    const now = this.clock.monotonic();
    if (link.noticedAt !== undefined && now - link.noticedAt < UNATTACHED_NOTICE_MS) return;
    link.noticedAt = now;
    this.gmm.onUnattachedData(link.originAt(from, !deciphered, this.links.ownerOf(from.tlli)));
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
    if (nas.length === 0) {
      this.locate(link, from.bvc);
      return;
    }
    // A GMM message in clear has yet to be proven, so it does not move a phone that has keys.
    const isGmm = ((nas[0] ?? 0) & 0x0f) === GMM_PROTOCOL;
    if (cipher === undefined ? mm?.gea === undefined || !isGmm : encrypted) this.locate(link, from.bvc);
    if (cipher !== undefined && encrypted && !link.paused) link.saveKeystream();
    const owner = this.links.ownerOf(from.tlli);
    // The owner hears the answer too, and so it must be numbered by the owner's link.
    const inClear = mm === undefined && !encrypted;
    const answering = inClear ? (owner ?? link) : link;
    this.gmm.onUplink({
      nas,
      mmId: mm?.id,
      ciphered: encrypted && cipher !== undefined,
      ...answering.originAt(from, inClear, owner),
    });
  }
}
