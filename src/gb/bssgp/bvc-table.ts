import { type Cell, formatCell, formatRai, type Rai, sameCell } from '../../codec/identities.js';
import type { Counters, Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import { ThrottledLog } from '../../platform/throttled-log.js';
import { BVC_COUNTERS, GB_COUNTERS } from '../counters.js';
import type { Nse } from '../ns/nse.js';
import { Bvc } from './bvc.js';

export const MAX_BVCS = 16_384;
export const MAX_BVCS_PER_PEER = MAX_BVCS / 4;

/** Every cell that a BSS has told us about. */
export class BvcTable {
  private readonly byId = new Map<number, Bvc>();
  /** The oldest first. */
  private readonly byCell = new Map<string, Set<Bvc>>();
  private readonly byArea = new Map<string, Set<Bvc>>();
  private readonly byNse = new Map<Nse, Set<Bvc>>();
  private readonly counters: Counters;
  private readonly counts: Counts<typeof GB_COUNTERS>;
  private readonly refusals: ThrottledLog;

  constructor(
    { counters, clock, log }: Environment,
    private readonly onChange: () => void,
  ) {
    this.counters = counters;
    this.counts = counters.of(GB_COUNTERS);
    this.refusals = new ThrottledLog(clock, log.category('lbssgp'));
  }

  get(nse: Nse, bvci: number): Bvc | undefined {
    return this.byId.get((nse.nsei << 16) | bvci);
  }

  /** The newest BVC of the cell, and one that is not blocked if there is any. */
  ofCell(cell: Cell): Bvc | undefined {
    const all = this.allOfCell(cell);
    return all.findLast(({ state }) => state === 'unblocked') ?? all.at(-1);
  }

  /** The oldest first. */
  allOfCell(cell: Cell): Bvc[] {
    return [...(this.byCell.get(formatCell(cell)) ?? [])];
  }

  /**
   * The other NSE, if any, that keeps this one from using a cell. A cell belongs to the NSE that named it first.
   * While that one has it blocked, the next may use it.
   */
  rivalFor(nse: Nse, cell: Cell): Nse | undefined {
    const first = this.allOfCell(cell).find((bvc) => bvc.nse === nse || bvc.state === 'unblocked');
    return first?.nse === nse ? undefined : first?.nse;
  }

  ofArea(rai: Rai): Iterable<Bvc> {
    return this.byArea.get(formatRai(rai)) ?? [];
  }

  ofNse(nse: Nse): Iterable<Bvc> {
    return this.byNse.get(nse) ?? [];
  }

  all(): IterableIterator<Bvc> {
    return this.byId.values();
  }

  /** The BVC with this cell, new if need be. Undefined when a limit is reached. See first that there is no rival. */
  learn(nse: Nse, bvci: number, cell: Cell): Bvc | undefined {
    const known = this.get(nse, bvci);
    if (known !== undefined && sameCell(known.cell, cell)) return known;
    if (known !== undefined) this.remove(known);
    if (!this.hasRoomFor(nse)) return undefined;
    const index = this.counters.freeIndex(BVC_COUNTERS, bvci);
    const bvc = new Bvc(nse, bvci, cell, index, this.counters.of(BVC_COUNTERS, index));
    this.byId.set((nse.nsei << 16) | bvci, bvc);
    addTo(this.byCell, formatCell(cell), bvc);
    addTo(this.byArea, formatRai(cell), bvc);
    addTo(this.byNse, nse, bvc);
    this.onChange();
    return bvc;
  }

  setBlocked(bvc: Bvc, blocked: boolean): void {
    bvc.state = blocked ? 'blocked' : 'unblocked';
    this.onChange();
  }

  remove(bvc: Bvc): void {
    if (bvc.state === 'removed') return;
    bvc.state = 'removed';
    this.byId.delete((bvc.nse.nsei << 16) | bvc.bvci);
    deleteFrom(this.byCell, formatCell(bvc.cell), bvc);
    deleteFrom(this.byArea, formatRai(bvc.cell), bvc);
    deleteFrom(this.byNse, bvc.nse, bvc);
    this.counters.remove(BVC_COUNTERS, bvc.counterIndex);
    this.onChange();
  }

  private hasRoomFor({ nsei, peer }: Nse): boolean {
    let ofPeer = 0;
    for (const nse of peer?.nses ?? []) ofPeer += this.byNse.get(nse)?.size ?? 0;
    if (ofPeer < MAX_BVCS_PER_PEER && this.byId.size < MAX_BVCS) return true;
    const who = `NSE ${nsei} at ${peer?.address ?? 'no address'}`;
    this.counts['bssgp:table_full']++;
    if (ofPeer < MAX_BVCS_PER_PEER) this.refusals.full('cells', MAX_BVCS, who);
    else this.refusals.full('cells of one peer', MAX_BVCS_PER_PEER, who);
    return false;
  }
}

function addTo<Key>(index: Map<Key, Set<Bvc>>, key: Key, bvc: Bvc): void {
  index.set(key, (index.get(key) ?? new Set<Bvc>()).add(bvc));
}

function deleteFrom<Key>(index: Map<Key, Set<Bvc>>, key: Key, bvc: Bvc): void {
  const bvcs = index.get(key);
  if (bvcs?.delete(bvc) === true && bvcs.size === 0) index.delete(key);
}
