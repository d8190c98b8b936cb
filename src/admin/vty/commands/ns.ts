/** The Network Service, in OsmoSGSN's layout. */
import type { Host, NseView, NsvcView } from '../../node.js';
import { bindGauges, nsvcGauges } from '../../stats/gauges.js';
import { command, ENABLED, type Lines } from '../command.js';
import { elapsedSince } from '../duration.js';
import { gaugeLines, groupLines, osmoGroupLines } from './counters.js';

const five = (id: number): string => String(id).padStart(5, '0');

const liveness = (host: Host, alive: boolean, since: number): string =>
  `${alive ? 'ALIVE' : 'DEAD'} since ${elapsedSince(host, since)}`;

function* nsvcLines(host: Host, nsvc: NsvcView, stats: unknown): Lines {
  const { nsvci, state, local, remote, counters, weights } = nsvc;
  const origin = nsvc.persistent ? 'PERSIST' : 'DYNAMIC';
  // A dead NS-VC is always being reset, or tested where there is no reset.
  const shown = state === 'dead' ? (nsvci === undefined ? 'RECOVERING' : 'RESET') : state.toUpperCase();
  const what =
    nsvci === undefined
      ? `${shown} ${origin} sig_weight=${weights.signallingWeight} data_weight=${weights.dataWeight}`
      : `NSVCI ${five(nsvci)}: ${shown} ${origin}`;
  const path = `udp)[${local.address}]:${local.port}<${nsvci ?? ''}>[${remote.address}]:${remote.port}`;
  yield `   ${what} ${path} ${liveness(host, state !== 'dead', nsvc.since)}`;
  if (stats === undefined) return;
  yield* osmoGroupLines(host, counters, '    ');
  yield* gaugeLines(nsvcGauges(counters[1], nsvc.aliveDelayMs), '    ');
  yield* groupLines(host, counters, '    ');
}

function* nsvcList(host: Host, nsvcs: readonly NsvcView[], stats: unknown): Lines {
  yield `  ${nsvcs.length} NS-VC:`;
  for (const nsvc of nsvcs) yield* nsvcLines(host, nsvc, stats);
}

function* entities(host: Host, stats: unknown, wanted: (nse: NseView) => boolean = () => true): Lines {
  for (const nse of host.node.nses()) {
    yield wanted(nse) ? `NSEI ${five(nse.nsei)}: UDP, ${liveness(host, nse.alive, nse.since)}` : undefined;
    if (wanted(nse)) yield* nsvcList(host, nse.nsvcs, stats);
  }
}

function* binds(host: Host, stats: unknown): Lines {
  for (const [index, { name, local, nsvcs, dscp, priority, backlog }] of [...host.node.binds()].entries()) {
    const { signallingWeight = 1, dataWeight = 1 } = host.config.ns.binds.get(name) ?? {};
    yield `UDP bind: ${local.key} DSCP: ${dscp} Priority: ${priority}`;
    yield `  IP-SNS signalling weight: ${signallingWeight} data weight: ${dataWeight}`;
    yield* nsvcList(host, nsvcs, stats);
    if (stats !== undefined) yield* gaugeLines(bindGauges(index, backlog), '  ');
  }
}

export const findNse = ({ node }: Host, nsei: number): NseView | undefined =>
  [...node.nses()].find((nse) => nse.nsei === nsei);

export const findNsvcs = ({ node }: Host, nsvci: number): NsvcView[] =>
  [...node.nses()].flatMap(({ nsvcs }) => nsvcs.filter((nsvc) => nsvc.nsvci === nsvci));

function startProcedure(host: Host, nsvci: number, action: 'block' | 'unblock' | 'reset'): string[] {
  const [before] = findNsvcs(host, nsvci);
  if (!host.node.commandNsvc(nsvci, action))
    return [`Could not find NSVCI ${five(nsvci)}`, '% No such NS-VC'];
  const name = `The NS-VC ${five(nsvci)}`;
  if (action === 'reset') return [`${name} has been resetted.`];
  return [`${name} ${before?.state === `${action}ed` ? 'is already' : 'will be'} ${action}ed.`];
}

export const NS_COMMANDS = [
  command('show ns', 'NS entities and binds', function* ({ host }) {
    yield* entities(host, undefined);
    yield* binds(host, undefined);
  }),
  command('show ns binds [stats]', 'The sockets', ({ host }, [stats]) => binds(host, stats)),
  command('show ns entities [stats]', 'Every NSE', ({ host }, [stats]) => entities(host, stats)),
  command('show ns persistent', 'The configured NSEs, with their counters', ({ host }) =>
    entities(host, 'stats', (nse) => nse.persistent),
  ),
  command('show ns nsei <0-65535> [stats]', 'One NSE', ({ host }, [nsei, stats]) =>
    entities(host, stats, (nse) => nse.nsei === nsei),
  ),
  command('show ns nsvc <0-65535> [stats]', 'One NS-VC', function* ({ host }, [nsvci, stats]) {
    const found = findNsvcs(host, nsvci);
    for (const nsvc of found) yield* nsvcLines(host, nsvc, stats);
    if (found.length === 0) yield 'No such NS Entity';
  }),
  command(
    'nsvc <0-65535> (block|unblock|reset)',
    'Start that procedure on an NS-VC of the ip.access dialect',
    ({ host }, [nsvci, action]) => startProcedure(host, nsvci, action),
    ENABLED,
  ),
  command(
    'nsvc nsei <0-65535> force-unconfigured',
    'Forget what an NSE has told us; its configured NS-VCs start afresh',
    ({ host }, [nsei]) =>
      host.node.unconfigureNse(nsei) ? undefined : [`Could not find NSE for NSEI ${nsei}`, '% No such NSE'],
    ENABLED,
  ),
];
