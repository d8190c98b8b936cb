/** The `ns` node's dialect before OsmoSGSN 1.7.0: one UDP socket, which any BSS may reset. */
import { Commands, entryOf, Refusal, type Traits } from '../command.js';
import { defaultNsBind, type Endpoint, type NsBind, type NsConfig, type NsvcConfig } from '../model.js';
import { MAX_NSES, NO_FRAME_RELAY, newNse } from './ns-nse.js';

/** The name under which that socket is saved. */
const BIND = 'encapsulation';
const MAX_DSCP = 63;
const USUAL: Endpoint = { address: '0.0.0.0', port: 23000 };

const make = new Commands<NsConfig>();
const old: Traits = { effect: 'restart', hidden: true };

function bindOf(ns: NsConfig): NsBind {
  return entryOf(ns.binds, BIND, () => ({ ...defaultNsBind(), listen: { ...USUAL }, acceptIpaccess: true }));
}

export function listenAsBefore(ns: NsConfig, change: Partial<Endpoint>): void {
  const bind = bindOf(ns);
  bind.listen = { ...USUAL, ...bind.listen, ...change };
}

/** The dialect builds an NSE's one NS-VC over several lines; `checkConfig` finds one left unfinished. */
function nsvcOf(ns: NsConfig, nsei: number): NsvcConfig & { kind: 'ipa' } {
  const nse = ns.nses.get(nsei) ?? newNse(false);
  const [first] = nse.nsvcs;
  if (first?.kind === 'ipa' && first.bind === BIND) return first;
  if (first || nse.ipSnsRoleSgsn || nse.ipSnsRemotes.length + nse.ipSnsBinds.length > 0) {
    throw new Refusal(`NSE ${nsei} is already configured in its own node`);
  }
  bindOf(ns);
  const nsvc = { kind: 'ipa' as const, bind: BIND, remote: { address: '0.0.0.0', port: 0 }, nsvci: nsei };
  entryOf(ns.nses, nsei, () => nse, MAX_NSES).nsvcs.push(nsvc);
  return nsvc;
}

export const OLD_NS_COMMANDS = [
  make.command(
    'encapsulation udp local-ip A.B.C.D',
    `Address of \`bind udp ${BIND}\`, with \`accept-ipaccess\``,
    {
      ...old,
      apply: (ns, [address]) => listenAsBefore(ns, { address }),
    },
  ),
  make.command('encapsulation udp local-port <0-65535>', 'Port of that bind', {
    ...old,
    apply: (ns, [port]) => listenAsBefore(ns, { port }),
  }),
  make.command('encapsulation udp dscp <0-255>', "That bind's `dscp`; above 63, the whole TOS octet", {
    hidden: true,
    apply: (ns, [value]) => (bindOf(ns).dscp = value > MAX_DSCP ? value >> 2 : value),
  }),
  make.command(
    'encapsulation udp use-reset-block-unblock (enabled|disabled)',
    "That bind's `accept-ipaccess`",
    {
      ...old,
      apply: (ns, [state]) => (bindOf(ns).acceptIpaccess = state === 'enabled'),
    },
  ),
  make.command('encapsulation framerelay-gre enabled 0', 'No Frame Relay, which is always so', {
    hidden: true,
    apply: () => undefined,
  }),
  make.refused('encapsulation framerelay-gre enabled 1', 'Frame Relay over GRE', NO_FRAME_RELAY, {
    hidden: true,
  }),
  ...make.ignored('encapsulation framerelay-gre local-ip A.B.C.D', 'Address for GRE', NO_FRAME_RELAY, {
    hidden: true,
  }),
  make.command('nse <0-65535> nsvci <0-65535>', "NS-VCI of the NSE's `nsvc ipa`", {
    ...old,
    apply: (ns, [nsei, nsvci]) => (nsvcOf(ns, nsei).nsvci = nsvci),
  }),
  make.command('nse <0-65535> remote-ip A.B.C.D', "Address of the NSE's `nsvc ipa`", {
    ...old,
    apply: (ns, [nsei, address]) => (nsvcOf(ns, nsei).remote.address = address),
  }),
  make.command('nse <0-65535> remote-port <1-65535>', "Port of the NSE's `nsvc ipa`", {
    ...old,
    apply: (ns, [nsei, port]) => (nsvcOf(ns, nsei).remote.port = port),
  }),
  make.command('nse <0-65535> encapsulation udp', 'The NSE uses UDP, which is always so', {
    hidden: true,
    apply: () => undefined,
  }),
  make.command('nse <0-65535> remote-role bss', 'The peer is a BSS, which is always so', {
    hidden: true,
    apply: () => undefined,
  }),
  make.refused(
    'nse <0-65535> remote-role sgsn',
    'The peer is an SGSN',
    'the peer of an SGSN on Gb is a BSS',
    {
      hidden: true,
    },
  ),
  make.refused('nse <0-65535> encapsulation framerelay-gre', 'Frame Relay', NO_FRAME_RELAY, { hidden: true }),
  make.refused('nse <0-65535> fr-dlci <16-1007>', 'Frame Relay', NO_FRAME_RELAY, { hidden: true }),
];
