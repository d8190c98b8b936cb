/** The `neighbor` node: another SGSN, with which phones are exchanged. */
import { Commands, type ConfigCommand, ensureRoom, node, removeWhere, reportAbsent } from '../command.js';
import { defaultNeighbor, type NeighborConfig } from '../model.js';
import { plmn } from './mme.js';

type Area = NeighborConfig['routingAreas'][number];

const MAX_AREAS = 1024;
const DEFAULTS = defaultNeighbor();

const make = new Commands<NeighborConfig>();
const own = (neighbor: NeighborConfig): NeighborConfig => neighbor;

function isArea({ mcc, mnc, lac, rac }: Area): (other: Area) => boolean {
  return (other) => other.lac === lac && other.rac === rac && other.mnc === mnc && other.mcc === mcc;
}

export const NEIGHBOR_NODE = node(
  'config-sgsn-neighbor',
  { gtp: 'The Gn interface to this SGSN' },
  [
    make.setting(
      'gtp remote-ip A.B.C.D',
      "The SGSN's address. Whoever sends from it is given keys",
      own,
      'remoteIp',
    ),
    make.setting('gtp control-port <1-65535>', "The SGSN's GTP-C port", own, 'controlPort', {
      default: DEFAULTS.controlPort,
    }),
    make.setting('gtp user-port <1-65535>', "The SGSN's GTP-U port", own, 'userPort', {
      default: DEFAULTS.userPort,
    }),
    make.command(
      'routing-area MCC MNC <0-65535> <0-255>',
      'A routing area that it serves: PLMN, LAC and RAC',
      {
        apply: ({ routingAreas }, [mcc, mnc, lac, rac]) => {
          const area = { ...plmn(mcc, mnc), lac, rac };
          if (routingAreas.some(isArea(area))) return;
          ensureRoom(routingAreas.length, MAX_AREAS, 'routing areas of one neighbor');
          routingAreas.push(area);
        },
        write: ({ routingAreas }) => routingAreas.map(({ mcc, mnc, lac, rac }) => [mcc, mnc, lac, rac]),
      },
    ),
    make.command('no routing-area MCC MNC <0-65535> <0-255>', 'Remove a routing area', {
      apply: ({ routingAreas }, [mcc, mnc, lac, rac], context) =>
        reportAbsent(
          removeWhere(routingAreas, isArea({ ...plmn(mcc, mnc), lac, rac })),
          'such area',
          context,
        ),
    }),
    make.command('nri <0-1023>', 'An NRI that it has in our pool', {
      apply: ({ nris }, [nri]) => nris.includes(nri) || nris.push(nri),
      write: ({ nris }) => nris.map((nri) => [nri]),
    }),
    make.command('no nri <0-1023>', 'Remove an NRI', {
      apply: ({ nris }, [nri], context) =>
        reportAbsent(
          removeWhere(nris, (other) => other === nri),
          'such NRI',
          context,
        ),
    }),
  ].map((command): ConfigCommand<NeighborConfig> => ({ ...command, ours: true })),
);
