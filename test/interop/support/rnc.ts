/** The simulated RNC at osmo-stp, for the files in sctp/. */
import { endpoint } from '../../../src/platform/network.js';
import { DEFAULT_SERVICE_AREA, Rnc, RncLink } from '../../../src/simulator/index.js';
import type { Lab } from './lab.js';
import { STP } from './osmo-stp.js';
import { until } from './until.js';

export const RNC_ADDRESS = '127.0.0.5';
/** 0.23.5 */
const RNC_POINT_CODE = 189;
export const SERVICE_AREA = { ...DEFAULT_SERVICE_AREA, lac: 31, ci: 301 };

/** A usual `cs7` block, indented as osmo-sgsn needs it. It ends the `sgsn` node, so it goes last. */
export const CS7_EXAMPLE = `cs7-instance-iu 0
cs7 instance 0
 point-code 0.23.4
 asp asp-clnt-OsmoSGSN 2905 0 m3ua
  remote-ip 127.0.0.1
  sctp-role client
 as as-clnt-OsmoSGSN m3ua
  asp asp-clnt-OsmoSGSN
  routing-key 0 0.23.4`;

/** Settles once the SGSN has acknowledged its reset. */
export async function startRnc({ platform }: Lab, cells = [SERVICE_AREA]) {
  const link = RncLink.dial(platform, { stp: STP, transport: 'sctp', pointCode: RNC_POINT_CODE });
  await until('the RNC is active at the STP', () => link.isAvailable);
  return Rnc.start(platform, { link, cells, user: endpoint(RNC_ADDRESS, 2152) });
}
