/** Packets of one size through two SGSNs, and through the bare relay. */
import { setTimeout as sleep } from 'node:timers/promises';
import { endpoint, sendMessage, type UdpPort } from '../src/platform/network.js';
import { systemPlatform } from '../src/platform/platform.js';
import { IN_FLIGHT } from './crowd.js';
import { PACKET } from './packets.js';
import { figure, inTurn, median, type Options, ratios, table } from './report.js';
import { checkBilling, CIPHERED, cpuOf, packetCost, withStage } from './stage.js';
import { BSS_ADDRESS, OURS, SGSN_ADDRESS, Subject } from './subject.js';

/** Our daemon runs more rounds, because V8's compiler needs a while to settle. */
const [RIVAL_ROUNDS, OUR_ROUNDS] = [4, 16];
const RELAYED = 250_000;

async function relayCost(env: string): Promise<number> {
  const relay = Subject.relay('echo', env);
  const [to, packet] = [endpoint(SGSN_ADDRESS, 23000), PACKET];
  let onEcho = (): void => undefined;
  const port: UdpPort = await systemPlatform(console.error).network.bindUdp(endpoint(BSS_ADDRESS, 0), () =>
    onEcho(),
  );
  const play = (): Promise<void> =>
    new Promise((resolve) => {
      let left = RELAYED;
      onEcho = () => (--left >= IN_FLIGHT ? sendMessage(port, packet, to) : left === 0 && resolve());
      for (let sent = 0; sent < IN_FLIGHT; sent++) sendMessage(port, packet, to);
    });
  relay.spawn();
  await sleep(1500);
  await play();
  const cost = (await cpuOf(relay, play)) / RELAYED;
  port.close();
  await relay.remove();
  return cost;
}

async function packetCosts(
  command: readonly string[],
  lines: readonly string[],
  contexts: number,
): Promise<number[]> {
  return withStage(command, lines, async (stage) => {
    stage.crowd.activatesAtOnce = lines !== CIPHERED;
    await stage.crowd.grow(contexts);
    const rounds = command === OURS ? OUR_ROUNDS : RIVAL_ROUNDS;
    const costs = [await packetCost(stage, 'up', rounds), await packetCost(stage, 'down', rounds)];
    const { damaged, down } = stage.crowd.arrived;
    // OsmoSGSN 1.9.0 spoils one ciphered frame in 512.
    if (damaged > (command === OURS ? 0 : down / 500)) throw new Error(`${damaged} packets arrived damaged`);
    await checkBilling(stage);
    return costs;
  });
}

export async function packets({ rival, runs }: Options): Promise<void> {
  const row = table(
    `CPU per packet of ${PACKET.length} bytes, ${IN_FLIGHT} in flight`,
    'work',
    rival.join(' '),
    'event-sgsn',
    'ratio',
  );
  for (const [name, lines] of [
    ['clear', []],
    ['GEA3', CIPHERED],
  ] as const) {
    for (const contexts of [1, 1000]) {
      const sides = await inTurn(
        runs,
        ...[rival, OURS].map((command) => () => packetCosts(command, lines, contexts)),
      );
      for (const [at, direction] of ['up', 'down'].entries()) {
        const [theirs = [], ours = []] = sides.map((side) => side.map((costs) => costs[at] ?? NaN));
        const work = `${name}, ${figure(contexts)} context${contexts > 1 ? 's' : ''}, ${direction}`;
        row(work, figure(median(theirs), 'µs'), figure(median(ours), 'µs'), ratios(theirs, ours));
      }
    }
  }
  row('bare relay, batched', '', figure(await relayCost('batched'), 'µs'), '');
  row('bare relay, batched without GSO', '', figure(await relayCost('single'), 'µs'), '');
  row('bare relay, `node:dgram`', '', figure(await relayCost('dgram'), 'µs'), '');
}
