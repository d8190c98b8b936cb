/** The daemon as a whole. */
import { type Argument, GTP_TIMER_DEFAULTS, SGSN_TIMER_DEFAULTS, timerName } from '../../../config/index.js';
import { printable } from '../../../platform/text.js';
import type { Host } from '../../node.js';
import { action, command, ENABLED, type Lines, type Vty } from '../command.js';
import { elapsedSince } from '../duration.js';

const PURPOSES: Readonly<Record<keyof typeof SGSN_TIMER_DEFAULTS | keyof typeof GTP_TIMER_DEFAULTS, string>> =
  {
    T3312: 'Between periodic routing area updates',
    T3313: 'For an answer to paging',
    T3314: 'From READY to STANDBY',
    T3316: 'Not used',
    T3322: 'For a Detach Accept',
    T3350: 'For an Attach or Routing Area Update Complete',
    T3360: 'For an Authentication and Ciphering Response',
    T3370: 'For an Identity Response',
    T3385: 'Not used',
    T3386: 'For a Modify PDP Context Accept',
    T3395: 'For a Deactivate PDP Context Accept',
    T3397: 'Not used',
    X1001: 'Until an idle Iu connection is released',
    X1002: 'For an Iu Release Complete',
    T3: 'For a GTP response',
    N3: 'Attempts at a GTP request',
    X3: 'How long a GTP response is cached',
  };

function timerLines(
  values: Record<string, number>,
  defaults: Record<string, number>,
  typed?: string,
): string[] {
  const wanted = typed && timerName(typed);
  const lines = Object.entries(PURPOSES)
    .filter(([name]) => name in values && name === (wanted ?? name))
    .map(([name, purpose]) => {
      const unit = name === 'N3' ? '' : ' s';
      return `${name} = ${values[name] ?? 0}${unit}\t${purpose} (default: ${defaults[name] ?? 0}${unit})`;
    });
  if (lines.length > 0) return lines;
  const missing = `% No such timer: ${typed ?? ''}`;
  if (/^[TX]?\d+$/i.test(typed ?? '')) return [missing];
  return [`% Invalid T timer argument (should be 'T1234' or 'X1234'): '${typed ?? ''}'`, missing];
}

/** The config command `timer` without a value answers as `show timer` does. */
export function queriedTimers(
  { config: { sgsn } }: Host,
  syntax: string,
  [name, value]: Argument[],
): string[] {
  if (!syntax.includes('[TNNNN]') || value !== undefined) return [];
  const typed = name?.toString();
  return syntax.startsWith('timer gtp')
    ? timerLines(sgsn.gtpTimers, GTP_TIMER_DEFAULTS, typed)
    : timerLines(sgsn.timers, SGSN_TIMER_DEFAULTS, typed);
}

function* summary({ host: { node, config } }: Vty): Lines {
  const { mm, pdp, restartCounter } = node.operations;
  const hlr = node.hlr();
  if (hlr) yield `  Remote authorization: ${hlr.up ? '' : 'not '}connected to ${hlr.address} via GSUP`;
  yield `  GSN: signalling ${node.gsnAddress}, user traffic ${node.gsnAddress}`;
  yield `  Restart counter: ${restartCounter}`;
  yield `  Authorization policy: ${config.sgsn.authPolicy}`;
  yield `  MM contexts: ${mm.size} (${mm.attaching} attaching)`;
  yield `  PDP contexts: ${pdp.size}`;
  const { failure, bytes, maxBytes } = node.journalState();
  const state = failure === undefined ? 'writing' : `FAILING: ${printable(failure)}`;
  yield `  Journal: ${(bytes / 2 ** 20).toFixed(1)} of ${maxBytes / 2 ** 20} MiB, ${state}`;
  for (const { kind, name, address, up, detail } of node.peers()) {
    yield `  ${kind} ${name}: ${address}, ${up === undefined ? 'configured' : up ? 'up' : 'down'}, ${detail}`;
  }
}

async function resetState({ host: { node } }: Vty): Promise<Lines> {
  const contexts = node.operations.mm.size;
  await node.operations.closeAll();
  return resetLines(contexts);
}

/** OsmoSGSN's lines, with its spelling. */
function* resetLines(contexts: number): Lines {
  for (let count = 0; count < contexts; count++) yield 'Cancelled MM Ctx. ';
  yield* [
    'Removed all gprs subscribers.',
    'Flushed all BSSGPs queues.',
    'Flushed rx & tx queus towards the GGSN.',
  ];
}

export const SGSN_COMMANDS = [
  command('show version', 'The version', ({ host }) => `event-sgsn ${host.version} (OsmoSGSN).`),
  command(
    'show uptime',
    'How long the daemon has run',
    ({ host }) => `OsmoSGSN has been running for ${elapsedSince(host, host.startedAt)}`,
  ),
  command('show pid', 'The process id', () => String(process.pid)),
  command('show sgsn', 'The node and its peers', summary),
  command('show timer [TNNNN]', 'The timers', ({ host }, [name]) =>
    timerLines(host.config.sgsn.timers, SGSN_TIMER_DEFAULTS, name),
  ),
  command('show timer gtp [TNNNN]', "GTP's timers", ({ host }, [name]) =>
    timerLines(host.config.sgsn.gtpTimers, GTP_TIMER_DEFAULTS, name),
  ),
  command('reset sgsn state', 'Drop every subscriber, and close its CDRs', resetState, {
    ...ENABLED,
    hidden: true,
  }),
  action(
    'journal snapshot',
    'Take a snapshot now, for a quick start',
    ({ host }) => host.takeSnapshot(),
    ENABLED,
  ),
  action('shutdown', 'Stop the daemon', ({ host }) => host.shutdown(), ENABLED),
  action(
    'shutdown close-sessions',
    'First detach every phone and bill every session',
    ({ host }) => void host.closeSessions().then(() => host.shutdown()),
    ENABLED,
  ),
];
