import { z } from 'zod';
import { formatRai, type Rai } from '../../codec/identities.js';
import type { Environment } from '../../platform/environment.js';
import type { PersistedValue } from '../../platform/persisted-value.js';
import { ThrottledLog } from '../../platform/throttled-log.js';
import type { SccpPeer } from '../sccp/service.js';

const MAX_RNCS = 1024;
/** Over all RNCs. A home NodeB gateway may have one for each of its cells. */
const MAX_AREAS = 65_536;
/** Of one originating point code, which may relay for several RNCs. */
export const MAX_RNCS_PER_ORIGIN = MAX_RNCS / 4;
export const MAX_AREAS_PER_ORIGIN = MAX_AREAS / 4;
const MAX_PAGED_BLINDLY = 16;
const SAVE_AFTER_MS = 200;

const SAVED = z.object({
  version: z.literal(1),
  rncs: z
    .array(
      z.object({ pointCode: z.int(), ssn: z.int(), relay: z.int().optional(), areas: z.array(z.string()) }),
    )
    .max(MAX_RNCS),
});

/** An Iu signalling connection, as a reset of its RNC sees it. */
export interface RncConnection {
  /** The RNC's name for it. */
  readonly id: number | undefined;
  abort(): void;
}

/** An RNC or a home NodeB gateway. */
export class Rnc {
  readonly connections = new Set<RncConnection>();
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

/** The RNCs behind one originating point code, by their own point codes, and how many areas they have in all. */
interface Origin {
  readonly rncs: Map<number, Rnc>;
  areas: number;
}

const originOf = ({ relay, pointCode }: SccpPeer): number => relay ?? pointCode;

/**
 * The RNCs that have spoken to us. They are remembered, so that phones can be paged after a restart. A node that
 * names another's point code as its calling address is another RNC here, so its Reset ends nothing of that one's.
 */
export class Rncs {
  private readonly byOrigin = new Map<number, Origin>();
  private readonly byArea = new Map<string, Rnc[]>();
  private readonly refusals: ThrottledLog;
  private rncs = 0;
  private areas = 0;
  private unsaved = false;

  constructor(
    private readonly env: Environment,
    private readonly persisted: PersistedValue,
    private readonly counts: { table_full: number },
  ) {
    this.refusals = new ThrottledLog(env.clock, env.log.category('ranap'));
    // This is set while loading, so that what is loaded starts no timer to save it again.
    this.unsaved = true;
    for (const { areas, ...peer } of SAVED.safeParse(persisted.load()).data?.rncs ?? []) {
      const rnc = this.of(peer);
      for (const area of areas) if (rnc !== undefined) this.addArea(rnc, area);
    }
    this.unsaved = false;
  }

  *all(): Iterable<Rnc> {
    for (const { rncs } of this.byOrigin.values()) yield* rncs.values();
  }

  /** The RNC of a peer, which is added if it is new. Undefined when the table is full. */
  of(peer: SccpPeer): Rnc | undefined {
    const origin = this.byOrigin.get(originOf(peer)) ?? { rncs: new Map<number, Rnc>(), areas: 0 };
    const known = origin.rncs.get(peer.pointCode);
    if (known !== undefined) return known;
    if (!this.hasRoom(origin.rncs.size, MAX_RNCS_PER_ORIGIN, 'RNCs behind one point code', peer))
      return undefined;
    if (!this.hasRoom(this.rncs, MAX_RNCS, 'RNCs', peer)) return undefined;
    const rnc = new Rnc(this, peer);
    this.rncs++;
    origin.rncs.set(peer.pointCode, rnc);
    this.byOrigin.set(originOf(peer), origin);
    return rnc;
  }

  ofArea(rai: Rai): readonly Rnc[] {
    return this.byArea.get(formatRai(rai)) ?? [];
  }

  /** An RNC that has had no phone yet may have any area. Only a small network pages them all. */
  toPage(rai: Rai): readonly Rnc[] {
    const all = this.rncs <= MAX_PAGED_BLINDLY ? [...this.all()] : [];
    return [...this.ofArea(rai), ...all.filter(({ areas }) => areas.size === 0)];
  }

  addArea(rnc: Rnc, area: string): void {
    const { peer } = rnc;
    const origin = this.byOrigin.get(originOf(peer));
    if (origin === undefined || rnc.areas.has(area)) return;
    if (!this.hasRoom(origin.areas, MAX_AREAS_PER_ORIGIN, 'routing areas of one point code', peer)) return;
    if (!this.hasRoom(this.areas, MAX_AREAS, 'routing areas', peer)) return;
    origin.areas++;
    this.areas++;
    rnc.areas.add(area);
    this.byArea.set(area, [...(this.byArea.get(area) ?? []), rnc]);
    if (!this.unsaved) this.env.clock.after(SAVE_AFTER_MS * Math.ceil(this.areas / 1000), () => this.flush());
    this.unsaved = true;
  }

  flush(): void {
    if (!this.unsaved) return;
    this.unsaved = false;
    const rncs = [...this.all()]
      .filter(({ areas }) => areas.size > 0)
      .map(({ peer, areas }) => ({ ...peer, areas: [...areas] }));
    this.persisted.save({ version: 1, rncs });
  }

  private hasRoom(size: number, limit: number, table: string, peer: SccpPeer): boolean {
    if (size < limit) return true;
    this.counts.table_full++;
    this.refusals.full(table, limit, `point code ${originOf(peer)}`);
    return false;
  }
}
