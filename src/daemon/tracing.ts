/** Joins the traces to the node. */
import { TraceServer } from '../admin/trace/server.js';
import { Tracer } from '../admin/trace/tracer.js';
import type { RabEnd } from '../core/ports.js';
import { Rab } from '../iu/ranap/rab.js';
import type { Environment } from '../platform/environment.js';
import { messageOf } from '../platform/text.js';
import { listenLocally } from './local-socket.js';
import type { Sgsn } from './sgsn.js';
import { VERSION } from './version.js';

type OnFault = (error: unknown) => void;

export function tracerOf({ state, iu, taps, sigtran }: Sgsn, env: Environment, onFault: OnFault): Tracer {
  const ofRab = (rab: RabEnd | undefined): string | undefined =>
    rab instanceof Rab ? state.pdp.get(rab.pdpId)?.imsi : undefined;
  return new Tracer({
    env,
    taps,
    onFault,
    version: VERSION,
    pointCode: sigtran.pointCode,
    subscribers: {
      byPtmsi: (ptmsi) => state.mm.byPtmsi(ptmsi),
      byOwnTeid: (teid) => state.pdp.byTeid(teid)?.imsi ?? ofRab(iu.userPlane.byOwnTeid(teid)),
      byRncTeid: (address, teid) => ofRab(iu.userPlane.byRncTeid(address, teid)),
      pdpContextsOf: (imsi) => state.pdp.ofSubscriber(imsi),
    },
  });
}

/** Gives the function that ends every trace. A node that cannot be traced, as on a full disk, still runs. */
export async function serveTraces(sgsn: Sgsn, env: Environment, onFault: OnFault): Promise<() => void> {
  const server = new TraceServer(env.clock, tracerOf(sgsn, env, onFault));
  try {
    const stopListening = await listenLocally(sgsn.config.sgsn.gtp.stateDir, 'trace', (socket) =>
      server.accept(socket),
    );
    return () => {
      server.close();
      stopListening();
    };
  } catch (error) {
    env.log.category('lglobal').error?.(`'sgsn trace' will not work until a restart: ${messageOf(error)}`);
    return () => undefined;
  }
}
