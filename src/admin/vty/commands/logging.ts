/** A client's own log target. It takes the commands of a `log` node. */
import {
  type Argument,
  LOG_CATEGORIES,
  LOG_NODE,
  logLevelOf,
  type LogTargetConfig,
} from '../../../config/index.js';
import { type Level, LEVELS } from '../../../platform/log.js';
import { applyLogMask } from '../../log/mask.js';
import type { Host } from '../../node.js';
import { action, command, ENABLED, type Vty, type VtyCommand } from '../command.js';
import { findNse, findNsvcs } from './ns.js';

const OFF = '% Logging was not enabled.';

function withTarget({ log, host }: Vty, use: (target: LogTargetConfig) => string[]): string[] {
  if (log.config === undefined) return [OFF];
  const lines = use(log.config);
  host.env.log.refresh();
  return lines;
}

/** OsmoSGSN's answer to a filter for a peer that is not there. */
function absentPeer(host: Host, syntax: string, args: Argument[]): string | undefined {
  const [first, second] = [Number(args[0]), Number(args[1])];
  const isThere: Record<string, () => boolean> = {
    nse: () => findNse(host, first) !== undefined,
    nsvc: () => findNsvcs(host, first).length > 0,
    bvc: () => [...host.node.bvcs()].some(({ nsei, bvci }) => nsei === first && [0, bvci].includes(second)),
  };
  const [, kind = ''] = /^logging filter (\w+)/.exec(syntax) ?? [];
  if (isThere[kind]?.() !== false) return undefined;
  return `No ${kind === 'nsvc' ? 'NS-VC' : kind.toUpperCase()} by that identifier`;
}

const TARGET_COMMANDS = LOG_NODE.grammar.commands.map((entry): VtyCommand => ({
  syntax: entry.syntax,
  help: entry.help,
  hidden: entry.hidden,
  run: (vty, args) =>
    withTarget(vty, (target) => {
      const absent = absentPeer(vty.host, entry.syntax, args);
      if (absent !== undefined) return [absent];
      entry.apply(target, args, { config: vty.host.config, parent: undefined, notice: () => undefined });
      const isIdle = entry.effect === 'none' && entry.default !== args[0];
      return isIdle ? [`Note: this has no effect here: ${entry.reason ?? ''}`] : [];
    }),
}));

function settings(target: LogTargetConfig): string[] {
  const onOff = (on: boolean): string => (on ? 'On' : 'Off');
  return [
    // Without `force-all` OsmoSGSN has level 0, for which it knows no name.
    ` Global Loglevel: ${target.forceLevel?.toUpperCase() ?? 'unknown 0x0'}`,
    ` Use color: ${onOff(target.color)}, Print Timestamp: ${onOff(target.timestamp || target.extendedTimestamp)}`,
    ' Log Level specific information:',
    ...LOG_CATEGORIES.map(
      (name) => `  ${name.padEnd(10)} ${logLevelOf(target, name).padEnd(10)}`.toUpperCase() + ' Enabled',
    ),
    ` Log Filter 'ALL': ${target.filterAll ? 'Enabled' : 'Disabled'}`,
  ];
}

export const LOGGING_COMMANDS: VtyCommand[] = [
  command('logging enable', 'Show the log here', ({ log }) =>
    log.enable() ? undefined : '% Logging already enabled.',
  ),
  command('logging disable', 'Stop showing it', ({ log }) => (log.disable() ? undefined : OFF)),
  action('terminal monitor', 'Show the log here', ({ log }) => log.enable(), ENABLED),
  action('terminal no monitor', 'Stop showing the log', ({ log }) => log.disable(), ENABLED),
  ...TARGET_COMMANDS,
  command('logging set-log-mask MASK', 'Set levels, as in DMM:DGPRS,3', (vty, [mask]) =>
    withTarget(vty, (target) => applyLogMask(target, mask).map((part) => `% No such category: ${part}`)),
  ),
  command('show logging vty', 'The settings of the log on this terminal', (vty) => withTarget(vty, settings)),
  {
    syntax: `logp (${LOG_CATEGORIES.join('|')}) (${LEVELS.join('|')}) .LOGMESSAGE`,
    help: "Write a line to the log, marked as this client's",
    run: ({ host, client }, [category, level, message]: Argument[]) => {
      const write = host.env.log.category(String(category))[level as Level];
      write?.(`[logp from VTY ${client}] ${String(message)}`);
      return undefined;
    },
  },
];
