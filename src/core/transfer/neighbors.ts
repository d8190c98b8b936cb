/** Which other node may know a phone, and how they are asked. */
import { isAccepted } from '../../codec/gtp/index.js';
import { type Rai, sameRai } from '../../codec/identities.js';
import { nriOf, nriOfArea } from '../mobility/nri.js';
import type { Neighbor } from '../ports.js';
import type { NeighborSettings, Settings } from '../settings.js';

/** One request from the radio makes at most this many to neighbors. */
const MAX_ASKED = 32;
/** TS 29.060 §10.1.1, TS 29.281 §4.4.2 */
const MME_PORTS = { controlPort: 2123, userPort: 2152 };

/** TS 23.003 §2.8.2.1: a phone that comes from LTE gives its MME's group as the LAC, and its code as the RAC. */
export function mmeOf({ mmes }: Settings, rai: Rai): Neighbor | undefined {
  for (const [name, { remoteIp, gummei }] of mmes) {
    if (
      remoteIp !== undefined &&
      gummei !== undefined &&
      sameRai({ ...gummei, lac: gummei.groupId, rac: gummei.code }, rai)
    )
      return { name, address: remoteIp, ...MME_PORTS };
  }
  return undefined;
}

export function isMme({ mmes }: Settings, { name, address }: Neighbor): boolean {
  return mmes.get(name)?.remoteIp === address;
}

/**
 * The SGSNs that may have given out a P-TMSI. A non-broadcast routing area stands in for the null NRI. If the NRI is
 * nobody's, all of the area or the pool are asked: it may be random bits from before there was a pool.
 */
export function sgsnsOf({ neighbors, nri }: Settings, rai: Rai, ptmsi: number, serving: Rai): Neighbor[] {
  const usable = [...neighbors].filter(([, { remoteIp }]) => remoteIp !== undefined);
  const those = (among: typeof usable, test: (neighbor: NeighborSettings) => boolean): typeof usable =>
    among.filter(([, neighbor]) => test(neighbor));
  const ofArea = those(usable, ({ routingAreas }) => routingAreas.some((area) => sameRai(area, rai)));
  const isOurNetwork = rai.mcc === serving.mcc && rai.mnc === serving.mnc;
  const candidates =
    ofArea.length > 0 ? ofArea : those(usable, ({ nris }) => isOurNetwork && nris.length > 0);
  const named = nriOfArea(rai) ?? nriOf(nri.bitlen, ptmsi) ?? -1;
  const owners = those(candidates, ({ nris }) => nris.includes(named));
  return addressed(owners.length > 0 ? owners : candidates);
}

/** The other nodes of our pool. */
export function poolNeighbors({ neighbors }: Settings): Neighbor[] {
  return addressed(
    [...neighbors].filter(([, { remoteIp, nris }]) => remoteIp !== undefined && nris.length > 0),
  );
}

function addressed(neighbors: readonly [string, NeighborSettings][]): Neighbor[] {
  return neighbors.slice(0, MAX_ASKED).map(([name, { remoteIp: address = '', controlPort, userPort }]) => ({
    name,
    address,
    controlPort,
    userPort,
  }));
}

interface Answer {
  readonly cause: number;
  readonly imsi?: string;
}

/**
 * Asks all at once. `done` gets the first acceptance; or, when all have answered or run out, the refusal that says most.
 * `surplus` gets any further acceptance.
 */
export function askAll<Response extends Answer>(
  neighbors: readonly Neighbor[],
  ask: (neighbor: Neighbor, answer: (response: Response | undefined) => void) => void,
  done: (response: Response | undefined) => void,
  surplus?: (response: Response) => void,
): void {
  let left = neighbors.length;
  let isSettled = false;
  let refusal: Response | undefined;
  const answer = (response: Response | undefined): void => {
    left--;
    if (response !== undefined && isAccepted(response.cause)) {
      const isFirst = !isSettled;
      isSettled = true;
      return isFirst ? done(response) : surplus?.(response);
    }
    if (refusal?.imsi === undefined) refusal = response ?? refusal;
    if (left === 0 && !isSettled) done(refusal);
  };
  for (const neighbor of neighbors) ask(neighbor, answer);
}
