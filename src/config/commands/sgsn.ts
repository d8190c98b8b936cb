/** The `sgsn` node. */
import { Commands, entryOf, node, reportAbsent } from '../command.js';
import type { Glossary } from '../grammar/grammar.js';
import {
  type CdrConfig,
  defaultNeighbor,
  defaultSgsnConfig,
  type IuConfig,
  type SgsnConfig,
} from '../model.js';
import { ADMISSION_COMMANDS } from './admission.js';
import { TRIGGER_COMMANDS } from './cdr-triggers.js';
import { GN_COMMANDS } from './gn.js';
import { MME_NODE } from './mme.js';
import { NEIGHBOR_NODE } from './neighbor.js';
import { NRI_COMMANDS } from './nri.js';
import { listenAsBefore } from './ns-old.js';
import { POSTGRES_COMMANDS } from './postgres.js';
import { REPLICA_COMMANDS, REPLICA_GLOSSARY } from './replica.js';
import { SINK_COMMANDS, SINK_GLOSSARY } from './sinks.js';
import { SPOOL_COMMANDS, SPOOL_GLOSSARY } from './spool.js';
import { TIMER_COMMANDS } from './timers.js';

const DEFAULTS = defaultSgsnConfig();

const make = new Commands<SgsnConfig>();
const cdr = (sgsn: SgsnConfig): CdrConfig => sgsn.cdr;
const iu = (sgsn: SgsnConfig): IuConfig => sgsn.iu;

const GLOSSARY: Glossary = {
  ...SINK_GLOSSARY,
  ...REPLICA_GLOSSARY,
  ...SPOOL_GLOSSARY,
  gtp: 'GTP, towards GGSNs',
  ggsn: 'A GGSN',
  '<0-255>': "The GGSN's number",
  'gtp-version': 'Which GTP the GGSN speaks',
  apn: 'Route an APN to a GGSN',
  APNAME: 'An APN, * or *suffix',
  qos: 'Quality of service',
  gsup: 'The link to the HLR',
  'accept-all': 'Everyone',
  closed: "IMSIs of the serving cell's network, and those in the ACL",
  'acl-only': 'Only IMSIs in the ACL',
  remote: 'Those whom the HLR accepts',
  optional: 'Admit a subscriber without keys',
  required: 'Refuse a subscriber without keys',
  authentication: 'Authentication of subscribers',
  encryption: 'Ciphering on the radio link',
  add: 'Admit an IMSI',
  del: 'Remove an IMSI',
  cdr: 'Charging data records',
  nri: 'The network resource identifier, which names an SGSN in a pool',
  null: 'The NRI that names no SGSN',
  'tariff-time': 'A time of day at which every session gets a CDR',
  journal: 'How long the journal keeps what every sink has taken',
  timer: 'Set or show timers',
  default: 'Back to the default',
  compression: 'Compression of user data',
  rfc1144: 'TCP/IP header compression',
  v42bis: 'V.42bis data compression',
  ms: 'Only the phone compresses',
  sgsn: 'Only the SGSN compresses',
  both: 'Both sides compress',
  '<512-65535>': 'Entries in the dictionary',
  '<6-250>': 'Longest string in the dictionary',
  x213: 'As an X.213 NSAP address',
  v4raw: 'As four bare octets',
  iu: 'The interface to RNCs',
  asn1: 'Tracing of the ASN.1 codec',
};

const CDR_COMMANDS = [
  make.setting('cdr filename NAME', 'Append CDRs to this CSV file', cdr, 'filename'),
  make.unset('no cdr filename', 'Write no CDR file (the default)', cdr, 'filename'),
  ...make.flag('cdr trap', ['Send CDRs as CTRL TRAPs', 'Send no TRAPs (the default)'], cdr, 'trap'),
  make.setting('cdr interval <1-2147483647>', "Seconds between a context's periodic CDRs", cdr, 'interval'),
  ...TRIGGER_COMMANDS,
];

const journal = (sgsn: SgsnConfig): SgsnConfig['journal'] => sgsn.journal;

const JOURNAL_COMMANDS = [
  make.setting('journal max-days <1-36500>', 'Drop events that are older', journal, 'maxDays', {
    ours: true,
    default: DEFAULTS.journal.maxDays,
  }),
  make.setting(
    'journal max-megabytes <1-100000000>',
    'Drop the oldest events beyond this size',
    journal,
    'maxMegabytes',
    { ours: true, default: DEFAULTS.journal.maxMegabytes },
  ),
];

const COMPRESSION_COMMANDS = [
  ...(['rfc1144', 'v42bis'] as const).flatMap((scheme) => [
    make.command(`no compression ${scheme}`, 'Turn it down when a phone asks (the default)', {
      apply: ({ compression }) => (compression[scheme] = { mode: 'off' }),
      write: ({ compression }) => (compression[scheme].mode === 'off' ? [[]] : []),
    }),
    make.command(`compression ${scheme} passive`, 'Agree when a phone asks', {
      apply: ({ compression }) => (compression[scheme] = { mode: 'passive' }),
      write: ({ compression }) => (compression[scheme].mode === 'passive' ? [[]] : []),
    }),
  ]),
  make.command('compression rfc1144 active slots <1-256>', 'Offer it, for so many TCP connections', {
    apply: ({ compression }, [slots]) => (compression.rfc1144 = { mode: 'active', slots }),
    write: ({ compression: { rfc1144 } }) => (rfc1144.mode === 'active' ? [[rfc1144.slots]] : []),
  }),
  make.command(
    'compression v42bis active direction (ms|sgsn|both) codewords <512-65535> strlen <6-250>',
    'Offer it, with these parameters',
    {
      apply: ({ compression }, [direction, codewords, strlen]) =>
        (compression.v42bis = { mode: 'active', direction, codewords, strlen }),
      write: ({ compression: { v42bis } }) =>
        v42bis.mode === 'active' ? [[v42bis.direction, v42bis.codewords, v42bis.strlen]] : [],
    },
  ),
];

const IU_COMMANDS = [
  make.setting('cs7-instance-iu <0-15>', 'The cs7 instance that carries Iu', iu, 'cs7Instance', {
    effect: 'restart',
    default: 0,
  }),
  make.setting(
    'iu rab-assign-addr-enc (x213|v4raw)',
    'How a RAB Assignment gives the GTP-U address',
    iu,
    'rabAddressEncoding',
    { default: 'x213' },
  ),
  make.setting('iu rnc-user-port <1-65535>', "The RNCs' GTP-U port", iu, 'rncUserPort', {
    ours: true,
    default: DEFAULTS.iu.rncUserPort,
  }),
  ...make.ignored('asn1 debug (0|1)', 'Trace ASN.1 decoding', 'it is a switch of the asn1c library'),
  ...make.ignored('asn1 xer-print (0|1)', 'Print RANAP as XML', 'it is a switch of the asn1c library'),
];

export const SGSN_NODE = node('config-sgsn', GLOSSARY, [
  ...GN_COMMANDS,
  ...ADMISSION_COMMANDS,
  ...CDR_COMMANDS,
  ...SINK_COMMANDS,
  ...REPLICA_COMMANDS,
  ...SPOOL_COMMANDS,
  ...POSTGRES_COMMANDS,
  ...JOURNAL_COMMANDS,
  ...TIMER_COMMANDS,
  ...COMPRESSION_COMMANDS,
  ...IU_COMMANDS,
  make.block('mme NAME', 'Configure an MME', MME_NODE, {
    open: ({ mmes }, [name]) => entryOf(mmes, name, () => ({ defaultRoute: false, routes: [] })),
    write: ({ mmes }) => [...mmes].map(([name, mme]) => [[name], mme]),
  }),
  make.command('no mme NAME', 'Remove an MME', {
    apply: ({ mmes }, [name], context) => reportAbsent(mmes.delete(name), 'such MME', context),
  }),
  ...NRI_COMMANDS,
  make.block('neighbor NAME', 'Configure another SGSN, with which phones are exchanged', NEIGHBOR_NODE, {
    ours: true,
    open: ({ neighbors }, [name]) => entryOf(neighbors, name, defaultNeighbor),
    write: ({ neighbors }) => [...neighbors].map(([name, neighbor]) => [[name], neighbor]),
  }),
  make.command('no neighbor NAME', 'Remove another SGSN', {
    ours: true,
    apply: ({ neighbors }, [name], context) => reportAbsent(neighbors.delete(name), 'such neighbor', context),
  }),
  make.command('nsip local ip A.B.C.D', 'As `encapsulation udp local-ip` in `ns`', {
    effect: 'restart',
    hidden: true,
    apply: (_, [address], { config }) => listenAsBefore(config.ns, { address }),
  }),
  make.command('nsip local port <0-65535>', 'As `encapsulation udp local-port` in `ns`', {
    effect: 'restart',
    hidden: true,
    apply: (_, [port], { config }) => listenAsBefore(config.ns, { port }),
  }),
]);
