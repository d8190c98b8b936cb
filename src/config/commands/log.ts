/** Log targets, and the `logging` commands inside one. */
import { Commands, type ConfigCommand, entryOf, node, reportAbsent } from '../command.js';
import type { Argument } from '../grammar/syntax.js';
import {
  type Config,
  defaultLogTarget,
  type LogLevelName,
  type LogConfig,
  type LogTargetConfig,
  type SyslogConfig,
} from '../model.js';

/** Osmocom's categories. Those of libraries that an SGSN does not use are accepted and stay silent. */
const CATEGORIES =
  'mm|pag|meas|ref|gprs|llc|sndcp|slhc|ranap|sua|v42bis|gtp|rim|ra|lglobal|llapd|linp|lmux|lmi|lmib|lsms|lctrl|lgtp|lstats|lgsup|loap|lss7|lsccp|lsua|lm3ua|lmgcp|ljibuf|lrspro|lns|lbssgp|lnsdata|lnssignal|liuup|lpfcp|lcsn1|lio|ltcap';
export const LOG_CATEGORIES: readonly string[] = CATEGORIES.split('|');
const LEVELS = '(debug|info|notice|error|fatal)';
const NOT_SHOWN = 'log lines do not show it';
const NO_FILTER = 'lines are chosen by category and level only';

const inTarget = new Commands<LogTargetConfig>();

type Switch = 'filterAll' | 'color' | 'timestamp' | 'extendedTimestamp' | 'printCategory' | 'printLevel';

function logSwitch(words: string, help: string, key: Switch): ConfigCommand<LogTargetConfig> {
  return {
    syntax: `logging ${words} (0|1)`,
    help,
    apply: (target, [value]) => {
      target[key] = value === '1';
    },
    write: (target) => [{ args: [target[key] ? '1' : '0'] }],
  };
}

function setLevel(target: LogTargetConfig, category: string, level: LogLevelName): void {
  target.levels.set(category, level);
}

/** Also serves a VTY connection's own log target. */
export const LOG_NODE = node(
  'config-log',
  {
    logging: 'What this target prints, and how',
    filter: 'Which lines get through',
    print: 'What a line shows',
    level: 'Levels of importance',
    '0': 'Off',
    '1': 'On',
    debug: 'Everything',
    info: 'Each procedure',
    notice: 'What an operator should know',
    error: 'Failures',
    fatal: 'Only what stops the daemon',
  },
  [
    logSwitch('filter all', 'Print lines at all', 'filterAll'),
    logSwitch('color', 'Colour the lines, where they go to a terminal', 'color'),
    logSwitch('timestamp', 'Show the time', 'timestamp'),
    logSwitch('print extended-timestamp', 'Show the time to the millisecond', 'extendedTimestamp'),
    logSwitch('print category', 'Show the category', 'printCategory'),
    logSwitch('print level', 'Show the level', 'printLevel'),
    ...inTarget.ignored('logging print category-hex (0|1)', "Show the category's number", NOT_SHOWN, {
      default: '0',
    }),
    ...inTarget.ignored('logging print thread-id (0|1)', 'Show the thread', NOT_SHOWN, { default: '0' }),
    ...inTarget.ignored('logging print file (0|1|basename) [last]', 'Show the source file', NOT_SHOWN, {
      default: '0',
    }),
    ...inTarget.ignored('logging filter nse nsei <0-65535>', 'Lines of one NSE', NO_FILTER),
    ...inTarget.ignored('logging filter nsvc nsvci <0-65535>', 'Lines of one NS-VC', NO_FILTER),
    ...inTarget.ignored('logging filter bvc nsei <0-65535> bvci <0-65535>', 'Lines of one BVC', NO_FILTER),
    inTarget.command(`logging level set-all ${LEVELS}`, 'Set the level of every category', {
      apply: (target, [level]) => {
        target.defaultLevel = level;
        target.levels.clear();
      },
      write: (target) => [[target.defaultLevel]],
    }),
    {
      syntax: `logging level (${CATEGORIES}) ${LEVELS}`,
      help: "Set one category's level",
      apply: (target, [category, level]) => setLevel(target, String(category), level as LogLevelName),
      write: ({ levels, defaultLevel }) =>
        LOG_CATEGORIES.map((category) => ({ args: [category, levels.get(category) ?? defaultLevel] })).filter(
          ({ args }) => args[1] !== defaultLevel,
        ),
    },
    inTarget.setting(`logging level force-all ${LEVELS}`, 'Override every level', (t) => t, 'forceLevel'),
    inTarget.unset('no logging level force-all', 'End the override', (t) => t, 'forceLevel'),
    inTarget.command(
      'logging level (ns|bssgp) (everything|debug|info|notice|error|fatal)',
      'As `lns`, `lbssgp`',
      {
        hidden: true,
        apply: (target, [category, level]) =>
          setLevel(target, `l${category}`, level === 'everything' ? 'debug' : level),
      },
    ),
    {
      syntax: `logging level (${CATEGORIES}) everything`,
      help: 'As level `debug`',
      hidden: true,
      apply: (target, [category]) => setLevel(target, String(category), 'debug'),
      write: () => [],
    },
    inTarget.command(`logging level all ${LEVELS}`, 'As `force-all`', {
      hidden: true,
      apply: (target, [level]) => (target.forceLevel = level),
    }),
    inTarget.unset(
      'logging level all everything',
      'As `no logging level force-all`',
      (t) => t,
      'forceLevel',
      {
        hidden: true,
      },
    ),
  ],
);

const make = new Commands<Config>();

/** `kind` is the word after `log`. There is one target of each kind, but one `gsmtap` for each host. */
function ignoredTargets(
  kind: string,
  forms: string[],
  help: string,
  reason: string,
): ConfigCommand<Config>[] {
  const keyOf = ([host]: Argument[]): string => (kind === 'gsmtap' ? `${kind} ${host ?? ''}` : kind);
  const opening = forms.map((form): ConfigCommand<Config> => {
    const syntax = `log ${kind} ${form}`;
    return {
      syntax,
      help,
      effect: 'none',
      reason,
      node: LOG_NODE,
      apply: ({ log }, args) => {
        const entry = entryOf(log.ignoredTargets, keyOf(args), () => ({
          syntax,
          target: defaultLogTarget(),
        }));
        return Object.assign(entry, { syntax, argument: args[0] }).target;
      },
      write: ({ log }) =>
        [...log.ignoredTargets.values()]
          .filter((entry) => entry.syntax === syntax)
          .map(({ argument, target }) => ({ args: [argument], child: target })),
    };
  });
  const removing: ConfigCommand<Config> = {
    syntax: kind === 'gsmtap' ? 'no log gsmtap [HOSTNAME]' : `no log ${kind}`,
    help: 'Remove that target',
    effect: 'none',
    reason,
    apply: ({ log }, args, context) =>
      reportAbsent(log.ignoredTargets.delete(keyOf(args)), 'such target', context),
    write: () => [],
  };
  return [...opening, removing];
}

const TARGETS = 'the log goes to stderr, files, syslog and the VTY';

/** There is one syslog target; naming another facility moves it there. */
function openSyslog(log: LogConfig, facility: SyslogConfig['facility']): LogTargetConfig {
  log.syslog ??= { facility, target: defaultLogTarget() };
  log.syslog.facility = facility;
  return log.syslog.target;
}

export const LOG_TARGET_COMMANDS = [
  make.block(
    'log stderr [blocking-io]',
    'Log to stderr (the default); `blocking-io` changes nothing',
    LOG_NODE,
    {
      open: ({ log }) => (log.stderr ??= defaultLogTarget()),
      write: ({ log }) => (log.stderr ? [[[undefined], log.stderr]] : []),
    },
  ),
  make.command('no log stderr', 'Do not log to stderr', {
    apply: ({ log }, _, context) => {
      reportAbsent(log.stderr !== undefined, 'stderr target', context);
      delete log.stderr;
    },
    write: ({ log }) => (log.stderr ? [] : [[]]),
  }),
  make.block('log file FILENAME [blocking-io]', 'Log to a file; `blocking-io` changes nothing', LOG_NODE, {
    open: ({ log }, [path]) => entryOf(log.files, path, defaultLogTarget),
    write: ({ log }) => [...log.files].map(([path, target]) => [[path, undefined], target]),
  }),
  make.command('no log file FILENAME', 'Stop logging to a file', {
    apply: ({ log }, [path], context) => reportAbsent(log.files.delete(path), 'such log file', context),
  }),
  ...ignoredTargets('alarms', ['<2-32700>'], 'Log to a ring buffer', TARGETS),
  make.block(
    'log syslog (authpriv|cron|daemon|ftp|lpr|mail|news|user|uucp)',
    'Log to syslog; needs koffi',
    LOG_NODE,
    {
      open: ({ log }, [facility]) => openSyslog(log, facility),
      write: ({ log: { syslog } }) =>
        typeof syslog?.facility === 'string' ? [[[syslog.facility], syslog.target]] : [],
    },
  ),
  make.block('log syslog local <0-7>', 'The same, with a local facility', LOG_NODE, {
    open: ({ log }, [facility]) => openSyslog(log, facility),
    write: ({ log: { syslog } }) =>
      typeof syslog?.facility === 'number' ? [[[syslog.facility], syslog.target]] : [],
  }),
  make.command('no log syslog', 'Stop logging to syslog', {
    apply: ({ log }, _, context) => {
      reportAbsent(log.syslog !== undefined, 'syslog target', context);
      delete log.syslog;
    },
  }),
  ...ignoredTargets('systemd-journal', ['[raw]'], 'Log to the journal', 'systemd collects stderr'),
  ...ignoredTargets('gsmtap', ['[HOSTNAME]'], 'Log as GSMTAP packets', TARGETS),
];
