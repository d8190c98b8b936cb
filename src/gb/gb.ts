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
import type { Environment } from '../platform/environment.js';
import type { Memory } from '../platform/memory.js';
import { Bssgp } from './bssgp/bssgp.js';
import { BvcTable } from './bssgp/bvc-table.js';
import { MsProcedures } from './bssgp/ms-procedures.js';
import { Rim, type ToMme } from './bssgp/rim.js';
import { GB_COUNTERS } from './counters.js';
import { DownlinkQueues } from './downlink-queues.js';
import { LinkTable } from './llc/link-table.js';
import { Llc } from './llc/llc.js';
import { LinkRecovery } from './llc/recovery.js';
import { NetworkService } from './ns/network-service.js';
import type { NsSettings, SgsnSettings } from './settings.js';
import type { Shared } from './shared.js';
import { Compressors } from './sndcp/compressors.js';
import { SndcpEntity } from './sndcp/entity.js';
import { Negotiation } from './sndcp/negotiation.js';
import { Reassembly } from './sndcp/reassembly.js';

/** The Gb interface: NS, BSSGP, LLC and SNDCP, stacked. */
export class Gb implements RadioAccess {
  readonly ns: NetworkService;
  readonly bssgp: Bssgp;
  readonly rim: Rim;
  readonly bvcs: BvcTable;
  readonly links: LinkTable;
  private readonly shared: Shared;
  private readonly ms: MsProcedures;

  constructor(
    env: Environment,
    settings: NsSettings,
    user: RadioUser,
    sgsn: SgsnSettings,
    memory: Memory,
    toMme: ToMme,
  ) {
    const counts = env.counters.of(GB_COUNTERS);
    const reassembly = new Reassembly(() => counts['sndcp:incomplete']++);
    const queues = new DownlinkQueues({ env, counts });
    const compressors = new Compressors(env.counters);
    this.bvcs = new BvcTable(env, () => this.ns.memory.touch());
    this.shared = {
      env,
      user,
      bvcs: this.bvcs,
      queues,
      recovery: new LinkRecovery({ env, user, counts, queues }),
      reassembly,
      compressors,
      negotiation: new Negotiation(env.clock, sgsn, compressors.counts),
      counts,
      sgsnCounts: env.counters.of(SGSN_COUNTERS),
    };
    this.links = new LinkTable(this.shared);
    this.ms = new MsProcedures(this.shared, this.links);
    this.rim = new Rim(counts, this.bvcs, toMme);
    this.bssgp = new Bssgp(this.shared, new Llc(this.shared, this.links), this.ms, this.rim, (nse, claim) =>
      this.ns.ownership.check(nse, claim),
    );
    this.ns = new NetworkService(env, settings, this.bssgp, memory);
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

  linkOf(mmId: number): RadioLink | undefined {
    return this.links.ofMm(mmId);
  }

  silentFor(mmId: number): number {
    return this.shared.env.clock.monotonic() - (this.links.ofMm(mmId)?.heardAt ?? -Infinity);
  }

  page(mm: MmContext, ptmsi: number | undefined): void {
    this.ms.page(mm, ptmsi);
  }

  discardDownlink(mmId: number): void {
    const link = this.links.ofMm(mmId);
    if (link !== undefined) this.shared.queues.discard(link);
  }

  open(pdp: PdpContext, bearer: Bearer): PacketPath | undefined {
    const link = this.links.ofMm(pdp.mmId);
    return link && new SndcpEntity(link, link.lle(pdp.sapi), pdp.nsapi, bearer);
  }
}
