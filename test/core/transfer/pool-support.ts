import { ConfigSession } from '../../../src/config/index.js';
import { endpoint } from '../../../src/platform/network.js';
import { BssPool } from '../../../src/simulator/index.js';
import { FAR_HOST, GB, HOME, Lab, OTHER_SGSN } from '../../support/lab.js';

export const POOL_CELLS = [51, 52].map((ci) => ({ ...HOME, lac: 5, ci }));
export const nriLines = (nri) => `nri bitlen 4\nnri add ${nri}\nnri null add 0\n`;
export const nriOfPhone = ({ ptmsi }) => (ptmsi >>> 20) & 15;

/** North has the NRI 1, unless `northLines` says otherwise, and south the NRI 2. New phones go to north. */
export async function startPool(lines, northLines = nriLines(1)) {
  const north = await Lab.start(northLines + lines);
  const south = await north.addNeighbor(nriLines(2) + lines.replace(/cs7 instance[^]*/, ''));
  Object.assign(north.config.sgsn.neighbors.get('south'), { nris: [2], routingAreas: [] });
  Object.assign(south.config.sgsn.neighbors.get('north'), { nris: [1], routingAreas: [] });
  const sgsns = [
    { sgsn: GB, nris: [1] },
    { sgsn: endpoint(OTHER_SGSN, GB.port), nris: [2] },
  ];
  const bitlen = north.config.sgsn.nri.bitlen;
  const pool = await north.run(BssPool.start(north.world, { bitlen, sgsns, cells: POOL_CELLS }));
  const [toNorth, toSouth] = pool.members;
  toSouth.allowAttach = false;
  let count = 0;
  return {
    north,
    south,
    pool,
    toNorth,
    toSouth,
    async online(phones = 1, on = pool.bss) {
      const all = [];
      while (all.length < phones)
        all.push(await north.online({ on, imsi: `00101${String(++count).padStart(10, '0')}` }));
      return all;
    },
    /** What an operator does at the BSS and at the node. */
    drainNorth(rate?) {
      [toNorth.allowAttach, toSouth.allowAttach] = [false, true];
      north.sgsn.network.operations.offload.start(rate);
    },
    async pingAll(all) {
      for (const { session } of all) await north.run(session.ping(FAR_HOST, 100));
    },
  };
}

/** A test with a pool of two. Whatever it does, both journals must then replay. */
export function inPool(
  title,
  lines,
  body: (stage: Awaited<ReturnType<typeof startPool>>) => unknown,
  northLines?,
) {
  it(title, async () => {
    const stage = await startPool(lines, northLines);
    await body(stage);
    await stage.north.expectReplayToAgree();
    await stage.south.expectReplayToAgree();
  });
}

/** As on the VTY, in the `sgsn` node. */
export function configure(lab: Lab, lines: string) {
  const session = new ConfigSession(lab.config, { interactive: true });
  for (const line of ['sgsn', ...lines.trim().split('\n')]) {
    const outcome = session.execute(line);
    if (!outcome.accepted) throw new Error(outcome.message);
  }
  lab.sgsn.applyConfig();
}
