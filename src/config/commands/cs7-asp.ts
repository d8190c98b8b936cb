/** The `asp` node: one association to a signalling gateway. */
import { Commands, type ConfigCommand, ensureRoom, node, removeValue, reportAbsent } from '../command.js';
import type { AspConfig } from '../model.js';

export const COMMENT = 'it is a note for the reader';
const MAX_ADDRESSES = 32;

const make = new Commands<AspConfig>();
const self = (asp: AspConfig): AspConfig => asp;

function addresses(
  word: 'remote-ip' | 'local-ip',
  help: string,
  key: 'remoteIps' | 'localIps',
): ConfigCommand<AspConfig>[] {
  return [
    make.command(`${word} (A.B.C.D|X:X::X:X) [primary]`, help, {
      apply: ({ [key]: list }, [address, primary]) => {
        if (!removeValue(list, address)) ensureRoom(list.length, MAX_ADDRESSES, 'addresses');
        list.splice(primary ? 0 : list.length, 0, address);
      },
      write: ({ [key]: list }) => list.map((address) => [address, undefined]),
    }),
    make.command(`no ${word} (A.B.C.D|X:X::X:X)`, 'Remove such an address', {
      apply: ({ [key]: list }, [address], context) =>
        reportAbsent(removeValue(list, address), 'such address', context),
    }),
  ];
}

export const ASP_NODE = node(
  'config-cs7-asp',
  {
    primary: 'Put this address first',
    sg: 'Signalling gateway',
    asp: 'Application server process',
    ipsp: 'Peer to peer',
    client: 'Connect to the peer',
    server: 'Wait for the peer',
  },
  [
    ...make.ignored('description .TEXT', 'Describe the ASP', COMMENT),
    ...addresses('local-ip', 'Add a local address', 'localIps'),
    ...addresses('remote-ip', "Add one of the peer's addresses", 'remoteIps'),
    make.setting('role (sg|asp|ipsp)', 'Our role in M3UA', self, 'role'),
    make.setting('sctp-role (client|server)', 'Who opens the association', self, 'sctpRole'),
    make.command('transport-role (client|server)', "Newer OsmoSGSN's name for `sctp-role`", {
      apply: (asp, [role]) => (asp.sctpRole = role),
    }),
    ...make.flag('shutdown', ['Keep the association down', 'Bring it up (the default)'], self, 'shutdown'),
    ...make.ignored('block', 'Keep the ASP inactive', 'use `shutdown`'),
    make.setting(
      'qos-class <0-255>',
      'TOS octet of its packets: 4 times the DSCP; needs koffi',
      self,
      'qosClass',
    ),
    ...make.ignored(
      'quirk (no_notify|daud_in_asp|snm_inactive)',
      'Tolerate a faulty gateway',
      "it is a switch of Osmocom's M3UA",
      { several: true, no: 'no quirk (no_notify|daud_in_asp|snm_inactive)' },
    ),
  ],
);
