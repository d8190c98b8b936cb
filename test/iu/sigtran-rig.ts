/** Sigtran, with a user that records what it is given, and a simulated STP and RNC. */
import { ConfigSession, defaultConfig } from '../../src/config/index.js';
import { M3UA_COUNTERS } from '../../src/iu/m3ua/counters.js';
import { SCCP_COUNTERS } from '../../src/iu/sccp/counters.js';
import { Sigtran } from '../../src/iu/sccp/sigtran.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { RncLink } from '../../src/simulator/index.js';
import { World } from '../support/world.js';

/** 0.23.1 */
export const RNC = { pointCode: 185, ssn: 142 };
export const SGSN = { pointCode: 188, ssn: 142 };
export const pattern = (length) => Buffer.from(Array.from({ length }, (_, index) => index % 251));

export function startSigtran(platform, lines: string[], maxConnections?) {
  const session = new ConfigSession(defaultConfig());
  for (const line of lines) if (!session.execute(line).accepted) throw new Error(`refused: ${line}`);
  const env = { ...platform, log: new Log(), counters: new Counters() };
  const logged = [];
  env.log.add({
    wants: (_, level) => level !== 'debug',
    write: (_, level, text) => logged.push(`${level} ${text}`),
  });
  const user = {
    available: 0,
    accepting: true,
    unitdata: [],
    accepted: [],
    onAvailable: () => user.available++,
    onUnitdata: (peer, data) => user.unitdata.push({ peer, data }),
    onConnect(connection) {
      if (!user.accepting) return undefined;
      const end = { connection, data: [], closed: 0 };
      user.accepted.push(end);
      return { onData: (data) => end.data.push(data), onClosed: () => end.closed++ };
    },
  };
  const sigtran = new Sigtran(env, () => session.config.cs7.get(0), user, maxConnections);
  sigtran.start();
  return {
    sigtran,
    user,
    logged,
    m3ua: env.counters.of(M3UA_COUNTERS),
    sccp: env.counters.of(SCCP_COUNTERS),
  };
}

/** Opens a connection from the RNC. */
export function connect(rnc, data?) {
  const end = { connection: undefined, data: [], closed: undefined };
  end.connection = rnc.connect(data, {
    onData: (bytes) => end.data.push(bytes),
    onClosed: (reason) => (end.closed = reason),
  });
  return end;
}

const ASP = ['asp a 2905 0 m3ua tcp', 'exit'];

/** `lines` follow one ASP in the `cs7` node. */
export async function rig(lines = [], { maxConnections = undefined, ...stp } = {}) {
  const world = new World();
  const rnc = await RncLink.listen(world, { pointCode: RNC.pointCode, port: 2905, ...stp });
  const started = startSigtran(world, ['cs7 instance 0', ...ASP, ...lines], maxConnections);
  await world.advance(500);
  return { world, rnc, ...started };
}
