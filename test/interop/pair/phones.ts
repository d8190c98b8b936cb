/** Ciphered phones that ping, and note when each reply comes. */
import { Bss, DEFAULT_CELL, Phone } from '../../../src/simulator/index.js';
import { endpoint } from '../../../src/platform/network.js';
import { USIM } from '../../support/lab.js';
import type { Lab } from '../support/lab.js';
import { APN, GATEWAY } from '../support/nodes.js';
import { until } from '../support/until.js';
import { GB_PORT } from './config.js';
import { BSS, SHARED } from './network.js';

export const PHONES = 6;
export const PING_EVERY_MS = 50;
const PING_TIMEOUT_MS = 1000;
const SILENCE_MS = 300;

async function goOnline(bss, index) {
  const gea = index % 2 ? 3 : 4;
  const phone = new Phone(bss, { imsi: `00101987654321${index}`, sim: USIM, gea: gea === 3 ? [3] : [3, 4] });
  await phone.attach();
  const session = await phone.activate({ apn: APN });
  const replyTimes: number[] = [];
  session.onPacket = () => replyTimes.push(performance.now());
  // Each has its own size, so that bytes on the wrong bill show.
  return { phone, session, gea, replyTimes, size: 201 + 100 * index };
}

export class Phones {
  #timer;
  #pings = new Set<Promise<unknown>>();

  private constructor(readonly users: Awaited<ReturnType<typeof goOnline>>[]) {}

  static async start(lab: Lab) {
    const ends = { sgsn: endpoint(SHARED, GB_PORT), local: endpoint(BSS, 23001) };
    const bss = await Bss.start(lab.platform, { ...ends, nsei: 101, cells: [DEFAULT_CELL] });
    return new Phones(await Promise.all(Array.from({ length: PHONES }, (_, index) => goOnline(bss, index))));
  }

  /** They ping at a steady rate, answered or not. */
  startPinging() {
    this.#timer ??= setInterval(() => {
      for (const { session, size } of this.users) {
        const ping = session.ping(GATEWAY, size, PING_TIMEOUT_MS).catch(() => undefined);
        this.#pings.add(ping);
        void ping.then(() => this.#pings.delete(ping));
      }
    }, PING_EVERY_MS);
  }

  /** Resolves when no ping is under way. */
  async stopPinging() {
    clearInterval(this.#timer);
    this.#timer = undefined;
    await Promise.all(this.#pings);
  }

  /** Waits until every phone has had `count` more replies. */
  answered(count: number) {
    const before = this.users.map(({ replyTimes }) => replyTimes.length);
    return until(`${count} replies for every phone`, () =>
      this.users.every(({ replyTimes }, index) => replyTimes.length >= before[index] + count),
    );
  }

  /** The pauses in the replies after `since`, at the phone that waited longest in all. */
  silences(since: number) {
    const pausesOf = ({ replyTimes }) => {
      const times = [since, ...replyTimes.filter((time) => time > since)];
      const gaps = times.slice(1).map((time, index) => time - times[index]);
      return gaps.filter((gap) => gap >= SILENCE_MS);
    };
    const total = (gaps) => gaps.reduce((sum, gap) => sum + gap, 0);
    return this.users.map(pausesOf).sort((a, b) => total(b) - total(a))[0];
  }
}
