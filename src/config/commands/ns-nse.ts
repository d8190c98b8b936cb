/** The `nse` node: an NS entity that is configured, not learnt (TS 48.016 §4.1). */
import { isIPv6 } from 'node:net';
import {
  Commands,
  type Context,
  ensureRoom,
  node,
  Refusal,
  removeValue,
  removeWhere,
  reportAbsent,
  type Traits,
} from '../command.js';
import type { Endpoint, NsBind, NseConfig, NsvcConfig } from '../model.js';

export const NO_FRAME_RELAY = 'Frame Relay is not supported; Gb runs over UDP';
export const MAX_NSES = 65_536;
const MAX_PER_NSE = 256;

type Dialect = NsvcConfig['kind'] | 'ip-sns';

const make = new Commands<NseConfig>();
const restart: Traits = { effect: 'restart' };
export const BSS_ROLE: Traits = { effect: 'none', reason: 'only a BSS starts IP-SNS' };

export function newNse(ipSnsRoleSgsn: boolean): NseConfig {
  return { ipSnsRoleSgsn, nsvcs: [], ipSnsRemotes: [], ipSnsBinds: [] };
}

export function definedBind(name: string, { config }: Context): NsBind {
  const bind = config.ns.binds.get(name);
  if (!bind) throw new Refusal("no bind has that name: put its 'bind udp ID' first");
  return bind;
}

function sameEndpoint(a: Endpoint, b: Endpoint): boolean {
  return a.address === b.address && a.port === b.port;
}

function ensureDialect(nse: NseConfig, wanted: Dialect): void {
  const usesSns = nse.ipSnsRoleSgsn || nse.ipSnsRemotes.length + nse.ipSnsBinds.length > 0;
  const dialect = usesSns ? 'ip-sns' : nse.nsvcs[0]?.kind;
  if (dialect && dialect !== wanted) {
    throw new Refusal(`this NSE already uses ${dialect}, and cannot mix that with ${wanted}`);
  }
}

function addNsvc(nse: NseConfig, nsvc: NsvcConfig, context: Context): void {
  const { listen } = definedBind(nsvc.bind, context);
  if (listen && isIPv6(listen.address) !== isIPv6(nsvc.remote.address)) {
    context.notice('the bind and the peer differ in IP version, so the NS-VC cannot come up');
  }
  ensureDialect(nse, nsvc.kind);
  removeWhere(nse.nsvcs, (other) => other.bind === nsvc.bind && sameEndpoint(other.remote, nsvc.remote));
  ensureRoom(nse.nsvcs.length, MAX_PER_NSE, 'NS-VCs in one NSE');
  nse.nsvcs.push(nsvc);
}

function removeNsvc(nse: NseConfig, matches: (nsvc: NsvcConfig) => boolean, context: Context): void {
  reportAbsent(removeWhere(nse.nsvcs, matches), 'such NS-VC', context);
}

const udpNsvcs = (nse: NseConfig, weighted: boolean): (NsvcConfig & { kind: 'udp' })[] =>
  nse.nsvcs
    .filter((nsvc) => nsvc.kind === 'udp')
    .filter((nsvc) => weighted === (nsvc.signallingWeight !== 1 || nsvc.dataWeight !== 1));

export const NSE_NODE = node(
  'config-ns-nse',
  {
    nsvc: 'An NS virtual connection',
    udp: 'Over UDP, with no reset or block procedure',
    ipa: 'Over UDP, with reset and block, as ip.access does',
    fr: 'Over Frame Relay (refused)',
    BIND: 'Name of a bind',
    '<1-65535>': "The peer's UDP port",
  },
  [
    make.command('nsvc udp BIND (A.B.C.D|X:X::X:X) <1-65535>', 'An NS-VC with no reset or block procedure', {
      ...restart,
      apply: (nse, [bind, address, port], context) =>
        addNsvc(
          nse,
          { kind: 'udp', bind, remote: { address, port }, signallingWeight: 1, dataWeight: 1 },
          context,
        ),
      write: (nse) => udpNsvcs(nse, false).map(({ bind, remote }) => [bind, remote.address, remote.port]),
    }),
    make.command(
      'nsvc udp BIND (A.B.C.D|X:X::X:X) <1-65535> signalling-weight <0-254> data-weight <0-254>',
      'Such an NS-VC, with its share of the load',
      {
        ...restart,
        apply: (nse, [bind, address, port, signallingWeight, dataWeight], context) =>
          addNsvc(
            nse,
            { kind: 'udp', bind, remote: { address, port }, signallingWeight, dataWeight },
            context,
          ),
        write: (nse) =>
          udpNsvcs(nse, true).map((v) => [
            v.bind,
            v.remote.address,
            v.remote.port,
            v.signallingWeight,
            v.dataWeight,
          ]),
      },
    ),
    make.command('no nsvc udp BIND (A.B.C.D|X:X::X:X) <1-65535>', 'Remove such an NS-VC', {
      ...restart,
      apply: (nse, [bind, address, port], context) =>
        removeNsvc(nse, (v) => v.bind === bind && sameEndpoint(v.remote, { address, port }), context),
    }),
    make.command(
      'nsvc ipa BIND (A.B.C.D|X:X::X:X) <1-65535> nsvci <0-65535>',
      'An NS-VC with reset and block',
      {
        ...restart,
        apply: (nse, [bind, address, port, nsvci], context) =>
          addNsvc(nse, { kind: 'ipa', bind, remote: { address, port }, nsvci }, context),
        write: ({ nsvcs }) =>
          nsvcs
            .filter((v) => v.kind === 'ipa')
            .map((v) => [v.bind, v.remote.address, v.remote.port, v.nsvci]),
      },
    ),
    make.command('no nsvc ipa BIND (A.B.C.D|X:X::X:X) <1-65535> nsvci <0-65535>', 'Remove such an NS-VC', {
      ...restart,
      apply: (nse, [bind, address, port, nsvci], context) =>
        removeNsvc(
          nse,
          (v) =>
            v.kind === 'ipa' &&
            v.nsvci === nsvci &&
            v.bind === bind &&
            sameEndpoint(v.remote, { address, port }),
          context,
        ),
    }),
    make.command('no nsvc nsvci <0-65535>', 'Remove the NS-VC that has this NS-VCI', {
      ...restart,
      apply: (nse, [nsvci], context) =>
        removeNsvc(nse, (v) => v.kind === 'ipa' && v.nsvci === nsvci, context),
    }),
    make.refused('nsvc fr NETIF dlci <16-1007> nsvci <0-65535>', 'A Frame Relay NS-VC', NO_FRAME_RELAY),
    make.refused('no nsvc fr NETIF dlci <16-1007>', 'Remove a Frame Relay NS-VC', NO_FRAME_RELAY),
    make.command('ip-sns-remote (A.B.C.D|X:X::X:X) <1-65535>', 'An endpoint at which to start IP-SNS', {
      ...BSS_ROLE,
      apply: (nse, [address, port]) => {
        ensureDialect(nse, 'ip-sns');
        if (nse.ipSnsRemotes.some((remote) => sameEndpoint(remote, { address, port }))) return;
        ensureRoom(nse.ipSnsRemotes.length, MAX_PER_NSE, 'endpoints in one NSE');
        nse.ipSnsRemotes.push({ address, port });
      },
      write: ({ ipSnsRemotes }) => ipSnsRemotes.map(({ address, port }) => [address, port]),
    }),
    make.command('no ip-sns-remote (A.B.C.D|X:X::X:X) <1-65535>', 'Remove such an endpoint', {
      ...BSS_ROLE,
      apply: ({ ipSnsRemotes }, [address, port], context) => {
        const removed = removeWhere(ipSnsRemotes, (remote) => sameEndpoint(remote, { address, port }));
        reportAbsent(removed, 'such endpoint', context);
      },
    }),
    make.command('ip-sns-bind BINDID', 'Offer this bind to the NSE in IP-SNS', {
      apply: (nse, [name], context) => {
        definedBind(name, context);
        ensureDialect(nse, 'ip-sns');
        if (!nse.ipSnsBinds.includes(name)) nse.ipSnsBinds.push(name);
      },
      write: ({ ipSnsBinds }) => ipSnsBinds.map((name) => [name]),
    }),
    make.command('no ip-sns-bind BINDID', 'Stop offering this bind', {
      apply: ({ ipSnsBinds }, [name], context) =>
        reportAbsent(removeValue(ipSnsBinds, name), 'such bind', context),
    }),
  ],
);
