/** Packets of mixed sizes, both ways at once, for 1,000 phones: over 100 BSSes, and over an RNC. */
import { setTimeout as sleep } from 'node:timers/promises';
import { endpoint, sendMessage } from '../src/platform/network.js';
import { systemPlatform } from '../src/platform/platform.js';
import { scopeOf } from '../src/platform/scope.js';
import { IN_FLIGHT } from './crowd.js';
import { MIX } from './packets.js';
import { bssEndpoint, type Layout, MANY_BSSES } from './radio.js';
import { figure, inTurn, median, type Options, ratios, table } from './report.js';
import { checkBilling, CIPHERED, cpuOf, type Stage, withStage } from './stage.js';
import { GGSN_ADDRESS, OURS, SGSN_ADDRESS, Subject } from './subject.js';
import { IU } from './utran.js';

const PHONES = 1000;
/** Our daemon gets more, because V8's compiler needs a while to settle. */
const [RIVAL_PACKETS, OUR_PACKETS] = [50 * MIX.length, 200 * MIX.length];
const ONE_RNC: Layout = { bsses: 1, cellsEach: 1 };

/** CPU microseconds for an IP packet, after a warm-up, with the usage reports that the packets cause. */
async function costOf(
  subject: Subject,
  count: number,
  stream: (count: number) => Promise<void>,
): Promise<number> {
  await cpuOf(subject, () => stream(count / 2), 1000);
  return (await cpuOf(subject, () => stream(count), 1000)) / count;
}

async function checkedCost({ sgsn, crowd }: Stage, count: number): Promise<number> {
  const cost = await costOf(sgsn, count, (packets) => crowd.streamMix(packets));
  if (crowd.arrived.damaged > 0) throw new Error(`${crowd.arrived.damaged} packets arrived damaged`);
  return cost;
}

function costOn2g(command: readonly string[], lines: readonly string[]): Promise<number> {
  const play = async (stage: Stage): Promise<number> => {
    stage.crowd.activatesAtOnce = lines !== CIPHERED;
    await stage.crowd.grow(PHONES);
    const cost = await checkedCost(stage, command === OURS ? OUR_PACKETS : RIVAL_PACKETS);
    await checkBilling(stage);
    return cost;
  };
  return withStage(command, lines, play, MANY_BSSES);
}

function costOn3g(): Promise<number> {
  return withStage(OURS, IU, async (stage) => {
    const utran = await stage.crowd.growOn3g(PHONES);
    const cost = await checkedCost(stage, OUR_PACKETS);
    await utran.detach();
    stage.crowd.online = [];
    await checkBilling(stage);
    return cost;
  });
}

/** The relay gets the same packets from as many peers. It passes each on whole, with no header and no segments. */
async function relayCost({ bsses }: Layout): Promise<number> {
  const relay = Subject.relay('forward');
  const scope = scopeOf(systemPlatform(console.error));
  let onArrival = (): void => undefined;
  const locals = [endpoint(GGSN_ADDRESS, 2152), ...Array.from({ length: bsses }, (_, at) => bssEndpoint(at))];
  const [ggsn, ...radios] = await Promise.all(
    locals.map((local) => scope.network.bindUdp(local, () => onArrival())),
  );
  const [gb, gn] = [endpoint(SGSN_ADDRESS, 23000), endpoint(SGSN_ADDRESS, 2152)];
  const send = (number: number): void => {
    const { direction, packet } = MIX[number % MIX.length] ?? {};
    const port = direction === 'up' ? radios[number % bsses] : ggsn;
    packet?.writeUInt8(number % bsses, 1);
    if (port !== undefined && packet !== undefined) sendMessage(port, packet, direction === 'up' ? gb : gn);
  };
  const stream = (count: number): Promise<void> =>
    new Promise((resolve) => {
      let [sent, arrived] = [0, 0];
      onArrival = () => (++arrived === count ? resolve() : sent < count && send(sent++));
      while (sent < IN_FLIGHT) send(sent++);
    });
  relay.spawn();
  await sleep(1500);
  const cost = await costOf(relay, OUR_PACKETS, stream);
  scope.close();
  await relay.remove();
  return cost;
}

export async function traffic({ rival, runs }: Options): Promise<void> {
  const name = rival.join(' ');
  const row = table(
    `CPU per packet of the mix, ${IN_FLIGHT} in flight`,
    'work',
    name,
    'relay',
    'event-sgsn',
    `${name} to ours`,
    'ours to relay',
  );
  const [theirClear = [], ourClear = [], relay = [], theirGea = [], ourGea = [], our3g = [], relay3g = []] =
    await inTurn(
      runs,
      () => costOn2g(rival, []),
      () => costOn2g(OURS, []),
      () => relayCost(MANY_BSSES),
      () => costOn2g(rival, CIPHERED),
      () => costOn2g(OURS, CIPHERED),
      costOn3g,
      () => relayCost(ONE_RNC),
    );
  // On 3G, OsmoSGSN has the RNC send to the GGSN directly, and bills nothing. Its 2G figure stands in.
  for (const [work, theirs, bare, ours] of [
    ['2G, clear', theirClear, relay, ourClear],
    ['2G, GEA3', theirGea, relay, ourGea],
    [`3G, against ${name} on 2G`, theirClear, relay3g, our3g],
  ] as const)
    row(
      work,
      ...[theirs, bare, ours].map((costs) => figure(median(costs), 'µs')),
      ratios(theirs, ours),
      ratios(ours, bare),
    );
}
