/** The `cs7 instance` node and its children: SCCP over M3UA, which carries Iu. */
import {
  Commands,
  type ConfigCommand,
  entryOf,
  node,
  Refusal,
  removeValue,
  reportAbsent,
} from '../command.js';
import type { AsConfig, AspConfig, Cs7Instance, KeepsIgnored, SccpAddressConfig } from '../model.js';
import { ASP_NODE, COMMENT } from './cs7-asp.js';
import { formatPointCode, MAX_POINT_CODE_BITS, parsePointCode } from './point-code.js';

const GATEWAY = 'it concerns a signalling gateway';
const NO_GLOBAL_TITLES = 'Iu is routed by point code';
const NO_SUA = 'SUA is not supported; use m3ua';
const NO_IPA = 'SCCP in IPA frames is not supported; use m3ua';
const KEY = 'routing-key <0-4294967295> DPC';
const SI = 'si (aal2|bicc|b-isup|h248|isup|sat-isup|sccp|tup)';

const inAs = new Commands<AsConfig, Cs7Instance>();

/** One of the four forms of `routing-key`; each writes the keys that have just its parts. */
function routingKey(hasSi: boolean, hasSsn: boolean, help: string): ConfigCommand<AsConfig> {
  return {
    syntax: KEY + (hasSi ? ` ${SI}` : '') + (hasSsn ? ' ssn <0-255>' : ''),
    help,
    apply: (as, [context, dpc, ...more], { parent }) => {
      as.routingKey = {
        context: Number(context),
        pointCode: parsePointCode(parent as Cs7Instance, String(dpc)),
        ...(hasSi && { si: String(more[0]) }),
        ...(hasSsn && { ssn: Number(more.at(-1)) }),
      };
    },
    write: ({ routingKey: key }, parent) => {
      if (!key || hasSi !== (key.si !== undefined) || hasSsn !== (key.ssn !== undefined)) return [];
      const args = [key.context, formatPointCode(parent as Cs7Instance, key.pointCode), key.si, key.ssn];
      return [{ args: args.filter((value) => value !== undefined) }];
    },
  };
}

const AS_NODE = node(
  'config-cs7-as',
  {
    'routing-key': 'Which messages this AS takes',
    '<0-4294967295>': 'Routing context',
    DPC: 'Destination point code',
    si: 'Service indicator',
    ssn: 'Subsystem number',
    'point-code': 'Point codes of relayed messages',
    override: 'Replace what was there',
  },
  [
    ...inAs.ignored('description .TEXT', 'Describe the AS', COMMENT),
    inAs.command('asp NAME', 'Let this ASP serve the AS', {
      apply: ({ asps }, [name], { parent }) => {
        if (!parent.asps.has(name)) throw new Refusal('no ASP has that name: define it before the AS');
        if (!asps.includes(name)) asps.push(name);
      },
      write: ({ asps }) => asps.map((name) => [name]),
    }),
    inAs.command('no asp NAME', 'Take an ASP out of the AS', {
      apply: ({ asps }, [name], context) =>
        reportAbsent(removeValue(asps, name), 'such ASP in this AS', context),
    }),
    inAs.setting(
      'traffic-mode (broadcast|loadshare|roundrobin|override)',
      'How the gateway shares traffic among the ASPs',
      (as) => as,
      'trafficMode',
    ),
    inAs.unset('no traffic-mode', 'Leave that to the gateway (the default)', (as) => as, 'trafficMode'),
    routingKey(false, false, 'Routing context and point code of the AS'),
    routingKey(true, false, 'The same, for one service'),
    routingKey(false, true, 'The same, for one subsystem'),
    routingKey(true, true, 'The same, for one service and subsystem'),
    ...inAs.ignored('recovery-timeout <1-2000>', 'Milliseconds to queue for a failed ASP', GATEWAY),
    inAs.setting('qos-class <0-255>', 'The `qos-class` of its ASPs that have none', (as) => as, 'qosClass'),
    ...inAs.ignored('point-code override dpc PC', 'Rewrite the destination', GATEWAY),
    ...inAs.ignored('point-code override patch-sccp (disabled|both)', 'Rewrite SCCP addresses', GATEWAY),
  ],
);

const inTitle = new Commands<KeepsIgnored>();

const GLOBAL_TITLE_NODE = node('config-cs7-sccpaddr-gt', {}, [
  ...inTitle.ignored('global-title-indicator <0-15>', 'Which parts the title has', NO_GLOBAL_TITLES),
  ...inTitle.ignored('translation-type <0-255>', 'Translation type', NO_GLOBAL_TITLES),
  ...inTitle.ignored('numbering-plan-indicator <0-15>', 'Numbering plan', NO_GLOBAL_TITLES),
  ...inTitle.ignored('nature-of-address-indicator <0-127>', 'Nature of address', NO_GLOBAL_TITLES),
  ...inTitle.ignored('digits DIGITS', 'The number', NO_GLOBAL_TITLES),
]);

const inAddress = new Commands<SccpAddressConfig, Cs7Instance>();
const address = (self: SccpAddressConfig): SccpAddressConfig => self;

const ADDRESS_NODE = node('config-cs7-sccpaddr', { GT: 'Global title', PC: 'Point code', IP: 'IP address' }, [
  inAddress.setting('routing-indicator (GT|PC|IP)', 'What to route by', address, 'routingIndicator'),
  inAddress.command('point-code POINT_CODE', 'Point code of the address', {
    apply: (self, [text], { parent }) => (self.pointCode = parsePointCode(parent, text)),
    write: ({ pointCode }, parent) => (pointCode === undefined ? [] : [[formatPointCode(parent, pointCode)]]),
  }),
  inAddress.unset('no point-code', 'Remove the point code', address, 'pointCode'),
  inAddress.setting('subsystem-number <0-4294967295>', 'Subsystem number; RANAP is 142', address, 'ssn'),
  inAddress.unset('no subsystem-number', 'Remove the subsystem number', address, 'ssn'),
  inAddress.block('global-title', 'Configure a global title', GLOBAL_TITLE_NODE, {
    effect: 'none',
    reason: NO_GLOBAL_TITLES,
    open: (self) => (self.globalTitle ??= {}),
    write: ({ globalTitle }) => (globalTitle ? [[[], globalTitle]] : []),
  }),
  inAddress.unset('no global-title', 'Remove the global title', address, 'globalTitle', {
    effect: 'none',
    reason: NO_GLOBAL_TITLES,
  }),
]);

const make = new Commands<Cs7Instance>();

function newAsp(): AspConfig {
  return {
    remotePort: 0,
    localPort: 0,
    remoteIps: [],
    localIps: [],
    role: 'asp',
    sctpRole: 'client',
    shutdown: false,
  };
}

export const CS7_NODE = node(
  'config-cs7',
  {
    'point-code': 'Our point code, and how point codes are written',
    format: 'The parts of a written point code',
    asp: 'An application server process: one association',
    as: 'An application server: the ASPs that serve one routing key',
    NAME: 'Its name',
    '<0-65535>': "Port: first the peer's, then ours (0 takes a free one)",
    m3ua: 'M3UA',
    sctp: 'Over SCTP (the default)',
    tcp: 'Over TCP',
    ipa: 'SCCP in IPA frames (refused)',
    sua: 'SUA (refused)',
  },
  [
    ...make.ignored('description .TEXT', 'Describe the instance', COMMENT),
    make.setting(
      'network-indicator (international|national|reserved|spare)',
      'Network indicator of sent messages',
      (cs7) => cs7,
      'networkIndicator',
      { default: 'international' },
    ),
    make.command('point-code format <1-24> [<1-23>] [<1-22>]', 'Bits in each part of a point code', {
      effect: 'now',
      apply: (cs7, parts) => {
        const widths = parts.filter((bits) => bits !== undefined);
        if (widths.reduce((sum, bits) => sum + bits) > MAX_POINT_CODE_BITS) {
          throw new Refusal(`a point code has at most ${MAX_POINT_CODE_BITS} bits`);
        }
        cs7.pointCodeFormat = widths;
      },
      write: ({ pointCodeFormat: bits }) =>
        bits.join() === '3,8,3' ? [] : [[bits[0] ?? 1, bits[1], bits[2]]],
    }),
    make.command('point-code format default', "The ITU's format, 3 8 3", {
      effect: 'now',
      apply: (cs7) => (cs7.pointCodeFormat = [3, 8, 3]),
    }),
    make.command('point-code delimiter (default|dash)', 'Write point codes with dots or with dashes', {
      effect: 'now',
      apply: (cs7, [name]) => (cs7.pointCodeDelimiter = name === 'dash' ? '-' : '.'),
      write: (cs7) => (cs7.pointCodeDelimiter === '-' ? [['dash' as const]] : []),
    }),
    make.command('point-code POINT_CODE', 'Our point code', {
      apply: (cs7, [text]) => (cs7.pointCode = parsePointCode(cs7, text)),
      write: (cs7) => (cs7.pointCode === undefined ? [] : [[formatPointCode(cs7, cs7.pointCode)]]),
    }),
    ...make.ignored(
      'xua rkm routing-key-allocation (static-only|dynamic-permitted)',
      'Whether peers may register routing keys',
      GATEWAY,
    ),
    make.command(
      'sccp-timer (conn_est|ias|iar|rel|repeat_rel|int|guard|reset|reassembly) <1-999999>',
      'Set a timer of ITU-T Q.714, in seconds',
      {
        effect: 'now',
        apply: ({ sccpTimers }, [name, seconds]) => sccpTimers.set(name, seconds),
        write: ({ sccpTimers }) => [...sccpTimers],
      },
    ),
    make.block(
      'asp NAME <0-65535> <0-65535> m3ua [(sctp|tcp)]',
      'Configure an ASP: remote port, local port',
      ASP_NODE,
      {
        open: ({ asps }, [name, remotePort, localPort, transport]) =>
          Object.assign(entryOf(asps, name, newAsp), { remotePort, localPort, transport }),
        write: ({ asps }) =>
          [...asps].map(([name, asp]) => [[name, asp.remotePort, asp.localPort, asp.transport], asp]),
      },
    ),
    make.refused('asp NAME <0-65535> <0-65535> sua', 'An ASP that speaks SUA', NO_SUA),
    make.refused('asp NAME <0-65535> <0-65535> ipa', 'An ASP that speaks IPA', NO_IPA),
    make.command('no asp NAME', 'Remove an ASP, also from its ASes', {
      apply: ({ asps, ases }, [name], context) => {
        reportAbsent(asps.delete(name), 'such ASP', context);
        for (const as of ases.values()) removeValue(as.asps, name);
      },
    }),
    make.block('as NAME m3ua', 'Configure an AS; Iu uses the first', AS_NODE, {
      open: ({ ases }, [name]) => entryOf(ases, name, () => ({ asps: [] })),
      write: ({ ases }) => [...ases].map(([name, as]) => [[name], as]),
    }),
    make.refused('as NAME ipa', 'An AS that speaks IPA', NO_IPA),
    make.refused('as NAME sua', 'An AS that speaks SUA', NO_SUA),
    make.command('no as NAME', 'Remove an AS', {
      apply: ({ ases }, [name], context) => reportAbsent(ases.delete(name), 'such AS', context),
    }),
    make.block('sccp-address NAME', 'Configure a named SCCP address', ADDRESS_NODE, {
      open: ({ sccpAddresses }, [name]) => entryOf(sccpAddresses, name, () => ({})),
      write: ({ sccpAddresses }) => [...sccpAddresses].map(([name, self]) => [[name], self]),
    }),
    make.command('no sccp-address NAME', 'Remove an SCCP address', {
      apply: ({ sccpAddresses }, [name], context) =>
        reportAbsent(sccpAddresses.delete(name), 'such address', context),
    }),
  ],
);
