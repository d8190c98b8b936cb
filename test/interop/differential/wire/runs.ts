/** What the process that plays the stories and the one that compares them agree on. */
import { join } from 'node:path';
import { endpoint } from '../../../../src/platform/network.js';
import { SGSN_ADDRESS } from '../../support/nodes.js';

export const SGSNS = ['osmo-sgsn', 'event-sgsn'] as const;
/** The SGSN's bind for IP-SNS. */
export const SNS = endpoint(SGSN_ADDRESS, 23002);
export const GSUP_RELAY = endpoint('127.0.0.6', 4222);

export interface Run {
  sgsn: (typeof SGSNS)[number];
  access: '2G' | '3G';
  hlr: boolean;
}

export const captureOf = (dir: string, { sgsn, access, hlr }: Run) =>
  join(dir, `${access}-${hlr ? 'hlr' : 'local'}-${sgsn}.pcapng`);
