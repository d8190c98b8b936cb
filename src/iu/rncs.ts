import { z } from 'zod';
import { formatRai, type Rai } from '../codec/identities.js';
import type { Clock } from '../platform/clock.js';
import type { Memory } from '../platform/memory.js';
import type { Connection } from './connection.js';
import type { SccpPeer } from './sccp-port.js';

const MAX_RNCS = 1024;
/** Over all RNCs. A home NodeB gateway may have one for each of its cells. */
const MAX_AREAS = 65_536;
const SAVE_AFTER_MS = 200;

const SAVED = z.object({
  version: z.literal(1),
  rncs: z.array(z.object({ pointCode: z.int(), ssn: z.int(), areas: z.array(z.string()) })).max(MAX_RNCS),
});

/** An RNC or a home NodeB gateway. */
export class Rnc {
  readonly connections = new Set<Connection>();
  /** The routing areas that its phones have been in. Nothing else tells us where to page. */
  readonly areas = new Set<string>();

  constructor(
    private readonly table: Rncs,
    readonly peer: SccpPeer,
  ) {}

  learn(rai: Rai): void {
    this.table.addArea(this, formatRai(rai));
  }
}

/** The RNCs that have spoken to us. They are remembered, so that phones can be paged after a restart. */
export class Rncs {
  private readonly byPointCode = new Map<number, Rnc>();
  private readonly byArea = new Map<string, Rnc[]>();
  private areas = 0;
  private unsaved = false;

  constructor(
    private readonly clock: Clock,
    private readonly memory: Memory,
  ) {
    // So that what is loaded starts no timer to save it.
    this.unsaved = true;
    for (const { areas, ...peer } of SAVED.safeParse(memory.load()).data?.rncs ?? []) {
      const rnc = this.of(peer);
      for (const area of areas) if (rnc !== undefined) this.addArea(rnc, area);
    }
    this.unsaved = false;
  }

  all(): Iterable<Rnc> {
    return this.byPointCode.values();
  }

  /** New if need be; undefined when there are too many. */
  of(peer: SccpPeer): Rnc | undefined {
    if (!this.byPointCode.has(peer.pointCode) && this.byPointCode.size < MAX_RNCS) {
      this.byPointCode.set(peer.pointCode, new Rnc(this, { pointCode: peer.pointCode, ssn: peer.ssn }));
    }
    return this.byPointCode.get(peer.pointCode);
  }

  ofArea(rai: Rai): readonly Rnc[] {
    return this.byArea.get(formatRai(rai)) ?? [];
  }

  addArea(rnc: Rnc, area: string): void {
    if (rnc.areas.has(area) || this.areas >= MAX_AREAS) return;
    this.areas++;
    rnc.areas.add(area);
    this.byArea.set(area, [...(this.byArea.get(area) ?? []), rnc]);
    if (!this.unsaved) this.clock.after(SAVE_AFTER_MS * Math.ceil(this.areas / 1000), () => this.flush());
    this.unsaved = true;
  }

  flush(): void {
    if (!this.unsaved) return;
    this.unsaved = false;
    const rncs = [...this.all()]
      .filter(({ areas }) => areas.size > 0)
      .map(({ peer, areas }) => ({ ...peer, areas: [...areas] }));
    this.memory.save({ version: 1, rncs });
  }
}
