/**
 * A process that only passes datagrams on, through the daemon's UDP code. It shows the least that a packet can
 * cost.
 */
import { endpoint, type UdpPort } from '../src/platform/network.js';
import { systemPlatform } from '../src/platform/platform.js';
import { SGSN_ADDRESS } from './subject.js';

const { network } = systemPlatform((error) => {
  throw error;
});
const port: UdpPort = await network.bindUdp(endpoint(SGSN_ADDRESS, 23000), (buffer, start, end, from) =>
  port.send(buffer, start, end, from),
);
