/** Two SGSNs under the same load, and the bare relay. */
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { endpoint, sendMessage, type UdpPort } from '../src/platform/network.js';
import { systemPlatform } from '../src/platform/platform.js';
import { IN_FLIGHT, PACKET_SIZE } from './crowd.js';
import { figure, ratio, table } from './report.js';
import { checkBilling, CIPHERED, cpuOf, packetCost, withStage } from './stage.js';
import { BSS_ADDRESS, OURS, SGSN_ADDRESS, Subject } from './subject.js';

/** Our daemon runs more rounds, because V8's compiler needs a while to settle. */
const [RIVAL_ROUNDS, OUR_ROUNDS] = [4, 16];
const RELAYED = 250_000;

async function relayCost(env: string): Promise<number> {
  const relay = new Subject([
    'env',
    `SGSN_UDP=${env}`,
    process.execPath,
    fileURLToPath(new URL('relay.js', import.meta.url)),
  ]);
  const [to, packet] = [endpoint(SGSN_ADDRESS, 23000), Buffer.alloc(PACKET_SIZE)];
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

export async function packets(rival: readonly string[]): Promise<void> {
  const row = table(
    `CPU per packet of ${PACKET_SIZE} bytes, ${IN_FLIGHT} in flight`,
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
      const [theirs, ours] = [
        await packetCosts(rival, lines, contexts),
        await packetCosts(OURS, lines, contexts),
      ];
      for (const [index, direction] of ['up', 'down'].entries()) {
        const [their = NaN, our = NaN] = [theirs[index], ours[index]];
        row(
          `${name}, ${figure(contexts)} context${contexts > 1 ? 's' : ''}, ${direction}`,
          figure(their, 'µs'),
          figure(our, 'µs'),
          ratio(their / our),
        );
      }
    }
  }
  row('bare relay, batched', '', figure(await relayCost('batched'), 'µs'), '');
  row('bare relay, batched without GSO', '', figure(await relayCost('single'), 'µs'), '');
  row('bare relay, `node:dgram`', '', figure(await relayCost('dgram'), 'µs'), '');
}

export interface SessionCost {
  /** CPU microseconds for an attach and an activation. */
  readonly us: number;
  readonly kib: number;
}

/** Measures the rival with as many sessions as OsmoSGSN can hold. */
export function rivalSessions(rival: readonly string[]): Promise<SessionCost> {
  return withStage(rival, [], async ({ sgsn, crowd }) => {
    const memory = sgsn.memory();
    const us = (await cpuOf(sgsn, () => crowd.grow(1000))) / 1000;
    return { us, kib: (sgsn.memory() - memory) / 1000 };
  });
}
