/** Two machines, and the network around them. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { Hlr } from '../../../src/simulator/index.js';
import { USIM } from '../../support/lab.js';
import { Broker } from '../kafka/broker.js';
import type { Lab } from '../support/lab.js';
import { startOsmoGgsn } from '../support/nodes.js';
import { eventually, until } from '../support/until.js';
import { Bill } from './bill.js';
import { CDR_TOPIC } from './config.js';
import { Machine } from './machine.js';
import { addBridge, BROKERS, GGSN, HLR, isolatePorts, removeBridge, SHARED } from './network.js';
import { Phones } from './phones.js';
import { createTopic } from './topic.js';

/** TS 29.060 §7.2.1 */
const ECHO_REQUEST = Buffer.from('320100040000000000010000', 'hex');
const RECOVERY_IE = 14;

export const FENCED = 'it was fenced, and the other node is alive';

const count = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].length;

export class Pair {
  readonly machines: Machine[];
  /** The roles, as they were when the pair last settled. */
  active: Machine;
  standby: Machine;
  term = 0;
  broker: Broker;
  phones: Phones;
  bill: Bill;

  constructor(private readonly lab: Lab) {
    addBridge();
    this.machines = [new Machine(lab, 'a', 11), new Machine(lab, 'b', 12)];
  }

  get csvFiles() {
    return this.machines.flatMap(({ csvFiles }) => csvFiles);
  }

  async start() {
    const { lab } = this;
    this.broker = new Broker(lab, BROKERS);
    const [hlr] = await Promise.all([
      Hlr.start(lab.platform, { address: HLR, port: 4222, defaultSubscription: { sim: USIM } }),
      startOsmoGgsn(lab, '', GGSN),
      this.broker.start(),
    ]);
    await createTopic(CDR_TOPIC);
    await Promise.all(this.machines.map((machine) => machine.boot()));
    await this.settled();
    await until('the SGSN reaches the HLR', () => [...hlr.clients].some(({ identity }) => identity));
    this.phones = await Phones.start(lab);
    this.bill = new Bill(this.phones);
    await this.bill.startReading();
  }

  /** The namespace may serve other test files after this one. */
  async stop() {
    await this.phones?.stopPinging();
    await Promise.all([this.bill?.stopReading(), ...this.machines.map((machine) => machine.kill())]);
    await this.broker?.stop('SIGKILL');
    removeBridge();
  }

  partition(isOn: boolean) {
    isolatePorts(
      this.machines.map(({ port }) => port),
      isOn,
    );
  }

  /** Waits until one machine serves with the address, and the other follows it and has nothing to hand over. */
  async settled() {
    let seen;
    const isSettled = async () => {
      seen = await Promise.all(this.machines.map((machine) => machine.replica()));
      const at = seen.findIndex(({ role }) => role === 'active');
      if (at < 0 || seen[1 - at].role !== 'standby' || seen[0].term !== seen[1].term) return false;
      if (seen.some(({ failure }) => failure !== undefined)) return false;
      [this.active, this.standby, this.term] = [this.machines[at], this.machines[1 - at], seen[at].term];
      const { log } = this.standby.daemon;
      const hasHandedOver = count(log, /They give [1-9]/g) === count(log, /The active node has taken the/g);
      return hasHandedOver && this.active.hasAddress && !this.standby.hasAddress;
    };
    await eventually('the pair to settle', isSettled).catch((error) => {
      throw new Error(`${error.message}: ${JSON.stringify(seen)}`);
    });
  }

  /** Waits until keepalived would give the standby the address, if the active machine fell silent. */
  async standbyIsReady() {
    const { keepalived } = this.standby;
    await eventually('the standby to be ready', async () => {
      const state = [...keepalived.log.matchAll(/Entering (\w+) STATE/g)].at(-1)?.[1];
      const { status, body } = await this.standby.get('/healthz/failover');
      return (state === 'BACKUP' && status === 200) || body.includes(FENCED);
    });
  }

  /** The one that a GGSN sees. */
  async restartCounter() {
    const socket = createSocket('udp4').bind(0, GGSN);
    try {
      socket.send(ECHO_REQUEST, 2123, SHARED);
      const [response] = await once(socket, 'message', { signal: AbortSignal.timeout(30_000) });
      if (response[12] !== RECOVERY_IE) throw new Error(`no Recovery in ${response.toString('hex')}`);
      return response[13];
    } finally {
      socket.close();
    }
  }
}
