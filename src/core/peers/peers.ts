import type { MmTable } from '../mobility/mm-table.js';
import type { GnAccess, HlrAccess, NeighborAccess, Peers, RadioAccess } from '../ports.js';
import { Radios } from './radios.js';

export interface Interfaces {
  readonly gb: RadioAccess;
  readonly iu: RadioAccess;
  readonly gn: GnAccess;
  readonly neighbors: NeighborAccess;
  readonly hlr: HlrAccess;
}

/** The interfaces need the core to be made, so they are asked for only when they are first used. */
export function connectPeers(contexts: MmTable, interfaces: () => Interfaces): Peers {
  let connected: Peers | undefined;
  const connect = (): Peers => {
    const { gb, iu, gn, neighbors, hlr } = interfaces();
    return (connected = { radio: new Radios(contexts, { gb, iu }), gn, neighbors, hlr });
  };
  return {
    get radio() {
      return (connected ?? connect()).radio;
    },
    get gn() {
      return (connected ?? connect()).gn;
    },
    get neighbors() {
      return (connected ?? connect()).neighbors;
    },
    get hlr() {
      return (connected ?? connect()).hlr;
    },
  };
}
