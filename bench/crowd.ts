/** The load: handsets behind a BSS, a GGSN and an HLR, all in this process. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { DownlinkNas } from '../src/codec/nas/index.js';
import { systemPlatform } from '../src/platform/platform.js';
import { type Scope, scopeOf } from '../src/platform/scope.js';
import { Hlr } from '../src/simulator/index.js';
import { Gateway } from './gateway.js';
import { ACTIVATE, Handset, SIM } from './handset.js';
import { type Direction, isWhole, MIX, NUMBER_AT, PACKET, TIME_AT } from './packets.js';
import { type Layout, Radio } from './radio.js';
import { Utran } from './utran.js';

export const IN_FLIGHT = 64;
const STALL_MS = 20_000;

export class Crowd {
  /** The handsets by index. Each is listed from its attach to its detach. */
  readonly handsets = new Map<number, Handset>();
  /** Those that have a PDP context. */
  online: Handset[] = [];
  /** Packets that arrived whole, or damaged. */
  readonly arrived = { up: 0, down: 0, damaged: 0 };
  /** The bytes of each direction's packets. */
  readonly bytes = { up: 0, down: 0 };
  sent = 0;
  /** Rejects, by cause. */
  readonly refusals = new Map<number, number>();
  /** While set, it is given each packet's delay in microseconds. */
  onDelay: ((us: number) => void) | undefined;
  readonly gateway = new Gateway(this.handsets, (buffer, start, end, intact) =>
    this.onPacket('up', buffer, start, end, intact),
  );
  /** OsmoSGSN with an HLR refuses an activation that follows the attach at once. */
  activatesAtOnce = true;
  private readonly radio = new Radio({
    onNas: (handset, message) => this.onNas(handset, message),
    onPacket: (buffer, start, end, intact) => this.onPacket('down', buffer, start, end, intact),
  });
  private uplink: Pick<Radio, 'sendPacket'> = this.radio;
  private onDone: (() => void) | undefined;
  private onArrival: (() => void) | undefined;
  private nextIndex = 0;

  private constructor(private readonly scope: Scope) {}

  /** The HLR listens at once, for the SGSN to find when it starts. */
  static async make(): Promise<Crowd> {
    const crowd = new Crowd(
      scopeOf(
        systemPlatform((error) => {
          throw error;
        }),
      ),
    );
    await Hlr.start(crowd.scope, { port: 4222, defaultSubscription: { sim: SIM } }).then(
      (hlr) => (hlr.vectorsPerAnswer = 1),
    );
    await crowd.gateway.start(crowd.scope);
    return crowd;
  }

  connect(layout: Layout): Promise<void> {
    return this.radio.start(this.scope, layout);
  }

  /** Attaches and activates so many on 3G, instead of on 2G. */
  async growOn3g(count: number): Promise<Utran> {
    const utran = (this.uplink = await Utran.start(this.scope, (buffer, start, end) =>
      this.onPacket('down', buffer, start, end, true),
    ));
    while (this.nextIndex < count) this.handsets.set(this.nextIndex, new Handset(this.nextIndex++, 0));
    await utran.goOnline((this.online = [...this.handsets.values()]));
    return utran;
  }

  /** Sends the flow control again, which an SGSN needs after its restart. */
  grant(): void {
    this.radio.grant();
  }

  close(): void {
    this.scope.close();
  }

  /** Starts one attach, and does not wait for it. */
  attach(): void {
    const handset = new Handset(this.nextIndex, this.nextIndex++ % this.radio.cells.length);
    this.handsets.set(handset.index, handset);
    this.radio.byTlli.set(handset.tlli | 0, handset);
    this.radio.sendNas(handset, handset.attachRequest());
  }

  /** Attaches and activates so many more. */
  async grow(count: number): Promise<void> {
    const first = this.nextIndex;
    await this.loop(count, 'onDone', () => this.attach());
    if (this.activatesAtOnce) return;
    await sleep(600);
    await this.loop(count, 'onDone', (number) =>
      this.radio.sendNas(this.handsets.get(first + number) ?? new Handset(0, 0), ACTIVATE),
    );
  }

  /** Detaches the oldest, after the first `spared`. */
  async shrink(count: number, spared = 0): Promise<void> {
    const leaving = this.online.splice(spared, count);
    const deleted = this.gateway.deleted + leaving.length;
    await this.loop(leaving.length, 'onDone', (number) => {
      const handset = leaving[number];
      if (handset !== undefined)
        this.radio.sendNas(handset, { type: 'detach-request', detachType: 'gprs', powerOff: false });
    });
    for (let waited = 0; this.gateway.deleted < deleted && waited < STALL_MS; waited += 10) await sleep(10);
    for (const handset of leaving) this.forget(handset);
  }

  /** Sends one packet, for each of the first `contexts` in turn. */
  send(direction: Direction, contexts: number = this.online.length, packet = PACKET): void {
    const handset = this.online[this.sent++ % contexts];
    packet.writeUInt32BE(this.sent >>> 0, NUMBER_AT);
    if (this.onDelay !== undefined) packet.writeDoubleBE(performance.now(), TIME_AT);
    if (handset !== undefined) (direction === 'up' ? this.uplink : this.gateway).sendPacket(handset, packet);
  }

  /** Keeps IN_FLIGHT packets on their way until `count` have arrived. */
  stream(direction: Direction, count: number, contexts?: number): Promise<void> {
    return this.loop(count, 'onArrival', () => this.send(direction, contexts));
  }

  /** The same, with the packets of `MIX`. */
  streamMix(count: number): Promise<void> {
    return this.loop(count, 'onArrival', (number) => {
      const { direction, packet } = MIX[number % MIX.length] ?? {};
      this.send(direction ?? 'up', undefined, packet);
    });
  }

  /** Moves a lone handset to a cell whose bucket is empty. */
  async hop(): Promise<void> {
    for (const handset of this.online) handset.cell = (handset.cell + 1) % this.radio.cells.length;
    await this.stream('up', this.online.length);
  }

  private loop(count: number, hook: 'onDone' | 'onArrival', start: (number: number) => void): Promise<void> {
    if (count === 0) return Promise.resolve();
    return new Promise((resolve, reject) => {
      let [started, finished, seen] = [0, 0, -1];
      const watchdog = setInterval(() => {
        if (finished === seen) reject(new Error(`the SGSN stopped answering after ${finished} of ${count}`));
        seen = finished;
      }, STALL_MS).unref();
      this[hook] = () => {
        if (started < count) start(started++);
        if (++finished < count) return;
        this[hook] = undefined;
        clearInterval(watchdog);
        resolve();
      };
      while (started < Math.min(count, IN_FLIGHT)) start(started++);
    });
  }

  private onPacket(direction: Direction, buffer: Buffer, start: number, end: number, intact: boolean): void {
    const whole = intact && isWhole(buffer, start, end);
    this.arrived[direction]++;
    // A spoilt frame is billed all the same, and only the runs with one size have any.
    this.bytes[direction] += whole ? end - start : PACKET.length;
    if (!whole) this.arrived.damaged++;
    this.onDelay?.((performance.now() - buffer.readDoubleBE(start + TIME_AT)) * 1000);
    this.onArrival?.();
  }

  private onNas(handset: Handset, message: DownlinkNas): void {
    const { tlli } = handset;
    const answer = handset.answer(message);
    if (answer !== undefined) this.radio.sendNas(handset, answer);
    if (message.type === 'attach-accept') {
      this.radio.byTlli.delete(tlli | 0);
      this.radio.byTlli.set(handset.tlli | 0, handset);
      if (this.activatesAtOnce) return this.radio.sendNas(handset, ACTIVATE);
    } else if (message.type === 'activate-pdp-accept') {
      this.online.push(handset);
    } else if (message.type === 'attach-reject' || message.type === 'activate-pdp-reject') {
      this.refusals.set(message.cause, (this.refusals.get(message.cause) ?? 0) + 1);
      if (message.type !== 'attach-reject')
        this.radio.sendNas(handset, { type: 'detach-request', detachType: 'gprs', powerOff: true });
      this.forget(handset);
    } else if (message.type !== 'detach-accept') {
      return;
    }
    this.onDone?.();
  }

  private forget(handset: Handset): void {
    this.handsets.delete(handset.index);
    this.radio.byTlli.delete(handset.tlli | 0);
  }
}
