import { mkdir, mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readConfigFile } from '../../config/index.js';
import { describeEvent } from '../../core/monitoring/describe-event.js';
import { type Daemon, startDaemon } from '../../daemon/daemon.js';
import { type Clock, delay } from '../../platform/clock.js';
import { Log } from '../../platform/log.js';
import type { Endpoint } from '../../platform/network.js';
import { randomBytes } from '../../platform/random.js';
import { BssPool, Ggsn, Hlr, Phone } from '../../simulator/index.js';
import { POOL_BITLEN, poolDemoConfig, type PoolNode } from '../demo-config.js';
import { print, warn } from '../output.js';
import { say, simulatorScope } from '../simulation.js';

const NORTH: PoolNode = { name: 'north', nri: 1 };
const SOUTH: PoolNode = { name: 'south', nri: 2 };
const IMSI = '001010000000001';
/** The simulated GGSN answers for every address, so no packet goes there. */
const FAR_HOST = '192.0.2.1';
const PATIENCE_MS = 20_000;
const SHOWN =
  /attach-(accepted|completed)|reallocation-ordered|rau-(requested|accepted)|sgsn-context|context-(created|moved|deleted|released)/;

interface Running extends PoolNode {
  readonly daemon: Daemon;
  readonly folder: string;
  readonly gb: Endpoint;
  readonly controlPort: number;
  readonly userPort: number;
}

async function startNode(
  node: PoolNode,
  other: PoolNode,
  root: string,
  ggsn: Ggsn,
  hlr: Hlr,
): Promise<Running> {
  const folder = join(root, node.name);
  await mkdir(folder);
  await writeFile(join(folder, 'osmo-sgsn.cfg'), poolDemoConfig(folder, ggsn, hlr, node, other));
  const log = new Log();
  log.add({
    wants: (_category, level) => level === 'error',
    write: (_category, _level, message) => warn(message),
  });
  const daemon = await startDaemon(readConfigFile(join(folder, 'osmo-sgsn.cfg')).config, log);
  const { bus, gb, gn } = daemon.sgsn;
  const [port] = gb.ns.binds.keys();
  if (port === undefined || gn.control === undefined || gn.userPlane === undefined)
    throw new Error('the daemon has not opened its ports');
  bus.on('event', (event) => {
    if (SHOWN.test(event.type)) say(node.name, describeEvent(event));
  });
  const [controlPort, userPort] = [gn.control.local.port, gn.userPlane.local.port];
  ggsn.sgsnUserPorts.set(controlPort, userPort);
  return { ...node, daemon, folder, gb: port.local, controlPort, userPort };
}

/** Free ports are known only once both nodes are up. */
function introduce({ daemon }: Running, { name, controlPort, userPort }: Running): void {
  Object.assign(daemon.host.config.sgsn.neighbors.get(name) ?? {}, { controlPort, userPort });
}

async function until(clock: Clock, what: string, isDone: () => boolean): Promise<void> {
  const end = clock.monotonic() + PATIENCE_MS;
  while (!isDone()) {
    if (clock.monotonic() > end) throw new Error(`the demo waited in vain for ${what}`);
    await delay(clock, 10);
  }
}

/** `sgsn demo --pool`: two real daemons behind one simulated BSS, and an offload of the one that has the phone. */
export async function demoPool(): Promise<void> {
  const simulated = simulatorScope();
  const { clock, random } = simulated;
  const root = await mkdtemp(join(tmpdir(), 'event-sgsn-'));
  const ggsn = await Ggsn.start(simulated);
  const hlr = await Hlr.start(simulated);
  const north = await startNode(NORTH, SOUTH, root, ggsn, hlr);
  const south = await startNode(SOUTH, NORTH, root, ggsn, hlr);
  const nodes = [north, south];
  introduce(north, south);
  introduce(south, north);
  await until(clock, 'the HLR', () => nodes.every(({ daemon }) => daemon.sgsn.hlr.status.connected));
  const sgsns = nodes.map(({ gb, nri }) => ({ sgsn: gb, nris: [nri] }));
  const pool = await BssPool.start(simulated, { bitlen: POOL_BITLEN, sgsns });
  const sendNewPhonesTo = (node: Running): void => {
    for (const member of pool.members) member.allowAttach = member.nris.includes(node.nri);
    say('BSS  ', `new phones go to ${node.name}`);
  };
  for (const { name, nri, gb } of nodes) await print(`The SGSN ${name} is up: NRI ${nri}, Gb on ${gb.key}\n`);
  await print('\n');

  sendNewPhonesTo(north);
  const sim = { kind: 'usim', k: randomBytes(random, 16), opc: randomBytes(random, 16) } as const;
  hlr.add(IMSI, { sim, msisdn: '+999100001', apns: ['internet'] });
  const phone = new Phone(pool.bss, { imsi: IMSI, sim, gea: [3, 4] });
  await phone.attach();
  const session = await phone.activate({ apn: 'internet' });
  const ping = async (count: number): Promise<void> => {
    for (let sent = 0; sent < count; sent++) await session.ping(FAR_HOST, 1000);
    say('phone', `${count} pings of 1000 bytes answered, at ${session.address ?? ''}`);
  };
  await ping(10);

  sendNewPhonesTo(south);
  say(north.name, 'VTY: offload');
  north.daemon.host.node.operations.offload.start();
  await until(clock, 'the move', () => south.daemon.sgsn.state.mm.byImsi(IMSI)?.state === 'attached');
  await north.daemon.stop();
  say(north.name, 'stopped');
  await ping(20);
  await phone.detach();
  await until(clock, 'the end of the session', () => south.daemon.sgsn.state.pdp.size === 0);
  simulated.close();
  await south.daemon.stop();

  const files = nodes.map(({ folder }) => join(folder, 'cdr.csv'));
  for (const file of files) await print(`\nThe CDRs in ${file}:\n\n${await readFile(file, 'utf8')}`);
  await print(`\nThey are one session. Try:\n  npx sgsn usage ${files.join(' ')}\n`);
}
