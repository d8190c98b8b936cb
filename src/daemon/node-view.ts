/** Fills in what the operators' interfaces see of the node. A new kind of peer is added to `peers`. */
import { CDR_CSV_HEADER, formatCdrs } from '../../sinks/cdr-csv.js';
import type { BvcView, NodeView, NsvcView, PeerView } from '../admin/node.js';
import type { Bvc } from '../gb/bssgp/bvc.js';
import { MAX_PACKETS_PER_PHONE } from '../gb/bssgp/downlink-queues.js';
import type { MsContext } from '../gb/bssgp/ms-context.js';
import { BVC_COUNTERS, NSVC_COUNTERS } from '../gb/counters.js';
import type { Nsvc } from '../gb/ns/nse.js';
import type { Store } from '../journal/store.js';
import type { Clock } from '../platform/clock.js';
import type { Sgsn } from './sgsn.js';

/** TS 24.008 §10.5.1.2 */
const NO_KEY = 7;

function nsvcView(nsvc: Nsvc): NsvcView {
  const { nsvci, nse, state, port, remote, weights, since, aliveDelayMs, counterIndex } = nsvc;
  return {
    nsvci,
    persistent: nse.persistent,
    state,
    local: port.local,
    remote,
    weights,
    since,
    aliveDelayMs,
    counters: [NSVC_COUNTERS.name, counterIndex],
  };
}

function bvcView(
  { nse, bvci, cell, state, counterIndex, limits, bucket }: Bvc,
  waiting: ReadonlySet<MsContext>,
  clock: Clock,
): BvcView {
  return {
    nsei: nse.nsei,
    bvci,
    cell,
    state,
    counters: [BVC_COUNTERS.name, counterIndex],
    flowControl: () => ({
      size: limits.size,
      octetsPerSecond: limits.rate * 1000,
      level: Math.round(bucket.levelAt(limits, clock.monotonic())),
      queued: [...waiting].reduce((sum, { queue }) => sum + (queue?.length ?? 0), 0),
      maxQueued: MAX_PACKETS_PER_PHONE,
    }),
  };
}

const RADIOS = {
  gb: {
    access: 'GPRS/EDGE via Gb',
    attaching: 'Idle',
    ready: 'Ready',
    standby: 'Standby',
    suspended: 'Standby',
  },
  iu: {
    access: 'UMTS via Iu',
    attaching: 'Detached',
    ready: 'Connected',
    standby: 'Idle',
    suspended: 'Idle',
  },
};

function hlrView({ hlr }: Sgsn): PeerView | undefined {
  const { endpoint, connected, oap } = hlr.status;
  return (
    endpoint && { kind: 'HLR', name: 'link', address: endpoint.key, up: connected, detail: `OAP ${oap}` }
  );
}

function* peers(sgsn: Sgsn): Generator<PeerView> {
  const { gb, gn, iu, config, sigtran } = sgsn;
  const hlr = hlrView(sgsn);
  if (hlr !== undefined) yield hlr;
  for (const [id, { remoteIp = 'no address', gtpVersion }] of config.sgsn.ggsns) {
    yield { kind: 'GGSN', name: String(id), address: remoteIp, up: undefined, detail: `GTPv${gtpVersion}` };
  }
  for (const { name, version, up, contexts, restartCounter } of gn.paths()) {
    const detail = `${contexts} contexts, restart counter ${restartCounter ?? 'unknown'}`;
    yield { kind: 'Path', name: `GTPv${version}`, address: name, up, detail };
  }
  for (const { nsei, nsvcs, available } of gb.ns.nses.values()) {
    const address = Array.from(nsvcs, ({ remote }) => remote.key).join(' ');
    yield { kind: 'NSE', name: String(nsei), address, up: available, detail: `${nsvcs.size} NS-VC` };
  }
  for (const { peer, connections, areas } of iu.rncs.all()) {
    const detail = `${connections.size} connections, ${areas.size} routing areas`;
    const name = sigtran.formatPointCode(peer.pointCode);
    yield { kind: 'RNC', name, address: `SSN ${peer.ssn}`, up: sigtran.isReachable(peer), detail };
  }
  const { asps, configured, pointCode } = sigtran.status;
  for (const { name, remote, state, transport } of asps) {
    // Without a `cs7` block nobody expects an STP, so one that is down is not listed.
    if (state === 'shutdown' || (state === 'down' && !configured)) continue;
    const detail = `${state} as ${pointCode} over ${transport.toUpperCase()}`;
    yield { kind: 'STP', name, address: remote, up: state !== 'down', detail };
  }
}

export function nodeView(sgsn: Sgsn, store: Store): NodeView {
  const { gb, consumers, network, config } = sgsn;
  const { cs7Instance } = config.sgsn.iu;
  return {
    operations: network.operations,
    journal: store,
    journalState: () => ({
      failure: sgsn.journal.failure,
      bytes: sgsn.retention.size,
      maxBytes: config.sgsn.journal.maxMegabytes * 2 ** 20,
    }),
    closing: () => network.core.overload.closing,
    onEvent: (listener) => {
      sgsn.bus.on('event', listener);
    },
    csv: { header: CDR_CSV_HEADER, format: formatCdrs },
    gsnAddress: config.sgsn.gtp.localIp,
    peers: () => peers(sgsn),
    hlr: () => hlrView(sgsn),
    cs7: () => ({ ...sgsn.sigtran.status, instance: cs7Instance }),
    *binds() {
      for (const { name, port, nsvcs, marks, markFailure } of gb.ns.binds.values()) {
        const { tos = 0, priority = 0 } = (markFailure === undefined ? marks : undefined) ?? {};
        yield {
          name,
          dscp: tos >> 2,
          priority,
          backlog: port.backlog?.() ?? 0,
          local: port.local,
          nsvcs: Array.from(nsvcs.values(), nsvcView),
        };
      }
    },
    *nses() {
      for (const { nsei, available, since, persistent, nsvcs } of gb.ns.nses.values()) {
        yield { nsei, alive: available, since, persistent, nsvcs: Array.from(nsvcs, nsvcView) };
      }
    },
    *bvcs() {
      for (const bvc of gb.bvcs.all()) yield bvcView(bvc, gb.queues.waitingFor(bvc), sgsn.env.clock);
    },
    commandNsvc: (nsvci, action) => gb.ns.command(nsvci, action),
    unconfigureNse: (nsei) => gb.ns.unconfigure(nsei),
    resetBvc: (nsei, bvci) => gb.bssgp.reset(gb.ns.nses.get(nsei), bvci),
    linkOf(mm) {
      const link = gb.links.ofMm(mm.id);
      if (link === undefined) return undefined;
      const { previousTlli, cipher, iovUi, heardAt, signalling } = link;
      const { tlli, bvc } = link.ms;
      const entities = gb.sndcp.entitiesOf(link);
      return {
        tlli,
        oldTlli: previousTlli === undefined ? undefined : previousTlli >>> 0,
        gea: cipher?.algorithm ?? 0,
        iovUi,
        cksn: () => (cipher && network.core.keys.get(mm.id)?.cksn) ?? NO_KEY,
        heardAt,
        bvc: bvc && { nsei: bvc.nse.nsei, bvci: bvc.bvci },
        lles: [...new Set([signalling, ...entities.map(({ lle }) => lle)])],
        entities: entities.map(({ lle, nsapi, sendNumber, slot }) => ({
          sapi: lle.sapi,
          nsapi,
          npdu: sendNumber,
          reassembly: slot,
        })),
      };
    },
    radioOf: ({ rat, state, contact }) => ({
      state: RADIOS[rat][state === 'attaching' ? state : contact],
      access: RADIOS[rat].access,
    }),
    *sinks() {
      for (const consumer of consumers.byName.values()) {
        const { name, cursor, delivered, error, removed } = consumer;
        const { lag, ageMs } = consumers.waiting(consumer);
        yield { name, cursor, delivered, error, removed, lag, ageMs };
      }
    },
  };
}
