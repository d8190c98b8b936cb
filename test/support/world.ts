/** Simulated time, randomness and network. One seed gives one run. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { endpoint } from '../../src/platform/network.js';
import type { Platform } from '../../src/platform/platform.js';
import { SimulatedDns } from './dns.js';
import { SimulatedTcp } from './tcp.js';

export const EPOCH = Date.UTC(2026, 0, 2, 3, 4, 5);

/** SplitMix32. */
export function seededRandom(seed: number) {
  return () => {
    seed = (seed + 0x9e3779b9) | 0;
    let z = Math.imul(seed ^ (seed >>> 16), 0x21f0aaad);
    z = Math.imul(z ^ (z >>> 15), 0x735a2d97);
    return (z ^ (z >>> 15)) >>> 0;
  };
}

export class World implements Platform {
  random;
  /** Lets a test slow, stall or break connections. */
  tcp: SimulatedTcp;
  /** Milliseconds since the start. */
  elapsed = 0;
  /** Change it to step the wall clock. */
  wallOffset = EPOCH;
  /** Gives the delay of each copy of a datagram that is to arrive: none loses it, two double it. */
  link: (datagram: { from; to; bytes: Buffer }) => number[] = () => [1];
  /** Says which datagrams the kernel refuses. As on a batched port, the sender learns that only after its turn. */
  refuses: (datagram: { from; to; bytes: Buffer }) => boolean = () => false;
  #sendResults = [];
  #timers = [];
  #ports = new Map();
  #nextPort = 40000;

  constructor(seed = 1) {
    this.random = seededRandom(seed);
    this.tcp = new SimulatedTcp(this.clock, seededRandom(~seed));
  }

  clock = {
    now: () => this.wallOffset + this.elapsed,
    monotonic: () => this.elapsed,
    restMs: () => 0,
    after: (ms, action) => {
      const timer = { at: this.elapsed + Math.max(0, Math.ceil(ms)), action };
      this.#timers.splice(this.#timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
      return () => {
        const index = this.#timers.indexOf(timer);
        if (index >= 0) this.#timers.splice(index, 1);
      };
    },
  };

  dns = new SimulatedDns(this.clock);

  network = {
    connectTcp: (remote, handlers, local?) => this.tcp.connect(remote, handlers, local),
    connectSctp: (_route, handlers) => ({
      streams: 0,
      send: () => false,
      close: this.clock.after(0, () => handlers.onClose('the simulated world has no SCTP', true)),
    }),
    flushObserved: () => {
      for (const tell of this.#sendResults.splice(0)) tell();
    },
    listenTcp: async (local, accept) => this.tcp.listen(local, accept),
    bindUdp: async (wanted, receive) => {
      const local = endpoint(wanted.address, wanted.port || this.#nextPort++);
      if (this.#ports.has(local.key)) throw new Error(`bind EADDRINUSE ${local.key}`);
      this.#ports.set(local.key, receive);
      let open = true;
      return {
        local,
        send: (buffer, start, end, to, observer?, tag = 0) => {
          if (!open) return false;
          const bytes = Buffer.from(buffer.subarray(start, end));
          const sent = !this.refuses({ from: local, to, bytes });
          if (sent) this.inject(bytes, local, to);
          if (observer && this.#sendResults.push(() => observer.onSendResult(sent, tag)) === 1)
            queueMicrotask(this.network.flushObserved);
          return true;
        },
        flushObserved: this.network.flushObserved,
        close: () => {
          this.network.flushObserved();
          if (open) this.#ports.delete(local.key);
          open = false;
        },
      };
    },
  };

  /** Sends a datagram. It arrives in the middle of a buffer that is then spoilt, as a real port's is reused. */
  inject(bytes: Buffer, from, to) {
    for (const ms of this.link({ from, to, bytes })) {
      this.clock.after(ms, () => {
        const buffer = Buffer.concat([Buffer.alloc(7, 0xee), bytes, Buffer.alloc(7, 0xee)]);
        this.#ports.get(to.key)?.(buffer, 7, 7 + bytes.length, from);
        buffer.fill(0xdd);
      });
    }
  }

  /** Lets simulated time pass. */
  async advance(ms: number) {
    const end = this.elapsed + ms;
    await nextTurn();
    while (this.#timers[0]?.at <= end) await this.#step();
    this.elapsed = end;
  }

  /** Lets simulated time pass until the promise settles, for an hour at most. */
  async run<T>(promise: Promise<T>): Promise<T> {
    const end = this.elapsed + 3_600_000;
    let settled = false;
    const settle = () => (settled = true);
    promise.then(settle, settle);
    await nextTurn();
    while (!settled) {
      if (!(this.#timers[0]?.at <= end))
        throw new Error('nothing more will happen, and the promise is pending');
      await this.#step();
    }
    return promise;
  }

  async #step() {
    const { at, action } = this.#timers.shift();
    this.elapsed = at;
    action();
    await nextTurn();
  }
}
