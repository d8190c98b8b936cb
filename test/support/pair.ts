/** Two machines of a pair in the simulated lab. The test plays keepalived: it moves the address, and gives the commands. */
import { Roles } from '../../src/daemon/pair/roles.js';
import { Sgsn } from '../../src/daemon/sgsn.js';
import { Channel, REPLICA_COUNTERS } from '../../src/journal/replica/channel.js';
import { TopicCipher } from '../../src/journal/replica/cipher.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { scopeOf } from '../../src/platform/scope.js';
import { CSV_FILE, Lab } from './lab.js';
import { MemoryFiles } from './memory-files.js';
import { MemoryStore } from './memory-store.js';
import { MemoryTopic } from './memory-topic.js';

export const KEY = Buffer.alloc(32, 0x5a);

export class Machine {
  store: MemoryStore;
  files = new MemoryFiles(CSV_FILE, Buffer.alloc(0));
  /** Undefined while the daemon does not run. */
  roles: Roles | undefined;
  counters: Counters;
  logged: string[] = [];
  key = KEY;
  nodeName = 'north';
  /** It cannot reach Kafka. */
  isCutOff = false;
  /** What listens on its UDP ports, by address and port. */
  receivers = new Map();
  /** While it is frozen, the timers that have run out. */
  #frozen: (() => void)[] | undefined;
  #scope;

  constructor(private lab: PairLab) {
    this.wipe();
  }

  get role() {
    return this.roles?.view.role;
  }

  get csvRows() {
    return String(this.files.content).split('\n').slice(1, -1);
  }

  count(name) {
    return this.counters.find('replica', 0).counts[name];
  }

  wipe() {
    this.store = new MemoryStore(this.lab.world.clock);
  }

  async start({ standby = true } = {}) {
    const { lab, store } = this;
    const log = new Log();
    const write = (_category, _level, message) => [this, lab].map(({ logged }) => logged.push(message));
    log.add({ wants: () => true, write });
    const counters = (this.counters = new Counters());
    const env = { ...(this.#scope = scopeOf(this.#platform())), log, counters };
    const topic = lab.topic.client(env.clock, () => this.isCutOff);
    const cipher = new TopicCipher(this.key, topic.name);
    const channel = new Channel(topic, cipher, this.nodeName, counters.of(REPLICA_COUNTERS));
    this.roles = new Roles(env, store, channel, {
      retention: lab.config.sgsn.journal,
      checkPorts: async () => {},
      onStandby: () => {},
      open: async (pairing) => {
        const sgsn = new Sgsn(lab.config, env, store, undefined, { files: this.files, pairing });
        sgsn.traps.on('trap', (_variable, line) => lab.rows.push(line));
        if (lab.holder === this) Object.assign(lab, { sgsn, store, counters, files: this.files });
        return {
          sgsn,
          start: () => sgsn.start(),
          beforeStop() {},
          close: async () => counters.keepOnlyGlobal(),
        };
      },
    });
    await lab.run(this.roles.start(standby));
  }

  async crash() {
    this.#scope.close();
    this.roles.halt();
    this.roles = this.#frozen = undefined;
    await this.store.close();
  }

  async stop() {
    await this.lab.run(this.roles.stop());
    await this.crash();
  }

  /** The address comes here, and then the command. */
  takeOver() {
    this.lab.holder = this;
    return this.lab.run(this.roles.takeOver());
  }

  standBy() {
    return this.lab.run(this.roles.standBy());
  }

  freeze() {
    this.#frozen = [];
  }

  thaw() {
    const due = this.#frozen;
    this.#frozen = undefined;
    for (const action of due) action();
  }

  #platform() {
    const { world } = this.lab;
    const unlessFrozen = (action) => (this.#frozen ? this.#frozen.push(action) : action());
    const after = (ms, action) => {
      let isCancelled = false;
      const cancel = world.clock.after(ms, () => unlessFrozen(() => isCancelled || action()));
      return () => ((isCancelled = true), cancel());
    };
    const bindUdp = async (local, receive) => {
      const port = await this.lab.sharedPort(local);
      this.receivers.set(local.key, (...datagram) => this.#frozen || receive(...datagram));
      let isOpen = true;
      const close = () => {
        port.flushObserved();
        if (isOpen) this.receivers.delete(local.key);
        isOpen = false;
      };
      return { ...port, send: (...datagram) => isOpen && port.send(...datagram), close };
    };
    return { ...world, clock: { ...world.clock, after }, network: { ...world.network, bindUdp } };
  }
}

/** `sgsn`, `store`, `counters` and `files` are those of the machine that last became active with the address. */
export class PairLab extends Lab {
  topic: MemoryTopic;
  a: Machine;
  b: Machine;
  /** The machine that gets the datagrams. Either can send. */
  holder: Machine;
  #ports = new Map();

  get other() {
    return this.holder === this.a ? this.b : this.a;
  }

  override async boot() {
    this.topic = new MemoryTopic(this.world.clock);
    [this.a, this.b] = [new Machine(this), new Machine(this)];
    this.holder = this.a;
    await this.a.start({ standby: false });
    await this.advance(300);
    await this.b.start();
  }

  async sharedPort(local) {
    const receive = (...datagram) => this.holder.receivers.get(local.key)?.(...datagram);
    if (!this.#ports.has(local.key))
      this.#ports.set(local.key, await this.world.network.bindUdp(local, receive));
    return this.#ports.get(local.key);
  }
}
