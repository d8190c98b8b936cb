/** Values that go up and down, which Osmocom calls stat items. They are read when asked for. */
import type { CounterSpec } from '../../platform/counters.js';
import type { NodeView, PeerView } from '../node.js';

export interface Gauge {
  readonly name: string;
  readonly description: string;
  readonly value: number;
  readonly unit?: string;
}

export interface GaugeGroup {
  readonly name: string;
  readonly description: string;
  readonly index: number;
  readonly gauges: readonly Gauge[];
}

/** `iu_peers` is OsmoSGSN's name, and the others follow it. */
const PEER_KINDS = {
  RNC: ['iu_peers', 'RNCs'],
  NSE: ['gb_peers', 'NS entities'],
  Path: ['gtp_peers', 'GTP paths'],
  HLR: ['gsup_peers', 'HLR links'],
  STP: ['m3ua_peers', 'STP links'],
} as const;

function totalAndActive([name, what]: readonly [string, string], active: readonly boolean[]): Gauge[] {
  return [
    { name: `${name}:total`, description: `${what} that are known`, value: active.length },
    { name: `${name}:active`, description: `${what} that are up`, value: active.filter(Boolean).length },
  ];
}

function nodeGauges(node: NodeView): GaugeGroup {
  const { mm, pdp } = node.operations;
  const peers: PeerView[] = [...node.peers()];
  const gauges = [
    { name: 'mm_contexts:total', description: 'MM contexts', value: mm.size },
    {
      name: 'mm_contexts:attached',
      description: 'MM contexts that are attached',
      value: mm.size - mm.attaching,
    },
    { name: 'mm_contexts:attaching', description: 'MM contexts that are attaching', value: mm.attaching },
    { name: 'pdp_contexts:total', description: 'PDP contexts', value: pdp.size },
    ...Object.entries(PEER_KINDS).flatMap(([wanted, names]) =>
      totalAndActive(
        names,
        peers.filter(({ kind }) => kind === wanted).map(({ up }) => up === true),
      ),
    ),
    ...totalAndActive(
      ['bvcs', 'Cells'],
      Array.from(node.bvcs(), ({ state }) => state === 'unblocked'),
    ),
  ];
  return { name: 'sgsn', description: 'Contexts and peers', index: 0, gauges };
}

/** The names and labels of this group and the next are OsmoSGSN's. */
export function nsvcGauges(index: number, aliveDelayMs: number): GaugeGroup {
  const delay = { name: 'alive.delay', description: 'ALIVE response time        ', unit: 'ms' };
  return {
    name: 'ns.nsvc',
    description: 'NSVC Peer Statistics',
    index,
    gauges: [{ ...delay, value: aliveDelayMs }],
  };
}

export function bindGauges(index: number, backlog: number): GaugeGroup {
  const length = { name: 'tx_backlog_length', description: 'Transmit backlog length', unit: 'packets' };
  return {
    name: 'ns.bind',
    description: 'NS Bind Statistics',
    index,
    gauges: [{ ...length, value: backlog }],
  };
}

/** The groups of this level, and of those above it. */
export function* gaugesUpTo(node: NodeView, level: CounterSpec['level']): Generator<GaugeGroup> {
  if (level !== 'global') {
    // OsmoSGSN lists the newest first.
    const nsvcs = [...node.nses()].flatMap((nse) => nse.nsvcs).reverse();
    for (const { counters, aliveDelayMs } of nsvcs) yield nsvcGauges(counters[1], aliveDelayMs);
    for (const [index, { backlog }] of [...node.binds()].entries()) yield bindGauges(index, backlog);
  }
  yield nodeGauges(node);
}
