import type { PeerView } from '../node.js';
import type { Overview, Peer } from './api.js';
import type { History } from './history.js';
import type { WebHost, WebNode } from './host.js';

/** The list is limited, because peers need not be configured and there may be thousands. */
export const LISTED_PEERS = 256;

const STATES = ['down', 'up', 'unused'];

function peerOf({ kind, name, address, up, detail: plural }: PeerView): Peer {
  // `show sgsn` always has the plural, for the scripts that read it.
  const detail = plural.replace(/\b(1 [a-z ]+)s\b/g, '$1');
  const state = up === undefined ? 'unused' : up ? 'up' : 'down';
  if (kind === 'NSE') return { kind: 'PCU', name: `NSEI ${name}`, detail: `${address}, ${detail}`, state };
  if (kind === 'Path') return { kind: 'GGSN', name: address, detail: `${name}, ${detail}`, state };
  if (kind === 'HLR') return { kind, name: address, detail, state };
  return { kind, name, detail: `${address}, ${detail}`, state };
}

/** Lists every peer once, with those that are down first. A GGSN that has a GTP path is shown only as that path. */
export function peersOf(node: WebNode): Peer[] {
  const all = [...node.peers()];
  const reached = new Set(all.flatMap(({ kind, address }) => (kind === 'Path' ? address.split(':', 1) : [])));
  return all
    .filter(({ kind, address }) => kind !== 'GGSN' || !reached.has(address))
    .map(peerOf)
    .sort((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state));
}

export function overview(host: WebHost, history: History, minutes: number): Overview {
  const { node, env } = host;
  const { mm, pdp } = node.operations;
  const now = env.clock.now();
  const peers = peersOf(node);
  return {
    version: host.version,
    now,
    uptimeMs: env.clock.monotonic() - host.startedAt,
    subscribers: mm.size - mm.attaching,
    attaching: mm.attaching,
    sessions: pdp.size,
    closing: node.closing(),
    journal: node.journalState(),
    replica: node.replica?.(),
    peers: peers.slice(0, LISTED_PEERS),
    peersLeftOut: Math.max(0, peers.length - LISTED_PEERS),
    sinks: [...node.sinks()],
    samples: history.samples.filter(({ time }) => time >= now - minutes * 60_000),
    rejects: history.latestRejects,
  };
}
