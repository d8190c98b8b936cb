import { GTP_CONTROL_PORT, GTP_USER_PORT, GTP_V0_PORT } from '../../config/model/sgsn.js';
import { bindFailure } from '../../daemon/failures.js';
import { delay } from '../../platform/clock.js';
import { endpoint } from '../../platform/network.js';
import { messageOf } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { BEAT_MS, DEMO_CELLS, playStory } from '../../simulator/demo-story.js';
import { Bss, Ggsn, Hlr } from '../../simulator/index.js';
import { print } from '../output.js';
import { say, simulatorScope } from '../simulation.js';

export interface SimulateOptions {
  readonly sgsn: string;
  readonly bind: string;
  readonly keepRunning?: boolean;
}

const GB_PORT = 23000;
const GSUP_PORT = 4222;
const PATIENCE_MS = 30_000;
const POLL_MS = 50;

/** `sgsn simulate`: the demo's network around a daemon that runs elsewhere, on the standard ports. */
export async function simulate(
  { sgsn, bind: address, keepRunning = false }: SimulateOptions,
  stopped: Promise<void>,
): Promise<void> {
  const simulated = simulatorScope();
  const failure = (what: string, port: number): ((error: unknown) => never) =>
    bindFailure(what, { address, port });
  const play = async (): Promise<void> => {
    const ports = { controlPort: GTP_CONTROL_PORT, userPort: GTP_USER_PORT, v0Port: GTP_V0_PORT };
    await Ggsn.start(simulated, { address, ...ports }).catch(failure('the GGSN', GTP_CONTROL_PORT));
    const hlr = await Hlr.start(simulated, { address, port: GSUP_PORT }).catch(failure('the HLR', GSUP_PORT));
    await print(`A GGSN and an HLR listen on ${address}. Waiting for the SGSN to connect to the HLR.\n`);
    // Nothing is sent until an SGSN has shown that it is configured for this network.
    for (let waited = 0; hlr.clients.size === 0; waited += POLL_MS) {
      if (waited >= PATIENCE_MS && !keepRunning)
        throw new UserError(`no SGSN has connected; it needs 'gsup remote-ip ${address}'`);
      await delay(simulated.clock, POLL_MS);
    }
    try {
      const options = {
        sgsn: endpoint(sgsn, GB_PORT),
        local: endpoint(address, GB_PORT + 1),
        cells: DEMO_CELLS,
      };
      const stage = { bss: await Bss.start(simulated, options), hlr, beatMs: BEAT_MS, say };
      do await playStory(stage);
      while (keepRunning);
    } catch (error) {
      throw new UserError(`the SGSN at ${sgsn} did not serve the simulated network: ${messageOf(error)}`);
    }
    await print('The phones have left.\n');
  };
  await Promise.race([play(), stopped]).finally(() => simulated.close());
}
