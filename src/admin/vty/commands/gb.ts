/** NS, BSSGP, LLC and SNDCP, in OsmoSGSN's layout. */
import { formatRai } from '../../../codec/identities.js';
import { hex32 } from '../../../platform/text.js';
import type { BvcView, Host, LinkView, NseView, NsvcView } from '../../node.js';
import { command, ENABLED, type Lines } from '../command.js';
import { groupLines } from './counters.js';

const BVC_RESET = 'bssgp bvc nsei <0-65535> bvci <0-65535> reset';

const five = (id: number, fill = '0'): string => String(id).padStart(5, fill);

function* nsvcLines(host: Host, nsvc: NsvcView, stats: unknown): Lines {
  const { nsvci, persistent, state, local, remote, counters } = nsvc;
  const path = `udp)[${local.address}]:${local.port}<${nsvci ?? ''}>[${remote.address}]:${remote.port}`;
  const what = `${state.toUpperCase()} ${persistent ? 'PERSIST' : 'DYNAMIC'}`;
  yield `   NSVCI ${nsvci === undefined ? 'none' : five(nsvci)}: ${what} ${path} ${state === 'dead' ? 'DEAD' : 'ALIVE'}`;
  if (stats !== undefined) yield* groupLines(host, counters, '    ');
}

function* nsvcList(host: Host, nsvcs: readonly NsvcView[], stats: unknown): Lines {
  yield `  ${nsvcs.length} NS-VC:`;
  for (const nsvc of nsvcs) yield* nsvcLines(host, nsvc, stats);
}

function* entities(host: Host, stats: unknown, wanted: (nse: NseView) => boolean = () => true): Lines {
  for (const nse of host.node.nses()) {
    yield wanted(nse) ? `NSEI ${five(nse.nsei)}: UDP, ${nse.alive ? 'ALIVE' : 'DEAD'}` : undefined;
    if (wanted(nse)) yield* nsvcList(host, nse.nsvcs, stats);
  }
}

function* binds(host: Host, stats: unknown): Lines {
  for (const { local, nsvcs } of host.node.binds()) {
    yield `UDP bind: ${local.key}`;
    yield* nsvcList(host, nsvcs, stats);
  }
}

function* cells(host: Host, stats: unknown, wanted: (bvc: BvcView) => boolean = () => true): Lines {
  for (const bvc of host.node.bvcs()) {
    const { nsei, bvci, cell, state } = bvc;
    if (!wanted(bvc)) continue;
    const place = `RA-ID: ${formatRai(cell)}, CID: ${cell.ci}`;
    yield `NSEI ${five(nsei, ' ')}, BVCI ${five(bvci, ' ')}, ${place}, STATE: ${state.toUpperCase()}`;
    if (stats !== undefined) yield* groupLines(host, bvc.counters, ' ');
  }
}

function* links({ node }: Host, title: string, linesOf: (link: LinkView) => string[]): Lines {
  yield title;
  for (const mm of node.operations.mm.all()) {
    const link = node.linkOf(mm);
    yield* link === undefined ? [undefined] : [undefined, ...linesOf(link)];
  }
}

export const GB_COMMANDS = [
  command('show ns', 'NS entities and binds', function* ({ host }) {
    yield* entities(host, undefined);
    yield* binds(host, undefined);
  }),
  command('show ns binds [stats]', 'The sockets', ({ host }, [stats]) => binds(host, stats)),
  command('show ns entities [stats]', 'Every NSE', ({ host }, [stats]) => entities(host, stats)),
  command('show ns persistent', 'The configured NSEs', ({ host }) =>
    entities(host, undefined, (nse) => nse.persistent),
  ),
  command('show ns nsei <0-65535> [stats]', 'One NSE', ({ host }, [nsei, stats]) =>
    entities(host, stats, (nse) => nse.nsei === nsei),
  ),
  command('show ns nsvc <0-65535> [stats]', 'One NS-VC', function* ({ host }, [nsvci, stats]) {
    const found = [...host.node.nses()].flatMap(({ nsvcs }) => nsvcs.filter((nsvc) => nsvc.nsvci === nsvci));
    for (const nsvc of found) yield* nsvcLines(host, nsvc, stats);
    if (found.length === 0) yield 'No such NS Entity';
  }),
  command('show bssgp [stats]', 'Every cell', ({ host }, [stats]) => cells(host, stats)),
  command('show bssgp nsei <0-65535> [stats]', 'The cells of one NSE', ({ host }, [nsei, stats]) =>
    cells(host, stats, (bvc) => bvc.nsei === nsei),
  ),
  command(
    'nsvc <0-65535> (block|unblock|reset)',
    'Start that procedure on an NS-VC of the ip.access dialect',
    ({ host }, [nsvci, action]) => (host.node.commandNsvc(nsvci, action) ? undefined : '% No such NS-VC'),
    ENABLED,
  ),
  command(
    'nsvc nsei <0-65535> force-unconfigured',
    'Forget what an NSE has told us; its configured NS-VCs start afresh',
    ({ host }, [nsei]) => (host.node.unconfigureNse(nsei) ? undefined : '% No such NSE'),
    ENABLED,
  ),
  command(
    BVC_RESET,
    'Reset a BVC; 0 resets all',
    ({ host }, [nsei, bvci]) => (host.node.resetBvc(nsei, bvci) ? undefined : '% No such BVC'),
    ENABLED,
  ),
  // Older scripts give it without `enable`, and "Unknown command" would not tell them what to change.
  command(BVC_RESET, "Needs 'enable'", () => "% This command needs 'enable'.", {
    node: 'view-only',
    hidden: true,
  }),
  command('show llc', 'The logical links to phones', ({ host }) =>
    links(host, 'State of LLC Entities', ({ tlli, bvc, lles }) => [
      `TLLI ${hex32(tlli)} BVCI=${bvc?.bvci ?? 'none'} NSEI=${bvc?.nsei ?? 'none'}`,
      ...lles.map(
        ({ sapi, sent, n201U }) => ` SAPI ${String(sapi).padStart(2)} VUsend=${sent % 512}, N201-U=${n201U}`,
      ),
    ]),
  ),
  command('show sndcp', 'The SNDCP entities', ({ host }) =>
    links(host, 'State of SNDCP Entities', ({ tlli, entities: all }) =>
      all.flatMap(({ sapi, nsapi, npdu }) => [
        ` TLLI ${hex32(tlli)} SAPI=${sapi} NSAPI=${nsapi}:`,
        `  Next N-PDU: ${npdu}`,
      ]),
    ),
  ),
];
