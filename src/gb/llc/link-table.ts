import { foreignTlli, localTlli, ptmsiOfTlli } from '../../codec/identities.js';
import type { MmContext } from '../../core/ports.js';
import type { Bvc } from '../bssgp/bvc.js';
import { type Lle, MAX_INHERITED_NU } from './lle.js';
import { type LinkServices, MsLink } from './ms-link.js';

const MAX_UNATTACHED = 8192;

/** Lets a new LLE go on from the N(U) of an old one, so that the phone takes its frames for new ones. */
function continueNumbering(from: Lle, to: Lle): void {
  const nu = from.sent % 512;
  if (nu < MAX_INHERITED_NU) to.sent = nu;
}

/** One key for the local and the foreign TLLI of a P-TMSI. */
function ownerKey(tlli: number): number {
  return (ptmsiOfTlli(tlli) ?? tlli) | 0;
}

/** Finds the link behind a TLLI. Keys are the signed form, which V8 keeps unboxed. */
export class LinkTable {
  private readonly byMm = new Map<number, MsLink>();
  private readonly established = new Map<number, MsLink>();
  /** An attach may come on a TLLI that is in use. It must not take the owner's traffic. */
  private readonly attaching = new Map<number, MsLink>();
  /** TLLIs with no MM context. They are kept a while, or all our answers would have N(U) 0 and look like duplicates. */
  private readonly unattached = new Map<number, MsLink>();

  /** TS 24.008 §4.7.1.5: a phone goes on listening on its previous TLLI until it hears us on the new one. */
  private readonly previous = new Map<number, MsLink>();
  /** The data SAPIs of phones that have just left. Their last frames may arrive after a new attach has begun. */
  private readonly departed = new Map<number, readonly Lle[]>();

  constructor(private readonly services: LinkServices) {}

  ofMm(mmId: number): MsLink | undefined {
    return this.byMm.get(mmId);
  }

  all(): IterableIterator<MsLink> {
    return this.byMm.values();
  }

  /**
   * Of two links with one TLLI, the attach gets the signalling that is in clear. A ciphered frame on
   * a foreign TLLI, such as a detach from another area, is tried with the key of the local one.
   */
  find(tlli: number, clearSignalling: boolean, ciphered = false): MsLink | undefined {
    const key = tlli | 0;
    const link = clearSignalling ? this.attaching.get(key) : undefined;
    return (
      link ??
      this.established.get(key) ??
      this.attaching.get(key) ??
      (ciphered && key < 0 ? this.established.get(localTlli(key) | 0) : undefined) ??
      this.unattached.get(key) ??
      (key < 0 ? this.unattached.get(localTlli(key) | 0) : undefined)
    );
  }

  /** The link of the attached phone that hears what is sent on this TLLI. */
  ownerOf(tlli: number): MsLink | undefined {
    const key = ownerKey(tlli);
    const link = this.established.get(tlli | 0) ?? this.established.get(key) ?? this.previous.get(key);
    return link?.mm?.ptmsi === undefined ? undefined : link;
  }

  addUnattached(tlli: number, bvc: Bvc): MsLink {
    const link = new MsLink(this.services, tlli, bvc);
    this.remember(link);
    return link;
  }

  track(mm: MmContext): MsLink {
    const link = this.byMm.get(mm.id) ?? this.open(mm);
    const before = link.mm;
    const requested = mm.request !== before?.request;
    const renamed =
      requested ||
      mm.ptmsi !== before.ptmsi ||
      mm.newPtmsi !== before.newPtmsi ||
      mm.requestTlli !== before.requestTlli;
    if (renamed) this.index(link, false);
    if (before !== undefined && mm.ptmsi !== before.ptmsi) link.previousTlli = ownerKey(link.ms.tlli);
    // A new request was heard, though maybe on a TLLI or in an area that this link did not have yet.
    if (requested) link.hear();
    link.track(mm);
    if (renamed) this.index(link, true);
    return link;
  }

  release(mmId: number): void {
    const link = this.byMm.get(mmId);
    if (link === undefined) return;
    this.byMm.delete(mmId);
    this.index(link, false);
    // The phone has been taking this link's data since it reset its LLC for the new attach.
    const { tlli } = link.ms;
    const successor = this.attaching.get(tlli | 0) ?? this.attaching.get(foreignTlli(tlli) | 0);
    if (this.departed.size >= MAX_UNATTACHED) this.departed.clear();
    if (successor !== undefined)
      for (const lle of link.users) continueNumbering(lle, successor.lle(lle.sapi));
    else if (link.users.length > 0) this.departed.set(link.ms.tlli | 0, link.users);
    // A phone whose attach failed tries again with its LLC running on. So does one whose Detach Accept is lost.
    if (link.mm?.ptmsi === undefined || (!link.paused && link.mm.rat === 'gb')) this.remember(link);
    if (link.sharing?.upsetOwner === true) link.sharing.owner.loseStep();
    link.ms.onReleased();
  }

  /** The phone may or may not have reset its LLC for this attach. Counting on suits both. */
  private open(mm: MmContext): MsLink {
    const tlli = mm.requestTlli ?? localTlli(mm.ptmsi ?? 0);
    const earlier = this.find(tlli, true);
    const link = new MsLink(this.services, tlli, earlier?.ms.bvc);
    const owner = mm.state === 'attaching' ? this.ownerOf(tlli) : undefined;
    link.sharing = owner && { owner, upsetOwner: false };
    link.ms.tlliOwnerId = owner?.mm?.id;
    if (earlier !== undefined) continueNumbering(earlier.signalling, link.signalling);
    for (const lle of this.departed.get(localTlli(tlli) | 0) ?? [])
      continueNumbering(lle, link.lle(lle.sapi));
    this.departed.delete(localTlli(tlli) | 0);
    // A context that is past its attach comes with counters that we do not know. So does a phone from
    // another node, and one that may just have taken a reset meant for its old link.
    link.paused =
      mm.state !== 'attaching' ||
      mm.arrival !== undefined ||
      (earlier !== undefined && this.services.resets.cancel(earlier));
    this.unattached.delete(tlli | 0);
    this.byMm.set(mm.id, link);
    return link;
  }

  private remember(link: MsLink): void {
    // Emptying it at once is cheaper than finding the oldest, and costs at most one retransmission.
    if (this.unattached.size >= MAX_UNATTACHED) this.unattached.clear();
    this.unattached.set(link.ms.tlli | 0, link);
  }

  private index(link: MsLink, present: boolean): void {
    const { mm } = link;
    if (mm === undefined) return;
    const mark = (map: Map<number, MsLink>, tlli: number | undefined): void => {
      if (tlli === undefined) return;
      if (present) map.set(tlli | 0, link);
      else if (map.get(tlli | 0) === link) map.delete(tlli | 0);
    };
    mark(mm.ptmsi !== undefined ? this.established : this.attaching, mm.requestTlli);
    mark(this.previous, link.previousTlli);
    for (const ptmsi of [mm.ptmsi, mm.newPtmsi]) mark(this.established, ptmsi && localTlli(ptmsi));
  }
}
