/** The BSSGP procedures that concern one phone (TS 48.018 §7, §8.1, §8.2). */
import {
  BssgpCause,
  type BssgpPdu,
  FlushAction,
  RaCapabilityCause,
  RadioCause,
  SIGNALLING_BVCI,
  SIGNALLING_QOS,
} from '../../codec/bssgp/index.js';
import { localTlli, ptmsiOfTlli, sameRai } from '../../codec/identities.js';
import type { MmContext } from '../../core/ports.js';
import type { LinkTable } from '../llc/link-table.js';
import type { MsLink } from '../llc/ms-link.js';
import type { Nse } from '../ns/nse.js';
import type { Shared } from '../shared.js';
import { limitsOf } from './bucket.js';
import type { Bvc } from './bvc.js';
import { type Outcome, sendBssgp } from './send.js';

const NO_CONTACT: readonly number[] = [
  RadioCause.contactLost,
  RadioCause.linkQualityInsufficient,
  RadioCause.cellReselectionOrdered,
];

export class MsProcedures {
  /** The NSE that last suspended each phone. It need not be the one that last heard the phone. */
  private readonly suspendedBy = new WeakMap<MsLink, Nse>();

  constructor(
    private readonly shared: Shared,
    private readonly links: LinkTable,
  ) {}

  /** §7.1: one PDU for each BSS of the routing area. */
  page({ imsi, cell, request }: MmContext, ptmsi: number | undefined): void {
    if (imsi === undefined) return;
    const byNse = new Map<Nse, Bvc[]>();
    for (const bvc of this.shared.bvcs.ofArea(cell)) {
      if (bvc.state === 'unblocked') byNse.set(bvc.nse, [...(byNse.get(bvc.nse) ?? []), bvc]);
    }
    for (const [nse, [first, ...others]] of byNse) {
      const area = others.length === 0 ? { bvci: first?.bvci } : { rai: cell };
      const drx = parseInt(request.drx, 16);
      sendBssgp(nse, SIGNALLING_BVCI, { type: 'paging-ps', imsi, drx, ...area, qos: SIGNALLING_QOS, ptmsi });
    }
  }

  onSignalling(nse: Nse, pdu: BssgpPdu): Outcome {
    switch (pdu.type) {
      case 'suspend':
      case 'resume': {
        const { tlli, rai } = pdu;
        const link = this.linkOf(tlli, (named) => this.mayBeUnder(nse, named));
        const mm = link?.mm;
        if (link === undefined || mm === undefined)
          return { type: `${pdu.type}-nack`, tlli, rai, cause: BssgpCause.unknownMs };
        if (pdu.type === 'suspend') this.suspendedBy.set(link, nse);
        if (pdu.type === 'suspend') this.shared.user.onSuspend(mm.id);
        else this.shared.user.onResume(mm.id);
        // A resume is always obeyed, so the reference need not tell two suspensions apart.
        return pdu.type === 'suspend'
          ? { type: 'suspend-ack', tlli, rai, reference: 0 }
          : { type: 'resume-ack', tlli, rai };
      }
      case 'llc-discarded': {
        const bvc = this.shared.bvcs.get(nse, pdu.bvci);
        if (bvc === undefined) return BssgpCause.bvciUnknown;
        bvc.counts.discarded += pdu.frames;
        const link = this.linkOf(
          pdu.tlli,
          (named) => named.route()?.nse === nse || named.flushed?.nse === nse,
        );
        link?.compression?.refresh();
        this.refund(bvc, link, pdu.octets);
        return undefined;
      }
      case 'flush-ll-ack': {
        const link = this.linkOf(pdu.tlli, ({ flushed }) => flushed === undefined || flushed.nse === nse);
        if (link?.flushed === undefined) return undefined;
        const moved = pdu.action === FlushAction.transferred;
        this.refund(link.flushed, moved ? undefined : link, pdu.octets);
        // FLUSH-LL offers a transfer only within the NSE.
        if (moved && link.bvc?.nse === nse) link.bvc.bucket.add(link.bvc.limits, pdu.octets, this.now());
        link.flushed = undefined;
        return undefined;
      }
      default:
        return BssgpCause.protocolErrorUnspecified;
    }
  }

  onPtp(bvc: Bvc, pdu: BssgpPdu): Outcome {
    const { queues, user } = this.shared;
    const isServed = (link: MsLink): boolean => link.route()?.nse === bvc.nse;
    switch (pdu.type) {
      case 'flow-control-bvc':
        bvc.bucket.add(bvc.limits, 0, this.now());
        bvc.limits = limitsOf(pdu.bucketSize, pdu.leakRate);
        bvc.msLimits = limitsOf(pdu.defaultMsBucketSize, pdu.defaultMsLeakRate);
        queues.wakeCell(bvc);
        return { type: 'flow-control-bvc-ack', tag: pdu.tag };
      case 'flow-control-ms': {
        const link = this.linkOf(pdu.tlli, isServed);
        link?.setLimits(bvc, limitsOf(pdu.bucketSize, pdu.leakRate));
        return { type: 'flow-control-ms-ack', tlli: pdu.tlli, tag: pdu.tag };
      }
      case 'radio-status': {
        const link = this.linkOf(pdu.tlli ?? localTlli(pdu.tmsi ?? -1), isServed);
        // A report from a cell that the phone has left is old news.
        if (link?.mm !== undefined && link.bvc === bvc && NO_CONTACT.includes(pdu.cause))
          user.onRadioLost(link.mm.id);
        return undefined;
      }
      case 'ra-capability-update': {
        const mm = this.linkOf(pdu.tlli, (named) => this.mayBeUnder(bvc.nse, named))?.mm;
        const answer = { type: 'ra-capability-update-ack', tlli: pdu.tlli, tag: pdu.tag } as const;
        if (mm === undefined) return { ...answer, cause: RaCapabilityCause.tlliUnknown };
        if (mm.request.radioCapability === '')
          return { ...answer, cause: RaCapabilityCause.noCapability, imsi: mm.imsi };
        const radioAccessCapability = Buffer.from(mm.request.radioCapability, 'hex');
        return { ...answer, cause: RaCapabilityCause.ok, imsi: mm.imsi, radioAccessCapability };
      }
      default:
        return BssgpCause.protocolErrorUnspecified;
    }
  }

  /** A phone that the sender has no right to name is treated as unknown, so that the answer reveals nothing. */
  private linkOf(tlli: number, mayName: (link: MsLink) => boolean): MsLink | undefined {
    const exact = this.links.find(tlli, false);
    const link = exact?.mm === undefined ? this.links.find(ptmsiOfTlli(tlli) ?? tlli, false) : exact;
    if (link === undefined || mayName(link)) return link;
    this.shared.counts['bssgp:not_owner']++;
    return undefined;
  }

  /** In STANDBY a phone changes cells within its routing area without telling us (TS 23.060 §6.1.1.2). */
  private mayBeUnder(nse: Nse, link: MsLink): boolean {
    const { mm } = link;
    if (link.route()?.nse === nse) return true;
    if (mm?.contact === 'suspended') return this.suspendedBy.get(link) === nse;
    if (mm?.contact !== 'standby') return false;
    return [...this.shared.bvcs.ofNse(nse)].some(({ cell }) => sameRai(cell, mm.cell));
  }

  /** §8.2.3.2: what the BSS has dropped no longer fills its buckets. */
  private refund(bvc: Bvc, link: MsLink | undefined, octets: number): void {
    bvc.bucket.add(bvc.limits, -octets, this.now());
    this.shared.queues.wakeCell(bvc);
    if (link === undefined) return;
    link.bucket.add(link.limitsIn(bvc), -octets, this.now());
    this.shared.queues.wake(link);
  }

  private now(): number {
    return this.shared.env.clock.monotonic();
  }
}
