/** The `sgsn` node's commands for the Gn and Gp interfaces: GTP sockets, GGSNs, APN rules and DNS. */
import {
  Commands,
  type ConfigCommand,
  ensureRoom,
  entryOf,
  Refusal,
  removeWhere,
  reportAbsent,
  type Traits,
} from '../command.js';
import {
  type ApnRule,
  DEFAULT_MAX_BITRATE,
  defaultGgsn,
  type GgsnConfig,
  GTP_CONTROL_PORT,
  GTP_USER_PORT,
  GTP_V0_PORT,
  type SgsnConfig,
} from '../model.js';

const DNS_PORT = 53;
const MAX_DNS_SERVERS = 16;
const MAX_PEER_SOURCES = 256;
const MAX_APN_RULES = 10_000;
/** TS 23.003 §9.1. */
const MAX_APN_LENGTH = 100;

const make = new Commands<SgsnConfig>();

const ggsnOf = (sgsn: SgsnConfig, id: number): GgsnConfig => entryOf(sgsn.ggsns, id, defaultGgsn);

const byNumber = (sgsn: SgsnConfig): [number, GgsnConfig][] => [...sgsn.ggsns].sort(([a], [b]) => a - b);

function ggsnCommand(
  syntax: string,
  help: string,
  key: keyof GgsnConfig,
  traits: Traits = {},
): ConfigCommand<SgsnConfig> {
  return {
    ...traits,
    syntax: `ggsn <0-255> ${syntax}`,
    help,
    apply: (sgsn, [id, value]) => void Object.assign(ggsnOf(sgsn, Number(id)), { [key]: value }),
    write: (sgsn) =>
      byNumber(sgsn)
        .filter(([, ggsn]) => ggsn[key] !== undefined && ggsn[key] !== traits.default)
        .map(([id, ggsn]) => ({ args: [id, ggsn[key]] })),
  };
}

function gtpVersion(version: 0 | 1, help: string): ConfigCommand<SgsnConfig> {
  return make.command(`ggsn <0-255> gtp-version ${version}`, help, {
    apply: (sgsn, [id]) => (ggsnOf(sgsn, id).gtpVersion = version),
    write: (sgsn) =>
      byNumber(sgsn)
        .filter(([, ggsn]) => ggsn.gtpVersion === version)
        .map(([id]) => [id]),
  });
}

function isRuleFor(name: string, imsiPrefix: string): (rule: ApnRule) => boolean {
  const lower = name.toLowerCase();
  return (rule) =>
    rule.imsiPrefix === imsiPrefix && rule.name.length === name.length && rule.name.toLowerCase() === lower;
}

function addApnRule(sgsn: SgsnConfig, rule: ApnRule): void {
  if (!sgsn.ggsns.has(rule.ggsn)) {
    throw new Refusal(`GGSN ${rule.ggsn} is not defined: put 'ggsn ${rule.ggsn} remote-ip A.B.C.D' first`);
  }
  if (!/^\d{0,15}$/.test(rule.imsiPrefix)) throw new Refusal('an IMSI prefix is 1 to 15 digits');
  if (rule.name.length > MAX_APN_LENGTH) throw new Refusal(`an APN is at most ${MAX_APN_LENGTH} characters`);
  const index = sgsn.apnRules.findIndex(isRuleFor(rule.name, rule.imsiPrefix));
  if (index < 0) ensureRoom(sgsn.apnRules.length, MAX_APN_RULES, 'APN rules');
  sgsn.apnRules[index < 0 ? sgsn.apnRules.length : index] = rule;
}

function setDefaultApn(sgsn: SgsnConfig, name: string): void {
  if (name.length >= MAX_APN_LENGTH || !/^[\w-]{1,63}(\.[\w-]{1,63})*$/.test(name))
    throw new Refusal(
      `an APN is labels of letters, digits and hyphens, under ${MAX_APN_LENGTH} characters in all`,
    );
  sgsn.defaultApn = name;
}

const socket: Traits = { effect: 'restart' };
const ourSocket: Traits = { effect: 'restart', ours: true };
const gtp = (sgsn: SgsnConfig): SgsnConfig['gtp'] => sgsn.gtp;

export const GN_COMMANDS = [
  make.setting('gtp state-dir PATH', 'Folder for state that outlives a restart', gtp, 'stateDir', socket),
  make.setting('gtp local-ip A.B.C.D', 'Address to bind, and to give to GGSNs', gtp, 'localIp', socket),
  make.setting('gtp control-port <0-65535>', 'Local GTP-C port; 0 takes a free one', gtp, 'controlPort', {
    ...ourSocket,
    default: GTP_CONTROL_PORT,
  }),
  make.setting('gtp user-port <0-65535>', 'Local GTP-U port; 0 takes a free one', gtp, 'userPort', {
    ...ourSocket,
    default: GTP_USER_PORT,
  }),
  make.setting('gtp v0-port <0-65535>', 'Local GTPv0 port; 0 takes a free one', gtp, 'v0Port', {
    ...ourSocket,
    default: GTP_V0_PORT,
  }),
  make.command('gtp peer A.B.C.D source-ip A.B.C.D', 'A GGSN, RNC or MME also sends GTP from this address', {
    ours: true,
    apply: ({ gtpPeerSources }, [peer, source]) => {
      removeWhere(gtpPeerSources, (each) => each.peer === peer && each.source === source);
      ensureRoom(gtpPeerSources.length, MAX_PEER_SOURCES, 'source addresses');
      gtpPeerSources.push({ peer, source });
    },
    write: ({ gtpPeerSources }) => gtpPeerSources.map(({ peer, source }) => [peer, source]),
  }),
  make.command('no gtp peer A.B.C.D source-ip A.B.C.D', "Stop taking a peer's GTP from this address", {
    ours: true,
    apply: ({ gtpPeerSources }, [peer, source], context) => {
      const removed = removeWhere(gtpPeerSources, (each) => each.peer === peer && each.source === source);
      reportAbsent(removed, 'such source address', context);
    },
  }),
  ggsnCommand('remote-ip A.B.C.D', 'Address of the GGSN', 'remoteIp'),
  gtpVersion(0, 'Speak GTPv0 to the GGSN'),
  gtpVersion(1, 'Speak GTPv1 to the GGSN (the default)'),
  ggsnCommand('echo-interval <1-36000>', 'Seconds between Echo Requests', 'echoInterval'),
  make.command('ggsn <0-255> no echo-interval', 'Send no Echo Requests (the default)', {
    apply: (sgsn, [id]) => delete ggsnOf(sgsn, id).echoInterval,
  }),
  ggsnCommand('control-port <1-65535>', "The GGSN's GTP-C port", 'controlPort', {
    ours: true,
    default: GTP_CONTROL_PORT,
  }),
  ggsnCommand('user-port <1-65535>', "The GGSN's GTP-U port", 'userPort', {
    ours: true,
    default: GTP_USER_PORT,
  }),
  ggsnCommand('v0-port <1-65535>', "The GGSN's GTPv0 port", 'v0Port', {
    ours: true,
    default: GTP_V0_PORT,
  }),
  make.command('ggsn dynamic', 'Ask DNS for the GGSN of an APN that no rule routes', {
    apply: (sgsn) => (sgsn.dynamicGgsn = true),
    write: (sgsn) => (sgsn.dynamicGgsn ? [[]] : []),
  }),
  make.command('grx-dns-add A.B.C.D [<1-65535>]', 'Ask this DNS server first; the port is our addition', {
    apply: ({ dnsServers }, [address, port = DNS_PORT]) => {
      removeWhere(dnsServers, (server) => server.address === address && server.port === port);
      ensureRoom(dnsServers.length, MAX_DNS_SERVERS, 'DNS servers');
      dnsServers.unshift({ address, port });
    },
    write: ({ dnsServers }) =>
      dnsServers.toReversed().map(({ address, port }) => [address, port === DNS_PORT ? undefined : port]),
  }),
  // These two commands can be written separately without changing the outcome, because only rules with equally
  // long prefixes can tie.
  make.command('apn APNAME ggsn <0-255>', 'Route an APN, `*` or `*suffix` to a GGSN', {
    apply: (sgsn, [name, ggsn]) => addApnRule(sgsn, { name, imsiPrefix: '', ggsn }),
    write: ({ apnRules }) => apnRules.filter((r) => !r.imsiPrefix).map((r) => [r.name, r.ggsn]),
  }),
  make.command('apn APNAME imsi-prefix IMSIPRE ggsn <0-255>', 'Route an APN for IMSIs that start so', {
    apply: (sgsn, [name, imsiPrefix, ggsn]) => addApnRule(sgsn, { name, imsiPrefix, ggsn }),
    write: ({ apnRules }) => apnRules.filter((r) => r.imsiPrefix).map((r) => [r.name, r.imsiPrefix, r.ggsn]),
  }),
  make.command('access-point-name NAME', 'Route an APN to GGSN 0', {
    apply: (sgsn, [name]) => addApnRule(sgsn, { name, imsiPrefix: '', ggsn: 0 }),
  }),
  make.command('no access-point-name NAME', "Remove an APN's rule that has no IMSI prefix", {
    apply: ({ apnRules }, [name], context) =>
      reportAbsent(removeWhere(apnRules, isRuleFor(name, '')), 'such APN rule', context),
  }),
  make.command('default-apn NAME', 'The APN of a phone that names none, unless its subscription names one', {
    ours: true,
    apply: (sgsn, [name]) => setDefaultApn(sgsn, name),
    write: ({ defaultApn }) => (defaultApn === undefined ? [] : [[defaultApn]]),
  }),
  make.command('no default-apn', 'Leave the choice of that APN to the GGSN (the default)', {
    ours: true,
    apply: (sgsn) => delete sgsn.defaultApn,
  }),
  make.command(
    'qos max-bitrate <1-256000> <1-256000>',
    'Kbit/s up and down where the HLR gives none; 8640 by default',
    {
      ours: true,
      apply: (sgsn, [uplink, downlink]) => (sgsn.maxBitrate = { uplink, downlink }),
      write: ({ maxBitrate: { uplink, downlink } }) =>
        uplink === DEFAULT_MAX_BITRATE && downlink === DEFAULT_MAX_BITRATE ? [] : [[uplink, downlink]],
    },
  ),
];
