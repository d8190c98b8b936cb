/** The top of the command table, and the small nodes that hang from it. */
import { Commands, type ConfigCommand, entryOf, node } from '../command.js';
import {
  type Config,
  type CtrlConfig,
  defaultConfig,
  defaultCs7Instance,
  type KeepsIgnored,
  type VtyConfig,
} from '../model.js';
import { CS7_NODE } from './cs7.js';
import { HTTP_COMMANDS } from './http.js';
import { LOG_TARGET_COMMANDS } from './log.js';
import { NS_NODE } from './ns.js';
import { SGSN_NODE } from './sgsn.js';
import { STATS_COMMANDS } from './stats.js';

const DEFAULTS = defaultConfig();
const NO_HASHES = 'hashed passwords are not supported; give the password itself';
const SCHEDULING = 'set it in the systemd unit, or with chrt and taskset';

function bindCommand(help: string, usualPort: number): ConfigCommand<CtrlConfig> {
  return new Commands<CtrlConfig>().command('bind A.B.C.D [<0-65535>]', help, {
    effect: 'restart',
    apply: (socket, [address, port = usualPort]) => Object.assign(socket, { address, port }),
    write: ({ address, port }) => [[address, port === usualPort ? undefined : port]],
  });
}

const LINE_NODE = node<VtyConfig>('config-line', {}, [
  ...[true, false].map((on) =>
    new Commands<VtyConfig>().command(
      on ? 'login' : 'no login',
      on ? 'Ask for `password` on connecting' : 'Ask for no password (the default)',
      { apply: (vty) => (vty.login = on), write: ({ login }) => (login === on ? [[]] : []) },
    ),
  ),
  bindCommand(`Address and port (${DEFAULTS.vty.port}) of the VTY; 0 takes a free port`, DEFAULTS.vty.port),
]);

const CTRL_NODE = node('config-ctrl', {}, [
  bindCommand(`Address and port (${DEFAULTS.ctrl.port}) of CTRL; 0 takes a free port`, DEFAULTS.ctrl.port),
]);

const inSched = new Commands<KeepsIgnored>();

const CPU_SCHED_NODE = node('config-cpu-sched', {}, [
  ...inSched.ignored('policy rr <1-32>', 'Real-time priority', SCHEDULING),
  ...inSched.ignored('cpu-affinity THREAD CPUHEXMASK [delay]', 'Pin a thread to CPUs', SCHEDULING, {
    several: true,
  }),
]);

const make = new Commands<Config>();
const vty = (config: Config): VtyConfig => config.vty;

const CONSOLE_COMMANDS = [
  make.setting('hostname WORD', "Name in the VTY's prompt", vty, 'hostname'),
  make.unset('no hostname [HOSTNAME]', 'Back to `OsmoSGSN`', vty, 'hostname'),
  make.setting('password WORD', 'Password that `login` asks for', vty, 'password', { secret: true }),
  make.refused('password 8 HASH', 'A hashed password', NO_HASHES, { secret: true }),
  make.setting('enable password WORD', 'Password that `enable` asks for', vty, 'enablePassword', {
    secret: true,
  }),
  make.refused('enable password 8 HASH', 'A hashed password', NO_HASHES, { secret: true }),
  make.unset('no enable password', 'Let anyone `enable` (the default)', vty, 'enablePassword'),
  make.command('banner motd default', 'Greet a VTY client (the default)', {
    apply: (config) => (config.vty.banner = true),
  }),
  make.command('no banner motd', 'Show no greeting', {
    apply: (config) => (config.vty.banner = false),
    write: (config) => (config.vty.banner ? [] : [[]]),
  }),
  ...make.ignored('banner motd file [FILE]', 'Greet with this file', 'the greeting is fixed'),
  ...make.ignored('service terminal-length <0-512>', 'Lines in a page', 'output is not paged', {
    no: 'no service terminal-length [<0-512>]',
  }),
  ...make.ignored('service advanced-vty', 'Start in the enable node', 'a client starts in the view node', {
    no: 'no service advanced-vty',
  }),
];

export const ROOT_NODE = node(
  'config',
  {
    password: 'A password for the VTY',
    enable: 'The privileged mode',
    banner: "The VTY's greeting",
    motd: 'Message of the day',
    service: 'Options of the VTY',
    http: 'The web console and metrics',
    log: 'The log',
    syslog: 'The system log',
    stats: 'Reporting of counters',
    'stats-tcp': 'Statistics of TCP sockets',
  },
  [
    ...CONSOLE_COMMANDS,
    ...LOG_TARGET_COMMANDS,
    ...STATS_COMMANDS,
    ...HTTP_COMMANDS,
    make.block('line vty', 'Configure the telnet console', LINE_NODE, {
      open: vty,
      write: (config) => [[[], config.vty]],
    }),
    make.block('ctrl', 'Configure the control interface', CTRL_NODE, {
      open: ({ ctrl }) => ctrl,
      write: ({ ctrl }) => [[[], ctrl]],
    }),
    make.block('cpu-sched', 'Configure CPU scheduling', CPU_SCHED_NODE, {
      effect: 'none',
      reason: SCHEDULING,
      open: (config) => (config.cpuSched ??= {}),
      write: ({ cpuSched }) => (cpuSched ? [[[], cpuSched]] : []),
    }),
    make.block('cs7 instance <0-15>', 'Configure SS7 for the Iu interface', CS7_NODE, {
      effect: 'restart',
      open: ({ cs7 }, [id]) => entryOf(cs7, id, defaultCs7Instance),
      write: ({ cs7 }) => [...cs7].map(([id, instance]) => [[id], instance]),
    }),
    make.block('ns', "Configure the Gb interface's Network Service", NS_NODE, {
      open: ({ ns }) => ns,
      write: ({ ns }) => [[[], ns]],
    }),
    make.block('bssgp', 'Configure BSSGP, which has no settings', node<object>('config-bssgp', {}, []), {
      open: (config) => config,
      write: (config) => [[[], config]],
    }),
    make.block('sgsn', 'Configure the SGSN', SGSN_NODE, {
      open: ({ sgsn }) => sgsn,
      write: ({ sgsn }) => [[[], sgsn]],
    }),
  ],
);
