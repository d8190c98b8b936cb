import { flowLabelOf } from '../codec/gtp0/index.js';
import type { Route } from '../core/ports.js';

/** A context from an older journal has one TEID for both planes. */
export function controlTeidOf({ controlTeid, teid }: Route): number {
  return controlTeid ?? teid;
}

/** What we tell a GGSN to send to. */
export function ownEnd(route: Route): {
  teidData: number;
  teidControl: number;
  controlAddress: string;
  userAddress: string;
} {
  const onWire = (teid: number): number => (route.gtpVersion === 0 ? flowLabelOf(teid) : teid);
  return {
    teidData: onWire(route.teid),
    teidControl: onWire(controlTeidOf(route)),
    controlAddress: route.sgsn,
    userAddress: route.sgsn,
  };
}
