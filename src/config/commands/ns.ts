/** The `ns` node and its `bind` nodes: the Network Service of the Gb interface (TS 48.016). */
import {
  Commands,
  type ConfigCommand,
  ensureRoom,
  entryOf,
  node,
  Refusal,
  removeValue,
  removeWhere,
  reportAbsent,
  type Traits,
} from '../command.js';
import { defaultNsBind, NS_TIMER_DEFAULTS, type NsBind, type NsConfig, type NsTimers } from '../model.js';
import { BSS_ROLE, definedBind, MAX_NSES, newNse, NO_FRAME_RELAY, NSE_NODE } from './ns-nse.js';
import { OLD_NS_COMMANDS } from './ns-old.js';
import { formatPrefix, parsePrefix } from './prefix.js';

const MAX_PREFIXES = 1024;

const restart: Traits = { effect: 'restart' };

const inBind = new Commands<NsBind>();
const self = (bind: NsBind): NsBind => bind;

const BIND_NODE = node(
  'config-ns-bind',
  { PREFIX: 'An IPv4 or IPv6 prefix, as in 10.0.0.0/8, or one address' },
  [
    inBind.command('listen (A.B.C.D|X:X::X:X) <0-65535>', 'Local address and UDP port; 0 takes a free one', {
      ...restart,
      apply: (bind, [address, port]) => (bind.listen = { address, port }),
      write: ({ listen }) => (listen ? [[listen.address, listen.port]] : []),
    }),
    inBind.unset('no listen', 'Open no socket', self, 'listen', restart),
    ...inBind.flag(
      'accept-ipaccess',
      ['Accept NS-RESET from any BSS', 'Accept it from configured NSEs only (the default)'],
      self,
      'acceptIpaccess',
    ),
    ...inBind.flag(
      'accept-dynamic-ip-sns',
      ['Accept IP-SNS from any BSS', 'Accept it from configured NSEs only (the default)'],
      self,
      'acceptDynamicIpSns',
    ),
    inBind.command('accept-from PREFIX', 'Accept only BSSs in the listed prefixes, and configured NS-VCs', {
      ours: true,
      apply: ({ acceptFrom }, [text]) => {
        const prefix = parsePrefix(text);
        if (acceptFrom.map(formatPrefix).includes(formatPrefix(prefix))) return;
        ensureRoom(acceptFrom.length, MAX_PREFIXES, 'prefixes');
        acceptFrom.push(prefix);
      },
      write: ({ acceptFrom }) => acceptFrom.map((prefix) => [formatPrefix(prefix)]),
    }),
    inBind.command('no accept-from PREFIX', 'Remove a prefix; without any, every address is accepted', {
      ours: true,
      apply: ({ acceptFrom }, [text], context) => {
        const wanted = formatPrefix(parsePrefix(text));
        const removed = removeWhere(acceptFrom, (prefix) => formatPrefix(prefix) === wanted);
        reportAbsent(removed, 'such prefix', context);
      },
    }),
    inBind.command(
      'ip-sns signalling-weight <0-254> data-weight <0-254>',
      "The bind's share of the load (1, 1)",
      {
        apply: (bind, [signallingWeight, dataWeight]) =>
          Object.assign(bind, { signallingWeight, dataWeight }),
        write: ({ signallingWeight, dataWeight }) =>
          signallingWeight === 1 && dataWeight === 1 ? [] : [[signallingWeight, dataWeight]],
      },
    ),
    inBind.setting('dscp <0-63>', 'DSCP of NS packets; needs koffi', self, 'dscp'),
    inBind.unset('no dscp', 'Send them with DSCP 0 (the default)', self, 'dscp'),
    inBind.setting(
      'socket-priority <0-255>',
      "Their priority in the kernel's queues; needs koffi",
      self,
      'socketPriority',
    ),
    inBind.refused('fr NETIF (fr|frnet)', 'A Frame Relay device', NO_FRAME_RELAY),
    inBind.refused('no fr NETIF', 'Remove a Frame Relay device', NO_FRAME_RELAY),
  ],
);

const make = new Commands<NsConfig>();

function timerCommand(pattern: RegExp, help: string): ConfigCommand<NsConfig> {
  const names = (Object.keys(NS_TIMER_DEFAULTS) as (keyof NsTimers)[]).filter((n) => pattern.test(n));
  return {
    syntax: `timer (${names.join('|')}) <0-65535>`,
    help,
    apply: ({ timers }, args) => {
      const [name, value] = args as [keyof NsTimers, number];
      if (value === 0 && !name.endsWith('-retries')) throw new Refusal(`${name} is at least 1 second`);
      timers[name] = value;
    },
    write: ({ timers }) => names.map((name) => ({ args: [name, timers[name]] })),
  };
}

function ensureUnused({ nses, ipSnsDefaultBinds }: NsConfig, name: string): void {
  if (ipSnsDefaultBinds.includes(name)) throw new Refusal("'ip-sns-default' still uses this bind");
  for (const [nsei, { nsvcs, ipSnsBinds }] of nses) {
    if (ipSnsBinds.includes(name) || nsvcs.some((nsvc) => nsvc.bind === name)) {
      throw new Refusal(`NSE ${nsei} still uses this bind`);
    }
  }
}

export const NS_NODE = node(
  'config-ns',
  {
    bind: 'A local socket',
    timer: 'Timers and retries',
    'tns-block': 'Seconds to wait for NS-BLOCK-ACK or NS-UNBLOCK-ACK',
    'tns-block-retries': 'Times to repeat NS-BLOCK or NS-UNBLOCK',
    'tns-reset': 'Seconds to wait for NS-RESET-ACK',
    'tns-reset-retries': 'Times to repeat NS-RESET',
    'tns-test': 'Seconds between tests of an NS-VC',
    'tns-alive': 'Seconds to wait for NS-ALIVE-ACK',
    'tns-alive-retries': 'Times to repeat NS-ALIVE',
    'tsns-prov': 'Seconds to wait for an answer in IP-SNS',
    'tsns-size-retries': 'Times to repeat SNS-SIZE',
    'tsns-config-retries': 'Times to repeat SNS-CONFIG',
    'tsns-procedures-retries': 'Times to repeat SNS-ADD, SNS-DELETE or SNS-CHANGEWEIGHT',
  },
  [
    timerCommand(/^tns-/, 'Set an NS timer in seconds, or a count of retries'),
    timerCommand(/^tsns-(?!size)/, 'Set an IP-SNS timer in seconds, or a count of retries'),
    make.setting(
      'timer tsns-size-retries <0-65535>',
      'Times to repeat SNS-SIZE',
      (ns) => ns.timers,
      'tsns-size-retries',
      {
        ...BSS_ROLE,
        default: NS_TIMER_DEFAULTS['tsns-size-retries'],
      },
    ),
    ...make.ignored('txqueue-max-length <1-4096>', 'Length of the send queue', 'the queue has a fixed bound'),
    ...OLD_NS_COMMANDS,
    make.block('bind udp ID', 'Configure a UDP socket', BIND_NODE, {
      open: ({ binds }, [name]) => entryOf(binds, name, defaultNsBind),
      write: ({ binds }) => [...binds].map(([name, bind]) => [[name], bind]),
    }),
    make.refused('bind fr ID', 'A Frame Relay link', NO_FRAME_RELAY),
    make.command('no bind ID', 'Remove a socket', {
      ...restart,
      apply: (ns, [name], context) => {
        ensureUnused(ns, name);
        reportAbsent(ns.binds.delete(name), 'such bind', context);
      },
    }),
    make.command('ip-sns-default bind ID', 'Offer this bind to NSEs that are learnt through IP-SNS', {
      apply: ({ ipSnsDefaultBinds }, [name], context) => {
        definedBind(name, context);
        if (!ipSnsDefaultBinds.includes(name)) ipSnsDefaultBinds.push(name);
      },
      write: ({ ipSnsDefaultBinds }) => ipSnsDefaultBinds.map((name) => [name]),
    }),
    make.command('no ip-sns-default bind ID', 'Stop offering this bind', {
      apply: ({ binds, ipSnsDefaultBinds }, [name], context) =>
        reportAbsent(
          removeValue(ipSnsDefaultBinds, name),
          binds.has(name) ? 'such default bind' : 'such bind',
          context,
        ),
    }),
    make.block('nse <0-65535> [ip-sns-role-sgsn]', 'Configure an NS entity by its NSEI', NSE_NODE, {
      open: ({ nses }, [nsei, role]) => {
        const nse = entryOf(nses, nsei, () => newNse(role !== undefined), MAX_NSES);
        if (role && !nse.ipSnsRoleSgsn) throw new Refusal(`NSE ${nsei} has another role: remove it first`);
        return nse;
      },
      write: ({ nses }) =>
        [...nses].map(([nsei, nse]) => [[nsei, nse.ipSnsRoleSgsn ? 'ip-sns-role-sgsn' : undefined], nse]),
    }),
    make.command('no nse <0-65535>', 'Remove an NS entity', {
      ...restart,
      apply: ({ nses }, [nsei], context) => reportAbsent(nses.delete(nsei), `NSE ${nsei}`, context),
    }),
  ],
);
