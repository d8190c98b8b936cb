import {
  type Bearer,
  type MmContext,
  type PacketPath,
  type PdpContext,
  type RadioAccess,
  type RadioLink,
  type RadioUser,
  SGSN_COUNTERS,
} from '../core/ports.js';
import type { Clock } from '../platform/clock.js';
import type { Environment } from '../platform/environment.js';
import type { PersistedValue } from '../platform/persisted-value.js';
import { Taps } from '../platform/taps.js';
import { Bssgp } from './bssgp/bssgp.js';
import { BvcTable } from './bssgp/bvc-table.js';
import { DownlinkQueues } from './bssgp/downlink-queues.js';
import { MsProcedures } from './bssgp/ms-procedures.js';
import { Rim, type ToMme } from './bssgp/rim.js';
import { GB_COUNTERS } from './counters.js';
import { FrameWriter } from './llc/frames.js';
import { LinkTable } from './llc/link-table.js';
import { Llc } from './llc/llc.js';
import { LinkRecovery } from './llc/recovery.js';
import { NetworkService } from './ns/network-service.js';
import type { NsSettings, SgsnSettings } from './settings.js';
import { Sndcp } from './sndcp/sndcp.js';

/** The Gb interface: NS, BSSGP, LLC and SNDCP, stacked. */
export class Gb implements RadioAccess {
  readonly ns: NetworkService;
  readonly bssgp: Bssgp;
  readonly rim: Rim;
  readonly bvcs: BvcTable;
  readonly queues: DownlinkQueues;
  readonly links: LinkTable;
  readonly sndcp: Sndcp;
  private readonly clock: Clock;
  private readonly ms: MsProcedures;

  constructor(
    env: Environment,
    settings: NsSettings,
    user: RadioUser,
    sgsn: SgsnSettings,
    persisted: PersistedValue,
    toMme: ToMme,
  ) {
    const { clock, random, taps = new Taps() } = env;
    const counts = env.counters.of(GB_COUNTERS);
    const sgsnCounts = env.counters.of(SGSN_COUNTERS);
    this.clock = clock;
    // From the top down: each layer is handed the one above as its user.
    this.sndcp = new Sndcp(env, sgsn, counts, user);

    const bvcs = new BvcTable(env, () => this.ns.persistedPeers.touch());
    const queues = new DownlinkQueues(clock, counts);
    const resets = new LinkRecovery(env, counts, user);
    this.links = new LinkTable({
      clock,
      random,
      keys: user,
      bssgp: { clock, bvcs, queues, contexts: user },
      frames: new FrameWriter(sgsnCounts, taps),
      resets,
      user: this.sndcp,
    });
    const llc = new Llc(clock, counts, sgsnCounts, this.links, resets, this.sndcp, user, taps);

    this.bvcs = bvcs;
    this.queues = queues;
    this.ms = new MsProcedures(clock, counts, bvcs, queues, user, (tlli) => this.links.find(tlli, false)?.ms);
    this.rim = new Rim(counts, bvcs, toMme);
    this.bssgp = new Bssgp(env, counts, bvcs, queues, llc, this.ms, this.rim, (nse, claim) =>
      this.ns.ownership.check(nse, claim),
    );

    this.ns = new NetworkService(env, settings, this.bssgp, persisted);
  }

  track(mm: MmContext, silentMs = 0): void {
    this.links.track(mm).heardAt -= Math.round(silentMs);
  }

  release(mmId: number): void {
    this.links.release(mmId);
  }

  useNewKey(mmId: number): void {
    this.links.ofMm(mmId)?.useNewKey();
  }

  forgetLinkState(mmId: number): void {
    const link = this.links.ofMm(mmId);
    if (link !== undefined) link.paused = true;
  }

  linkOf(mmId: number): RadioLink | undefined {
    return this.links.ofMm(mmId);
  }

  silentFor(mmId: number): number {
    return this.clock.monotonic() - (this.links.ofMm(mmId)?.heardAt ?? -Infinity);
  }

  page(mm: MmContext, ptmsi: number | undefined): void {
    this.ms.page(mm, ptmsi);
  }

  discardDownlink(mmId: number): void {
    this.links.ofMm(mmId)?.discardWaiting();
  }

  open(pdp: PdpContext, bearer: Bearer): PacketPath | undefined {
    const link = this.links.ofMm(pdp.mmId);
    return link && this.sndcp.open(link, pdp, bearer);
  }
}
