import type { Usage } from '../../events/event-batch.js';
import type { Recorder } from '../../events/recorder.js';
import type { Clock } from '../../platform/clock.js';
import type { Network } from '../../platform/network.js';
import type { Overload } from '../overload/overload.js';
import type { Projections } from '../state/projections.js';
import type { Snapshots } from '../state/snapshots.js';
import type { MmContext } from '../mobility/mm-context.js';
import type { Bearer, JournalAccess, PacketPath, Peers } from '../ports.js';
import { HeldDownlink, type HeldRoom } from './held-downlink.js';
import { grantedQosOf, type PdpContext } from './pdp-context.js';

/** A crash may cost a second of usage at most, and this leaves time to commit within it. */
const REPORT_AFTER_MS = 800;
const REPORTS_PER_TURN = 512;
/** After a tariff time a report may first have to cut a record, which costs many times as much. */
const CUTS_PER_TURN = 32;

export class MeteredBearer implements Bearer {
  toGgsn: PacketPath | undefined = undefined;
  toPhone: PacketPath | undefined = undefined;
  packetsIn = 0;
  packetsOut = 0;
  unreported = false;
  /** The volumes at the last tariff time. */
  heldIn = 0;
  heldOut = 0;

  constructor(
    private readonly owner: Bearers,
    readonly mmId: number,
    readonly imsi: string,
    readonly pdpId: number,
    public volIn: number,
    public volOut: number,
  ) {}

  uplink(buffer: Buffer, start: number, end: number): void {
    this.toGgsn?.send(buffer, start, end);
  }

  downlink(buffer: Buffer, start: number, end: number): void {
    this.toPhone?.send(buffer, start, end);
  }

  countUplink(length: number): void {
    this.volIn += length;
    this.packetsIn++;
    if (!this.unreported) this.owner.scheduleReport(this);
  }

  countDownlink(length: number): void {
    this.volOut += length;
    this.packetsOut++;
    if (!this.unreported) this.owner.scheduleReport(this);
  }
}

interface BearersParts {
  readonly clock: Clock;
  readonly network: Pick<Network, 'flushObserved'>;
  readonly state: Projections;
  readonly recorder: Pick<Recorder, 'recordUsage'>;
  readonly journal: Pick<JournalAccess, 'afterCommit' | 'afterAttempt'>;
  readonly peers: Pick<Peers, 'radio' | 'gn'>;
  readonly overload: Overload;
  readonly counts: { 'transfer:dropped': number };
  readonly snapshots: Pick<Snapshots, 'state'>;
  readonly tariffTimes: { cut(pdpId: number): unknown };
}

/** The bearers of the active PDP contexts. Their counts become usage events; an idle one costs nothing. */
export class Bearers {
  private readonly byPdp = new Map<number, MeteredBearer>();
  private toReport: MeteredBearer[] = [];
  private readonly heldRoom: HeldRoom = {
    octets: 0,
    onDropped: () => this.parts.counts['transfer:dropped']++,
  };

  constructor(
    private readonly parts: BearersParts,
    private readonly onClosed: (bearer: MeteredBearer) => void,
  ) {}

  get(pdpId: number): MeteredBearer | undefined {
    return this.byPdp.get(pdpId);
  }

  /** Opens or closes the context's bearer, as its state now asks. */
  track(pdpId: number): void {
    const pdp = this.parts.state.pdp.get(pdpId);
    if (!carriesData(pdp)) return this.close(pdpId);
    this.byPdp.get(pdpId)?.toPhone?.setQos?.(grantedQosOf(pdp));
    // Data must not overtake the accept, which waits for the commit too.
    if (!this.byPdp.has(pdpId)) this.parts.journal.afterCommit(() => this.open(pdpId));
  }

  /** Follows a tunnel whose far end has moved. */
  reconnect(pdpId: number): void {
    const [bearer, pdp] = [this.byPdp.get(pdpId), this.parts.state.pdp.get(pdpId)];
    if (bearer === undefined || pdp === undefined) return;
    bearer.toGgsn?.close();
    bearer.toGgsn = this.parts.peers.gn.open(pdp, bearer);
  }

  /** The phone has changed access. The packets that it was paged for follow it, behind the accept of its update. */
  changeRadio(mm: MmContext): void {
    for (const pdp of this.parts.state.pdp.ofMm(mm)) {
      const bearer = this.byPdp.get(pdp.id);
      if (bearer === undefined) continue;
      const waiting = bearer.toPhone?.takeWaiting?.() ?? [];
      bearer.toPhone?.close();
      bearer.toPhone = this.parts.peers.radio.open(pdp, bearer);
      this.parts.journal.afterAttempt(() => {
        for (const packet of this.byPdp.has(pdp.id) ? waiting : []) bearer.downlink(packet, 0, packet.length);
      });
    }
  }

  /** While the phone is moving between nodes, its downlink waits unbilled. */
  holdDownlink(pdpId: number): void {
    const bearer = this.byPdp.get(pdpId);
    if (bearer !== undefined && !(bearer.toPhone instanceof HeldDownlink))
      bearer.toPhone = new HeldDownlink(this.heldRoom, bearer.toPhone);
  }

  releaseDownlink(pdpId: number): void {
    const bearer = this.byPdp.get(pdpId);
    if (!(bearer?.toPhone instanceof HeldDownlink)) return;
    const waiting = bearer.toPhone.takeWaiting();
    bearer.toPhone = bearer.toPhone.path;
    for (const packet of waiting) bearer.downlink(packet, 0, packet.length);
  }

  scheduleReport(bearer: MeteredBearer): void {
    bearer.unreported = true;
    if (this.toReport.push(bearer) > 1) return;
    this.parts.clock.after(REPORT_AFTER_MS, () => {
      const due = this.toReport;
      this.toReport = [];
      this.reportFrom(due, 0);
    });
  }

  /** Packets that wait in a socket's batch are sent first, so that a CDR that follows lacks none. */
  reportUsage(pdpId: number): void {
    const bearer = this.byPdp.get(pdpId);
    if (bearer === undefined) return;
    this.parts.network.flushObserved?.();
    if (bearer.unreported) this.report([bearer]);
  }

  /** Keeps each bearer's present counts for `reportHeld`. It allocates nothing, so packets hardly wait. */
  holdUsage(): void {
    this.parts.network.flushObserved?.();
    for (const bearer of this.byPdp.values()) {
      bearer.heldIn = bearer.volIn;
      bearer.heldOut = bearer.volOut;
    }
  }

  /** Reports the counts as they were held, unless the events have come that far. */
  reportHeld({ id, mmId, imsi, volIn, volOut }: PdpContext): void {
    const { heldIn = 0, heldOut = 0 } = this.byPdp.get(id) ?? {};
    if (heldIn <= volIn && heldOut <= volOut) return;
    this.parts.recorder.recordUsage({
      mmId: [mmId],
      imsi: [imsi],
      pdpId: [id],
      volIn: [heldIn],
      volOut: [heldOut],
    });
  }

  reportAllUsage(): void {
    this.parts.network.flushObserved?.();
    const all = [...this.byPdp.values()];
    for (let at = 0; at < all.length; at += REPORTS_PER_TURN)
      this.report(all.slice(at, at + REPORTS_PER_TURN));
  }

  private reportFrom(due: readonly MeteredBearer[], at: number): void {
    // The totals are running ones, so a stalled journal loses nothing by getting them later.
    if (this.parts.overload.congested) return this.parts.journal.afterCommit(() => this.reportFrom(due, at));
    const end = at + (this.parts.state.tariffTimes.length > 0 ? CUTS_PER_TURN : REPORTS_PER_TURN);
    this.report(due.slice(at, end));
    if (end < due.length) this.parts.clock.after(0, () => this.reportFrom(due, end));
  }

  private report(bearers: readonly MeteredBearer[]): void {
    const usage: Usage = { mmId: [], imsi: [], pdpId: [], volIn: [], volOut: [] };
    for (const bearer of bearers) {
      if (!bearer.unreported) continue;
      this.parts.snapshots.state(bearer.mmId, bearer.imsi);
      this.parts.tariffTimes.cut(bearer.pdpId);
      bearer.unreported = false;
      usage.mmId.push(bearer.mmId);
      usage.imsi.push(bearer.imsi);
      usage.pdpId.push(bearer.pdpId);
      usage.volIn.push(bearer.volIn);
      usage.volOut.push(bearer.volOut);
    }
    if (usage.pdpId.length > 0) this.parts.recorder.recordUsage(usage);
  }

  open(pdpId: number): void {
    const pdp = this.parts.state.pdp.get(pdpId);
    if (!carriesData(pdp) || this.byPdp.has(pdpId)) return;
    const bearer = new MeteredBearer(this, pdp.mmId, pdp.imsi, pdpId, pdp.volIn, pdp.volOut);
    this.byPdp.set(pdpId, bearer);
    const tunnel = this.parts.peers.gn.open(pdp, bearer);
    // Until the GGSN has taken the Update it answers our uplink with an Error Indication, which would end the context.
    const closed = { send: () => this.heldRoom.onDropped(), close: () => tunnel?.close() };
    bearer.toGgsn = pdp.tunnel === 'moving' ? closed : tunnel;
    bearer.toPhone = this.parts.peers.radio.open(pdp, bearer);
    bearer.toPhone?.setQos?.(grantedQosOf(pdp));
    if (this.parts.state.mm.get(pdp.mmId)?.arrival !== undefined) this.holdDownlink(pdpId);
  }

  private close(pdpId: number): void {
    const bearer = this.byPdp.get(pdpId);
    if (bearer === undefined) return;
    bearer.toGgsn?.close();
    bearer.toPhone?.close();
    this.onClosed(bearer);
    this.byPdp.delete(pdpId);
    bearer.unreported = false;
  }
}

function carriesData(pdp: PdpContext | undefined): pdp is PdpContext {
  // A tunnel that is being moved here may bring packets before its GGSN's response does.
  return pdp?.sm === 'active' && (pdp.tunnel === 'up' || pdp.tunnel === 'moving');
}
