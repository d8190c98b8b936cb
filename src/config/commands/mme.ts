/** The `mme` node: an LTE core with which phones and RAN information are exchanged. */
import { Commands, ensureRoom, node, Refusal, removeWhere, reportAbsent } from '../command.js';
import type { MmeConfig } from '../model.js';

type Route = MmeConfig['routes'][number];

const MAX_ROUTES = 1024;

const make = new Commands<MmeConfig>();

/** The MNC's length is part of it: 042 is not 42 (TS 23.003 §2.2). */
export function plmn(mcc: string, mnc: string): { mcc: string; mnc: string } {
  if (!/^\d{1,3}$/.test(mcc) || !/^\d{1,3}$/.test(mnc)) throw new Refusal('MCC and MNC are up to 3 digits');
  return { mcc: mcc.padStart(3, '0'), mnc: mnc.padStart(2, '0') };
}

function isRoute({ mcc, mnc, tac }: Route): (other: Route) => boolean {
  return (other) => other.tac === tac && other.mnc === mnc && other.mcc === mcc;
}

export const MME_NODE = node(
  'config-sgsn-mme',
  { gtp: 'The Gn interface to this MME', 'ran-info-relay': 'Which RAN information goes to this MME' },
  [
    make.setting('gtp remote-ip A.B.C.D', 'Address of the MME', (mme) => mme, 'remoteIp'),
    ...make.flag(
      'gtp ran-info-relay default',
      ['Relay here what no other MME takes', 'Stop being the default MME'],
      (mme) => mme,
      'defaultRoute',
    ),
    make.command('gtp ran-info-relay MCC MNC <0-65535>', 'Relay here for this tracking area', {
      apply: ({ routes }, [mcc, mnc, tac]) => {
        const route = { ...plmn(mcc, mnc), tac };
        if (routes.some(isRoute(route))) return;
        ensureRoom(routes.length, MAX_ROUTES, 'routes to one MME');
        routes.push(route);
      },
      write: ({ routes }) => routes.map(({ mcc, mnc, tac }) => [mcc, mnc, tac]),
    }),
    make.command('no gtp ran-info-relay MCC MNC <0-65535>', 'Remove the route for a tracking area', {
      apply: ({ routes }, [mcc, mnc, tac], context) =>
        reportAbsent(removeWhere(routes, isRoute({ ...plmn(mcc, mnc), tac })), 'such route', context),
    }),
    make.command(
      'gummei MCC MNC <0-65535> <0-255>',
      "The MME's PLMN, group and code, by which its phones are fetched from it",
      {
        apply: (mme, [mcc, mnc, groupId, code]) => (mme.gummei = { ...plmn(mcc, mnc), groupId, code }),
        write: ({ gummei }) => (gummei ? [[gummei.mcc, gummei.mnc, gummei.groupId, gummei.code]] : []),
      },
    ),
    make.unset('no gummei', "Forget the MME's identity", (mme) => mme, 'gummei'),
  ],
);
