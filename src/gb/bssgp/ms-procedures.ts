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
import type { MmContext, RadioUser } from '../../core/ports.js';
import type { Clock } from '../../platform/clock.js';
import type { GbCounts } from '../counters.js';
import type { Nse } from '../ns/nse.js';
import { limitsOf } from './bucket.js';
import type { Bvc } from './bvc.js';
import type { BvcTable } from './bvc-table.js';
import type { DownlinkQueues } from './downlink-queues.js';
import type { MsContext } from './ms-context.js';
import { type Outcome, sendBssgp } from './send.js';

const NO_CONTACT: readonly number[] = [
  RadioCause.contactLost,
  RadioCause.linkQualityInsufficient,
  RadioCause.cellReselectionOrdered,
];

export class MsProcedures {
  /** The NSE that last suspended each phone. It need not be the one that last heard the phone. */
  private readonly suspendedBy = new WeakMap<MsContext, Nse>();

  constructor(
    private readonly clock: Clock,
    private readonly counts: GbCounts,
    private readonly bvcs: BvcTable,
    private readonly queues: DownlinkQueues,
    private readonly user: Pick<RadioUser, 'onSuspend' | 'onResume' | 'onRadioLost'>,
    /** TLLIs are assigned in LLC, so that is where they are looked up. */
    private readonly findMs: (tlli: number) => MsContext | undefined,
  ) {}

  /** §7.1: one PDU for each BSS of the routing area. */
  page({ imsi, cell, request }: MmContext, ptmsi: number | undefined): void {
    if (imsi === undefined) return;
    const byNse = new Map<Nse, Bvc[]>();
    for (const bvc of this.bvcs.ofArea(cell)) {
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
        const ms = this.msOf(tlli, (named) => this.mayBeUnder(nse, named));
        const mm = ms?.mm;
        if (ms === undefined || mm === undefined)
          return { type: `${pdu.type}-nack`, tlli, rai, cause: BssgpCause.unknownMs };
        if (pdu.type === 'suspend') this.suspendedBy.set(ms, nse);
        if (pdu.type === 'suspend') this.user.onSuspend(mm.id);
        else this.user.onResume(mm.id);
        // A resume is always obeyed, so the reference need not tell two suspensions apart.
        return pdu.type === 'suspend'
          ? { type: 'suspend-ack', tlli, rai, reference: 0 }
          : { type: 'resume-ack', tlli, rai };
      }
      case 'llc-discarded': {
        const bvc = this.bvcs.get(nse, pdu.bvci);
        if (bvc === undefined) return BssgpCause.bvciUnknown;
        bvc.counts.discarded += pdu.frames;
        const ms = this.msOf(pdu.tlli, (named) => named.route()?.nse === nse || named.flushed?.nse === nse);
        ms?.user.onFramesLost();
        this.refund(bvc, ms, pdu.octets);
        return undefined;
      }
      case 'flush-ll-ack': {
        const ms = this.msOf(pdu.tlli, ({ flushed }) => flushed === undefined || flushed.nse === nse);
        if (ms?.flushed === undefined) return undefined;
        const moved = pdu.action === FlushAction.transferred;
        this.refund(ms.flushed, moved ? undefined : ms, pdu.octets);
        // FLUSH-LL offers a transfer only within the NSE.
        if (moved && ms.bvc?.nse === nse) ms.bvc.bucket.add(ms.bvc.limits, pdu.octets, this.now());
        ms.flushed = undefined;
        return undefined;
      }
      default:
        return BssgpCause.protocolErrorUnspecified;
    }
  }

  onPtp(bvc: Bvc, pdu: BssgpPdu): Outcome {
    const { queues, user } = this;
    const isServed = (ms: MsContext): boolean => ms.route()?.nse === bvc.nse;
    switch (pdu.type) {
      case 'flow-control-bvc':
        bvc.bucket.add(bvc.limits, 0, this.now());
        bvc.limits = limitsOf(pdu.bucketSize, pdu.leakRate);
        bvc.msLimits = limitsOf(pdu.defaultMsBucketSize, pdu.defaultMsLeakRate);
        queues.wakeCell(bvc);
        return { type: 'flow-control-bvc-ack', tag: pdu.tag };
      case 'flow-control-ms': {
        const ms = this.msOf(pdu.tlli, isServed);
        ms?.setLimits(bvc, limitsOf(pdu.bucketSize, pdu.leakRate));
        return { type: 'flow-control-ms-ack', tlli: pdu.tlli, tag: pdu.tag };
      }
      case 'radio-status': {
        const ms = this.msOf(pdu.tlli ?? localTlli(pdu.tmsi ?? -1), isServed);
        // A report from a cell that the phone has since left says nothing about its contact now.
        if (ms?.mm !== undefined && ms.bvc === bvc && NO_CONTACT.includes(pdu.cause))
          user.onRadioLost(ms.mm.id);
        return undefined;
      }
      case 'ra-capability-update': {
        const mm = this.msOf(pdu.tlli, (named) => this.mayBeUnder(bvc.nse, named))?.mm;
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
  private msOf(tlli: number, mayName: (ms: MsContext) => boolean): MsContext | undefined {
    const exact = this.findMs(tlli);
    const ms = exact?.mm === undefined ? this.findMs(ptmsiOfTlli(tlli) ?? tlli) : exact;
    if (ms === undefined || mayName(ms)) return ms;
    this.counts['bssgp:not_owner']++;
    return undefined;
  }

  /** In STANDBY a phone changes cells within its routing area without telling us (TS 23.060 §6.1.1.2). */
  private mayBeUnder(nse: Nse, ms: MsContext): boolean {
    const { mm } = ms;
    if (ms.route()?.nse === nse) return true;
    if (mm?.contact === 'suspended') return this.suspendedBy.get(ms) === nse;
    if (mm?.contact !== 'standby') return false;
    return [...this.bvcs.ofNse(nse)].some(({ cell }) => sameRai(cell, mm.cell));
  }

  /** §8.2.3.2: what the BSS has dropped no longer fills its buckets. */
  private refund(bvc: Bvc, ms: MsContext | undefined, octets: number): void {
    bvc.bucket.add(bvc.limits, -octets, this.now());
    this.queues.wakeCell(bvc);
    if (ms === undefined) return;
    ms.bucket.add(ms.limitsIn(bvc), -octets, this.now());
    this.queues.wake(ms);
  }

  private now(): number {
    return this.clock.monotonic();
  }
}
