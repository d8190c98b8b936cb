/** OsmoSGSN's counter groups for single contexts. Their index is the context's id. */
import type { Counters, CounterSource, Counts } from '../../platform/counters.js';
import type { Bearers, MeteredBearer } from '../session/bearers.js';
import type { Projections } from '../state/projections.js';

const USER_DATA = {
  'udata:packets:in': 'IP packets from the phone',
  'udata:packets:out': 'IP packets to the phone',
  'udata:bytes:in': 'IP bytes from the phone',
  'udata:bytes:out': 'IP bytes to the phone',
} as const;

const PDP_COUNTERS = {
  name: 'sgsn:pdpctx',
  description: 'PDP context',
  level: 'subscriber',
  counters: USER_DATA,
} as const;

const MM_COUNTERS = {
  name: 'sgsn:mmctx',
  description: 'MM context',
  level: 'subscriber',
  counters: {
    'sign:packets:in': 'GMM and SM messages from the phone',
    'sign:packets:out': 'GMM and SM messages to the phone',
    ...USER_DATA,
    pdp_ctx_act: 'PDP context activations',
    suspend: 'Suspensions',
    'paging:ps': 'Pagings for packet service',
    'paging:cs': 'Pagings for circuit service; there is no Gs interface',
    ra_update: 'Routing area updates',
  },
} as const;

type MmCounts = Counts<typeof MM_COUNTERS>;

const NOTHING = Object.fromEntries(Object.keys(MM_COUNTERS.counters).map((name) => [name, 0])) as MmCounts;

function add<Sum extends Counts<typeof PDP_COUNTERS>>(sum: Sum, bearer: MeteredBearer | undefined): Sum {
  sum['udata:packets:in'] += bearer?.packetsIn ?? 0;
  sum['udata:packets:out'] += bearer?.packetsOut ?? 0;
  sum['udata:bytes:in'] += bearer?.volIn ?? 0;
  sum['udata:bytes:out'] += bearer?.volOut ?? 0;
  return sum;
}

export class ContextCounters {
  /** An entry gets each rarer counter when it is first counted, which saves memory on every context. */
  private readonly byMm = new Map<number, Partial<MmCounts>>();

  constructor(
    counters: Counters,
    private readonly state: Projections,
    private readonly bearers: Pick<Bearers, 'get'>,
  ) {
    for (const source of this.sources()) counters.addSource(source);
  }

  count(mmId: number | undefined, name: keyof MmCounts): void {
    const counts = this.of(mmId);
    if (counts !== undefined) counts[name] = (counts[name] ?? 0) + 1;
  }

  /** Keeps a closing bearer's traffic with its MM context. */
  addClosed(bearer: MeteredBearer): void {
    const counts = this.of(bearer.mmId);
    if (counts !== undefined) this.byMm.set(bearer.mmId, add(Object.assign({}, NOTHING, counts), bearer));
  }

  forget(mmId: number): void {
    this.byMm.delete(mmId);
  }

  private of(mmId: number | undefined): Partial<MmCounts> | undefined {
    if (mmId === undefined || this.state.mm.get(mmId) === undefined) return undefined;
    const counts = this.byMm.get(mmId) ?? { 'sign:packets:in': 0, 'sign:packets:out': 0, pdp_ctx_act: 0 };
    this.byMm.set(mmId, counts);
    return counts;
  }

  private sources(): CounterSource[] {
    const { state, bearers } = this;
    return [
      {
        spec: MM_COUNTERS,
        indexes: () => state.mm.all(),
        read: (id) => {
          const mm = state.mm.get(id);
          const own = { ...NOTHING, ...this.byMm.get(id) };
          return mm && state.pdp.ofMm(mm).reduce((sum, pdp) => add(sum, bearers.get(pdp.id)), own);
        },
      },
      {
        spec: PDP_COUNTERS,
        indexes: () => state.pdp.all(),
        read: (id) => {
          const none = {
            'udata:packets:in': 0,
            'udata:packets:out': 0,
            'udata:bytes:in': 0,
            'udata:bytes:out': 0,
          };
          return state.pdp.get(id) && add(none, bearers.get(id));
        },
      },
    ];
  }
}
