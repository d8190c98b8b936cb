/** The `sgsn` node's commands on who may attach: policy, ACL, HLR and ciphers. */
import { Commands, type ConfigCommand, ensureRoom, Refusal, reportAbsent } from '../command.js';
import { defaultSgsnConfig, type GsupConfig, type SgsnConfig } from '../model.js';

/** The limit keeps a saved config file small enough to be read back. */
const MAX_ACL_ENTRIES = 2_000_000;

const make = new Commands<SgsnConfig>();
const self = (sgsn: SgsnConfig): SgsnConfig => sgsn;
const gsup = (sgsn: SgsnConfig): GsupConfig => sgsn.gsup;

function algorithms(values: (number | undefined)[]): number[] {
  return [...new Set(values.filter((value) => value !== undefined))].sort((a, b) => a - b);
}

function setGea(sgsn: SgsnConfig, values: (number | undefined)[]): void {
  const broken = values.find((value) => value === 1 || value === 2);
  if (broken) throw new Refusal(`GEA${broken} is not supported, as it is broken: use GEA3 or GEA4`);
  sgsn.gea = algorithms(values);
}

function oapKey(
  syntax: 'gsup oap-k K' | 'gsup oap-opc OPC',
  help: string,
  field: 'oapK' | 'oapOpc',
): ConfigCommand<SgsnConfig> {
  return make.command(syntax, help, {
    secret: true,
    apply: (sgsn, [hex]) => {
      if (!/^[\da-f]{32}$/i.test(hex)) throw new Refusal('an OAP key is 32 hex digits');
      sgsn.gsup[field] = hex.toLowerCase();
    },
    write: ({ gsup: { [field]: key } }) => (key === undefined ? [] : [[key]]),
  });
}

export const ADMISSION_COMMANDS = [
  make.setting('gsup ipa-name NAME', 'Name by which the HLR knows this SGSN', gsup, 'ipaName'),
  make.setting('gsup remote-ip A.B.C.D', 'Address of the HLR', gsup, 'remoteIp'),
  make.setting('gsup remote-port <0-65535>', 'TCP port of the HLR', gsup, 'remotePort'),
  make.setting('gsup oap-id <0-65535>', 'OAP client id; 0 turns OAP off', gsup, 'oapId', {
    default: 0,
  }),
  oapKey('gsup oap-k K', 'OAP key K, 32 hex digits', 'oapK'),
  oapKey('gsup oap-opc OPC', 'OAP key OPc, 32 hex digits', 'oapOpc'),
  make.setting('auth-policy (accept-all|closed|acl-only|remote)', 'Who may attach', self, 'authPolicy'),
  make.setting(
    'reject-cause <3-111>',
    'GMM cause for a SIM that the policy refuses or the HLR withdraws; 7 ends its data on every network',
    self,
    'rejectCause',
    { ours: true, default: defaultSgsnConfig().rejectCause },
  ),
  make.setting(
    'authentication (optional|required)',
    'With `optional`, a 2G phone that the HLR accepts is not challenged',
    self,
    'authentication',
    { default: 'required' },
  ),
  make.setting(
    'authentication refresh <1-2147483647>',
    "Seconds after which a phone's next update, service request or activation authenticates it again",
    self,
    'authenticationRefresh',
    { ours: true, default: defaultSgsnConfig().authenticationRefresh },
  ),
  make.command(
    'encryption gea <0-4> [<0-4>] [<0-4>] [<0-4>] [<0-4>]',
    'Ciphers allowed on 2G: 0 (none), 3, 4',
    {
      apply: setGea,
      write: ({ gea: [first = 0, ...more] }) => [[first, more[0], more[1], more[2], more[3]]],
    },
  ),
  make.command('encryption (GEA0|GEA1|GEA2|GEA3|GEA4)', 'Allow this cipher alone: `encryption gea N`', {
    hidden: true,
    apply: (sgsn, [name]) => setGea(sgsn, [Number(name.slice(-1))]),
  }),
  make.command('encryption uea <0-2> [<0-2>] [<0-2>]', 'Ciphers allowed on 3G: 0 (none), 1, 2', {
    apply: (sgsn, values) => (sgsn.uea = algorithms(values)),
    write: ({ uea: [first = 0, ...more] }) => [[first, more[0], more[1]]],
  }),
  ...make.ignored('encryption cipher-plugin-path PATH', 'Folder of cipher plugins', 'ciphers are built in', {
    no: 'no encryption cipher-plugin-path [PATH]',
  }),
  make.setting('max-subscribers <1-100000000>', 'Most MM contexts held at once', self, 'maxSubscribers', {
    ours: true,
    default: defaultSgsnConfig().maxSubscribers,
  }),
  make.command('imsi-acl (add|del) IMSI', 'Edit the access control list; zeros pad an IMSI to 15 digits', {
    apply: ({ acl }, [action, digits], context) => {
      if (!/^\d{1,15}$/.test(digits)) throw new Refusal('an IMSI is at most 15 digits, and nothing else');
      const imsi = digits.padStart(15, '0');
      if (action === 'del') return reportAbsent(acl.delete(imsi), `ACL entry ${imsi}`, context);
      if (acl.has(imsi)) return context.notice(`${imsi} is already in the ACL`);
      ensureRoom(acl.size, MAX_ACL_ENTRIES, 'ACL entries');
      acl.add(imsi);
    },
    *write({ acl }) {
      for (const imsi of acl) yield ['add', imsi] as ['add', string];
    },
  }),
];
