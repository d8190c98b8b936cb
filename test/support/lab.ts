/** The whole node with a simulated BSS and GGSN, on simulated time, network and disk. */
import { expect } from 'chai';
import { parseConfig } from '../../src/config/index.js';
import { defaultNeighbor } from '../../src/config/model.js';
import { Replay } from '../../src/core/replay.js';
import { Sgsn } from '../../src/daemon/sgsn.js';
import { EventLogWriter, parseEventLog } from '../../src/events/event-log.js';
import { Journal } from '../../src/journal/journal.js';
import { Counters } from '../../src/platform/counters.js';
import { Log } from '../../src/platform/log.js';
import { endpoint } from '../../src/platform/network.js';
import { Bss, Ggsn, Hlr, Phone, Rnc, RncLink } from '../../src/simulator/index.js';
import { MemoryFiles } from './memory-files.js';
import { MemoryStore } from './memory-store.js';
import { EPOCH, World } from './world.js';

export const IMSI = '001010000000001';
export const OTHER_IMSI = '001010000000002';
export const FAR_HOST = '192.0.2.1';
export const HOME = { mcc: '001', mnc: '01', lac: 1, rac: 1, ci: 11 };
export const NEXT_CELL = { ...HOME, ci: 12 };
export const NEXT_AREA = { ...HOME, lac: 2, ci: 21 };
export const FAR_AREA = { ...HOME, lac: 9, ci: 91 };
export const OTHER_SGSN = '127.0.0.4';
export const GB = endpoint('127.0.0.1', 23000);
export const GTP_C = endpoint('127.0.0.1', 2123);
export const GTP_U = endpoint('127.0.0.1', 2152);

export const CSV_FILE = '/lab/cdr.csv';

export const USIM = { kind: 'usim', k: Buffer.alloc(16, 0xa1), opc: Buffer.alloc(16, 0xb2) };
export const REMOTE = 'auth-policy remote\ngsup remote-ip 127.0.0.1\n';
export const CIPHERED = `${REMOTE}encryption gea 3 4\n`;

export const AREA_3G = { ...HOME, lac: 3, ci: 31 };
/** This must come last in a config, because it leaves the `sgsn` node. */
export const IU = 'cs7 instance 0\n asp stp 2905 0 m3ua tcp\n  remote-ip 127.0.0.1\n';

const BASE_CONFIG = `
ns
 bind udp local
  listen 127.0.0.1 23000
  accept-ipaccess
sgsn
 gtp local-ip 127.0.0.1
 ggsn 0 remote-ip 127.0.0.2
 auth-policy accept-all
 cdr trap
`;

export class Lab {
  world: World;
  store: MemoryStore;
  config;
  sgsn: Sgsn;
  bss: Bss;
  ggsn: Ggsn;
  hlr: Hlr;
  /** This exists only if the config includes `IU`. */
  rnc: Rnc;
  counters: Counters;
  /** Every log line, at every level. */
  logged: string[] = [];
  /** The CSV lines that the TRAP sink has delivered. */
  rows: string[] = [];
  /** The disk of `cdr filename CSV_FILE`. */
  files = new MemoryFiles(CSV_FILE, Buffer.alloc(0));

  /** `lines` are added to the `sgsn` node, and may open others. */
  static async start(lines = '', seed = 1, now = EPOCH) {
    const lab = new this();
    lab.world = new World(seed);
    lab.world.wallOffset = now;
    lab.store = new MemoryStore(lab.world.clock);
    lab.config = parseConfig(BASE_CONFIG + lines, 'lab.cfg').config;
    lab.ggsn = await Ggsn.start(lab.world, {
      address: '127.0.0.2',
      controlPort: 2123,
      userPort: 2152,
      v0Port: 3386,
    });
    lab.hlr = await Hlr.start(lab.world, { port: 4222, defaultSubscription: { sim: USIM } });
    const link = lines.includes(IU) && (await RncLink.listen(lab.world, { port: 2905, pointCode: 185 }));
    await lab.boot();
    if (link)
      lab.rnc = await lab.run(
        Rnc.start(lab.world, { link, cells: [AREA_3G], user: endpoint('127.0.0.3', 2152) }),
      );
    lab.bss = await lab.run(Bss.start(lab.world, { sgsn: GB, cells: [HOME, NEXT_CELL, NEXT_AREA] }));
    await lab.advance();
    return lab;
  }

  /**
   * A second node at `OTHER_SGSN`, with the same GGSN and HLR, and a BSS of its own for `FAR_AREA`. Each node is made
   * the other's neighbor.
   */
  async addNeighbor(lines = '') {
    const other = Object.assign(new Lab(), { world: this.world, ggsn: this.ggsn, hlr: this.hlr });
    other.store = new MemoryStore(this.world.clock);
    const base = BASE_CONFIG.replaceAll('127.0.0.1', OTHER_SGSN);
    other.config = parseConfig(base + lines, 'lab.cfg').config;
    const neighbor = (remoteIp, cells) => ({ ...defaultNeighbor(), remoteIp, routingAreas: cells });
    this.config.sgsn.neighbors.set('south', neighbor(OTHER_SGSN, [FAR_AREA]));
    other.config.sgsn.neighbors.set('north', neighbor('127.0.0.1', [HOME, NEXT_AREA, AREA_3G]));
    await other.boot();
    other.bss = await this.run(
      Bss.start(this.world, { sgsn: endpoint(OTHER_SGSN, GB.port), cells: [FAR_AREA] }),
    );
    await this.advance();
    return other;
  }

  async boot(filedCounter?: number) {
    const log = new Log();
    log.add({ wants: () => true, write: (_category, _level, message) => this.logged.push(message) });
    this.counters = new Counters();
    this.sgsn = new Sgsn(
      this.config,
      { ...this.world, log, counters: this.counters },
      this.store,
      filedCounter,
      { files: this.files },
    );
    this.sgsn.traps.on('trap', (_variable, line) => this.rows.push(line));
    await this.run(this.sgsn.start());
  }

  async crash() {
    this.sgsn.halt();
    await this.store.close();
  }

  /** What `sgsn backup` would make now. To restore it, make it the lab's `store` and boot. */
  async backUp() {
    const copy = this.store.copy();
    const journal = new Journal(copy, { ...this.world, log: new Log(), counters: new Counters() });
    journal.setMeta('copy', { at: new Date(this.world.clock.now()).toISOString(), by: 'backup' });
    await this.run(journal.flushed());
    return copy;
  }

  run<T>(promise: Promise<T>) {
    return this.world.run(promise);
  }

  advance(ms = 100) {
    return this.world.advance(ms);
  }

  /** The cause with which a procedure is rejected. */
  async causeOf(promise) {
    const error = await this.run(promise).then(
      () => expect.fail('it was accepted'),
      (rejection) => rejection,
    );
    expect(error.name, error.message).to.equal('RejectedError');
    return error.cause;
  }

  phone({ on = this.bss, ...options } = {}) {
    return new Phone(on, { imsi: IMSI, sim: USIM, ...options });
  }

  async attached(options = {}) {
    const phone = this.phone(options);
    await this.run(phone.attach());
    await this.advance();
    return phone;
  }

  /** An attached phone with a PDP context, and the GGSN's end of it. */
  async online(options = {}, activation = {}) {
    const phone = await this.attached(options);
    const session = await this.run(phone.activate({ apn: 'internet', ...activation }));
    await this.advance();
    return { phone, session, context: this.ggsn.contextOf(phone.imsi, session.nsapi) };
  }

  /** The committed events. */
  get events() {
    return [...this.sgsn.journal.chunks('events')].flat();
  }

  /** The committed CDRs. */
  get cdrs() {
    return [...this.sgsn.journal.chunks('cdrs')].flat();
  }

  get cdrEvents() {
    return this.cdrs.map(({ event }) => event);
  }

  count(group, name, index = 0) {
    return this.counters.find(group, index).counts[name];
  }

  /** The log must pass its own checks, and replay to the same CDRs and the same contexts. */
  async expectReplayToAgree() {
    await this.run(this.sgsn.journal.flushed());
    const writer = new EventLogWriter();
    const replay = new Replay();
    const cdrs = [];
    for await (const events of parseEventLog([this.events.map((event) => writer.line(event)).join('')])) {
      cdrs.push(...events.flatMap((event) => replay.apply(event) ?? []));
    }
    expect(cdrs).to.deep.equal(this.cdrs);
    expect(replay.orphans).to.equal(0);
    const { mmContexts, pdpContexts } = replay.state();
    const live = this.sgsn.state;
    expect([mmContexts.length, pdpContexts.length]).to.deep.equal([live.mm.size, live.pdp.size]);
    for (const { msisdn, ...mm } of mmContexts) {
      expect(live.mm.get(mm.id)).to.deep.include(mm);
      expect(live.mm.get(mm.id).subscription?.msisdn).to.equal(msisdn);
    }
    for (const { id, volIn, volOut, sm, tunnel } of pdpContexts) {
      expect(live.pdp.get(id)).to.include({ volIn, volOut, sm, tunnel });
    }
  }
}

/** A test that gets a fresh lab. Whatever it does, its journal must then replay. */
export function scenario(
  title: string,
  ...rest: [(lab: Lab) => Promise<void>] | [string, (lab: Lab) => Promise<void>]
) {
  const [lines, body] = rest.length === 1 ? ['', rest[0]] : rest;
  it(title, async () => {
    const lab = await Lab.start(lines);
    await body(lab);
    await lab.expectReplayToAgree();
  });
}

/** The types of the NAS messages that a phone has received. */
export const received = (phone: Phone) => phone.inbox.all.map(({ message }) => message.type);
