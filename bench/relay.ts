/**
 * A process that only passes datagrams on, through the daemon's UDP code. It shows the least that a packet can
 * cost. With `echo` they go back. With `forward` they go between the GGSN and the BSS that their second byte names.
 */
import { endpoint, type UdpPort } from '../src/platform/network.js';
import { systemPlatform } from '../src/platform/platform.js';
import { bssEndpoint, MANY_BSSES } from './radio.js';
import { GGSN_ADDRESS, SGSN_ADDRESS } from './subject.js';

const { network } = systemPlatform((error) => {
  throw error;
});
const echoes = process.argv[2] === 'echo';
const ggsn = endpoint(GGSN_ADDRESS, 2152);
const bsses = Array.from({ length: MANY_BSSES.bsses }, (_, index) => bssEndpoint(index));

const gn: UdpPort = await network.bindUdp(endpoint(SGSN_ADDRESS, 2152), (buffer, start, end, from) =>
  gb.send(buffer, start, end, bsses[buffer[start + 1] ?? 0] ?? from),
);
const gb: UdpPort = await network.bindUdp(endpoint(SGSN_ADDRESS, 23000), (buffer, start, end, from) =>
  echoes ? gb.send(buffer, start, end, from) : gn.send(buffer, start, end, ggsn),
);
