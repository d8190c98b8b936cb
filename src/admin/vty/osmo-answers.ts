/** What OsmoSGSN answers to config commands. Scripts look for these lines, so they come before our own. */
import type { Argument } from '../../config/index.js';

type Args = readonly Argument[];

/** A command's keywords; what our own refusal or notice says, if it must say anything; OsmoSGSN's line. */
type Answer = readonly [command: RegExp, ours: RegExp | undefined, osmo: (args: Args) => string];

const ABSENT = /^there is no /;
const NO_BIND = /no bind has that name/;
const at = (args: Args, index: number): string => String(args.at(index) ?? '');
const octetsIn = (hex: string): number => (/^([\da-f]{2}){1,16}$/i.test(hex) ? hex.length / 2 : -1);

/** The first entry that fits a command is used. */
const ANSWERS: readonly Answer[] = [
  [/^no log file/, ABSENT, (args) => `% No such log file '${at(args, 0)}'`],
  [/^no log stderr/, ABSENT, () => '% No stderr logging active'],
  [/^no log syslog/, ABSENT, () => '% No syslog target found'],
  [/^no log alarms/, ABSENT, () => '% No osmo_strrb target found'],
  [/^no log gsmtap/, ABSENT, (args) => `% Unable to find GSMTAP log target for ${at(args, 0)}`],
  [
    /^no stats reporter/,
    ABSENT,
    (args) => `% There is no such ${at(args, 0)} reporter with name '${at(args, 1)}'`,
  ],
  [/^local-ip/, /expected an IP/, () => '% Unable to set local address: Invalid argument'],
  [/^remote-ip/, /expected an IP/, () => '% Unable to set remote address: Invalid argument'],

  [/^no nse/, ABSENT, (args) => `Can not find NS Entity ${at(args, 0)}`],
  [/^no nse/, undefined, (args) => `Deleting NS Entity ${at(args, 0)}`],
  [/^no bind/, ABSENT, (args) => `bind ${at(args, 0)} does not exist!`],
  [/^ip-sns-/, NO_BIND, (args) => `Can not find the given bind '${at(args, 0)}'`],
  [/^no ip-sns-default/, /no such bind/, (args) => `Can not find the given bind '${at(args, 0)}'`],
  [/^no ip-sns-default/, ABSENT, (args) => `Bind '${at(args, 0)}' was not an ip-sns-default bind`],
  [/^listen/, /configured twice/, () => 'A bind with the specified address already exists!'],
  [/^(no )?fr\b/, /Frame Relay/, () => 'fr can be only used with frame relay bind'],
  [/^nsvc (udp|ipa)/, NO_BIND, (args) => `Can not find bind with name ${at(args, 0)}`],
  [/^nsvc (udp|ipa)/, /cannot mix/, () => 'Can not mix NS-VC with different dialects'],

  [/^point-code/, /not a point code/, (args) => `Invalid point code (${at(args, 0)})`],
  [/^routing-key/, /not a point code/, (args) => `Invalid point code (${at(args, 1)})`],
  [/^no asp/, /such ASP in this AS/, (args) => `cannot find ASP '${at(args, 0)}'`],
  [/^no asp/, ABSENT, (args) => `No ASP named '${at(args, 0)}' found`],
  [/^no as\b/, ABSENT, (args) => `No AS named '${at(args, 0)}' found`],
  [/^asp/, /no ASP has/, (args) => `cannot find ASP '${at(args, 0)}'`],
  [/^no sccp-address/, ABSENT, () => 'Addressbook entry not found!'],

  [/^imsi-acl/, /already in the ACL/, () => '% unable to add ACL'],
  [/^imsi-acl/, ABSENT, () => '% unable to del ACL'],
  [
    /^imsi-acl/,
    /at most 15 digits/,
    (args) => `% IMSI (${at(args, 1)}) too long (max 15 digits) -- ignored!`,
  ],
  [/^apn/, /is not defined/, (args) => `% a GGSN with id ${at(args, -1)} has not been defined`],
  [/^timer/, /unknown timer/, (args) => `% No such timer: ${at(args, 0)}`],
  [
    /^encryption/,
    /is broken/,
    (args) =>
      `% cipher ${String(args.find((gea) => /[12]$/.test(String(gea))))} is unsupported in current version`,
  ],
  [
    /^gsup oap-k/,
    /32 hex digits/,
    (args) => `% need exactly 16 octets for oap-k, got ${octetsIn(at(args, 0))}.`,
  ],
  [
    /^gsup oap-opc/,
    /32 hex digits/,
    (args) => `% need exactly 16 octets for oap-opc, got ${octetsIn(at(args, 0))}.`,
  ],
  [/^no mme/, ABSENT, (args) => `% MME ${at(args, 0)} doesn't exist.`],
];

/** `said` is our refusal, or our notices on a command that was accepted. */
export function osmoAnswer(syntax: string, args: Args, said: readonly string[]): string[] {
  const found = ANSWERS.find(
    ([command, ours]) => command.test(syntax) && (ours === undefined || said.some((text) => ours.test(text))),
  );
  return found === undefined ? [] : [found[2](args)];
}
