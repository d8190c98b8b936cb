/** One run of the whole system under faults. Everything follows from the seed. */
import { decodeCdrs, decodeEvents } from '../../src/journal/chunk.js';
import { delay } from '../../src/platform/clock.js';
import { DYNAMIC_SNS, ns } from '../gb/ns-support.js';
import {
  AREA_3G,
  CIPHERED,
  CSV_FILE,
  FAR_HOST,
  HOME,
  IU,
  Lab,
  NEXT_AREA,
  NEXT_CELL,
  REMOTE,
} from '../support/lab.js';
import { seededRandom } from '../support/world.js';
import { Impostors } from './impostors.js';
import { Probes } from './probes.js';

const PHONES = 3;
const STORM_MS = 150_000;
/** T3314, T3312 and the 240 s of grace, then the time for a Delete. */
const UNTIL_ALL_ARE_GONE_MS = 400_000;

/** The run starts at 03:04:05, and its clock is set by a minute now and then. */
const TRIGGERS = `cdr on-change\ncdr volume-limit 3000\n${[4, 5, 6, 7].map((minute) => `cdr tariff-time 03:0${minute}\n`).join('')}`;

const SIEGE_ROUNDS = 15;
/** No impostor's packet has this length. */
export const PING_LENGTH = 84;

export function ignoreRefusal(error) {
  if (!['RejectedError', 'NoAnswerError', 'AbortedError'].includes(error.name)) throw error;
}

export class Run {
  lab: Lab;
  probes: Probes;
  impostors: Impostors;
  cipherRequired: boolean;
  phones = [];
  sessions = [];
  /** Every event and CDR that ever reached the disk, whatever retention dropped since. */
  committed = { events: [], cdrs: [] };
  /** The CDRs that a journal wrote after the backup that then replaced it. */
  abandonedCdrs = [];
  /** The spans of time whose usage a crash may have cost. */
  lossWindows: [number, number][] = [];
  /** The network delivers some datagrams twice. */
  doubles = false;
  #random;
  #storming = true;
  #diskFailedAt: number | undefined;
  #backup: { store; at: number; events: number; cdrs: number } | undefined;

  constructor(readonly seed: number) {
    this.#random = seededRandom(seed * 7919);
  }

  async start(Kind = Lab) {
    const admission = this.pick(['', REMOTE, CIPHERED, CIPHERED]);
    const compression = this.pick([
      '',
      '',
      'compression v42bis active direction both codewords 512 strlen 20\n',
    ]);
    const triggers = this.pick(['', TRIGGERS]);
    const lines = `${admission}${compression}${triggers}cdr filename ${CSV_FILE}\ncdr interval 20\ntimer 3312 60\nggsn 0 echo-interval 60\n${ns(...DYNAMIC_SNS)}${this.pick(['', IU])}`;
    const lab = (this.lab = await Kind.start(lines, this.seed));
    this.probes = new Probes(lab);
    this.cipherRequired = admission === CIPHERED;
    this.impostors = new Impostors(lab, seededRandom(this.seed * 104_729));
    lab.config.sgsn.authenticationRefresh = this.pick([40, 21_600]);
    this.committed.events.push(...lab.events);
    this.#useStore(lab.store, this.pick([1, 5, 40]));
    lab.config.sgsn.journal.maxMegabytes = this.pick([0.02, 100]);
  }

  /** Phones come, go and talk, while datagrams are lost, doubled and overtaken, and everything restarts. */
  async storm(atEachFault: () => void) {
    const { lab } = this;
    const [loss, doubling, jitter] = [this.pick([0, 2, 15]), this.pick([0, 5]), this.pick([1, 1, 60])];
    this.doubles = doubling > 0;
    lab.world.link = (datagram) => {
      this.probes.see(datagram);
      this.impostors.overhear(datagram);
      if (!this.#storming) return [1];
      const copies = this.below(100) < loss ? 0 : this.below(100) < doubling ? 2 : 1;
      return Array.from({ length: copies }, () => 1 + this.below(jitter));
    };
    const lives = Array.from({ length: PHONES }, (_, index) => this.#live(index));
    if (this.cipherRequired && this.below(2) === 0) lives.push(this.#harass());
    for (const end = lab.world.elapsed + STORM_MS; lab.world.elapsed < end;) {
      await lab.advance(this.below(15_000));
      atEachFault();
      await this.pick(this.faults())();
    }
    this.#storming = false;
    await this.mend();
    await lab.run(Promise.all(lives));
    // Long enough for an NS test to find a link that the storm broke.
    await lab.advance(80_000);
  }

  /** On a healed network every phone must get through: on its old session, or by attaching anew. */
  async recover() {
    const { lab } = this;
    for (const phone of this.phones) {
      const [session] = phone.sessions;
      if (
        session !== undefined &&
        lab.ggsn.contextOf(phone.imsi, session.nsapi)?.address.ipv4 === session.address
      ) {
        // A phone in another area than we know sends in vain until its next update.
        await lab.run(phone.updateRoutingArea()).catch(() => {});
        if (session.active && !(await this.#getsThrough(session, 3)) && session.active) {
          throw new Error(`the session of ${phone.imsi} is a black hole`);
        }
      }
      await lab.run(phone.attach());
      this.sessions.push(await lab.run(phone.activate()));
      await lab.run(this.sessions.at(-1).ping(FAR_HOST));
    }
  }

  /**
   * The phones move and talk, but end nothing, on a network that loses nothing. So whatever ends now, the
   * impostors ended. They also strike in the middle of a phone's procedure, with what they have just heard.
   */
  async siege() {
    const { lab, impostors } = this;
    for (let round = 0; round < SIEGE_ROUNDS; round++) {
      const phone = this.pick(this.phones);
      const action = this.pick([
        () => phone.sessions[0].ping(FAR_HOST, PING_LENGTH, 1000),
        ...this.#moves(phone),
      ]);
      const done = Promise.resolve(action()).catch(ignoreRefusal);
      for (const pause of [1, this.below(12), this.below(3000)]) {
        await lab.advance(pause);
        impostors.strike(phone);
      }
      await lab.run(done);
      await lab.advance(100);
    }
    // Long enough for every challenge and attach of theirs to run out.
    await lab.advance(40_000);
    for (const phone of this.phones) {
      if (phone.attached && phone.gmm.needsUpdate()) await lab.run(phone.updateRoutingArea());
      if (!(await this.#getsThrough(phone.sessions[0], 3))) throw new Error(`${phone.imsi} is cut off`);
    }
  }

  async #getsThrough(session, tries) {
    for (let left = tries; left > 0 && session?.active; left--) {
      const answered = session.ping(FAR_HOST, PING_LENGTH, 15_000).then(
        () => true,
        () => false,
      );
      if (await this.lab.run(answered)) return true;
    }
    return false;
  }

  async #harass() {
    while (this.#storming) {
      await delay(this.lab.world.clock, this.below(6000));
      this.impostors.strike(this.pick(this.phones));
    }
  }

  #moves(phone) {
    const { bss, rnc } = this.lab;
    return [
      () => phone.moveTo(this.pick([HOME, NEXT_CELL, NEXT_AREA]), bss),
      () => rnc && (phone.rat === 'iu' ? phone.goIdle() : phone.moveTo(AREA_3G, rnc)),
      () => phone.updateRoutingArea(),
    ];
  }

  async vanish() {
    // An RNC notices that a phone is gone; a BSS does not.
    for (const phone of this.phones) if (phone.rat === 'iu') await this.lab.run(phone.goIdle());
    for (const phone of this.phones) phone.close();
    await this.lab.advance(UNTIL_ALL_ARE_GONE_MS);
  }

  async #live(index) {
    const { lab } = this;
    const phone = lab.phone({ imsi: `00101000000000${index}`, gea: this.pick([[3], [3, 4]]) });
    this.phones.push(phone);
    this.impostors.watch(phone);
    while (this.#storming) {
      await delay(lab.world.clock, this.pick([0, 20, 500, 3000, 20_000]));
      const action = phone.attached ? this.pick(this.#actions(phone)) : () => phone.attach();
      await Promise.resolve(action()).catch(ignoreRefusal);
    }
  }

  #actions(phone) {
    const { ggsn, bss } = this.lab;
    const session = this.pick(phone.sessions);
    const context = session && ggsn.contextOf(phone.imsi, session.nsapi);
    const activate = async () => phone.sessions.length < 3 && this.sessions.push(await phone.activate());
    if (session === undefined) return [activate];
    const ping = () => session.ping(FAR_HOST, this.pick([84, 1400]), 1000);
    return [
      ...Array(8).fill(ping),
      ...Array(3).fill(() => context && ggsn.sendDownlink(context, Buffer.alloc(1 + this.below(1500)))),
      activate,
      () => phone.deactivate(session),
      ...this.#moves(phone),
      () =>
        this.pick([
          () => phone.detach({ powerOff: this.below(2) === 0 }),
          () => phone.attach({ tlli: this.pick(['local', 'foreign']) }),
        ])(),
      () =>
        this.pick([
          () => context && ggsn.deleteContext(context),
          () => bss.send({ type: 'suspend', tlli: phone.tlli, rai: phone.cell }),
        ])(),
    ];
  }

  #useStore(store, latency) {
    this.lab.store = Object.assign(store, { latency });
    store.onWrite = ({ table, key, value }) =>
      value &&
      this.committed[table]?.push(...(table === 'events' ? decodeEvents : decodeCdrs)({ key, value }));
  }

  async #backUp() {
    const { events, cdrs } = this.committed;
    const at = this.#diskFailedAt ?? this.lab.world.elapsed;
    this.#backup = { at, events: events.length, cdrs: cdrs.length, store: await this.lab.backUp() };
  }

  /** The disk is lost, and with it all that came after the backup. */
  async #loseDisk() {
    const { lab, committed } = this;
    const { store, at, events, cdrs } = this.#backup;
    this.#backup = undefined;
    await lab.crash();
    this.lossWindows.push([at - 1000, lab.world.elapsed]);
    committed.events.length = events;
    this.abandonedCdrs.push(...committed.cdrs.splice(cdrs));
    // The restored journal gives these ids to other contexts.
    for (const packet of this.probes.packets) if (packet.pdpId > events) packet.pdpId = undefined;
    this.#useStore(store, lab.store.latency);
  }

  peerFaults() {
    const { lab } = this;
    return [
      () => lab.ggsn.restart(),
      () => lab.hlr.dropLink(),
      () => lab.rnc && this.pick([() => lab.rnc.link.drop(), () => void lab.rnc.reset().catch(() => {})])(),
      () => void lab.bss.connect().catch(() => {}),
      () => (lab.world.wallOffset += this.pick([-60_000, 60_000])),
      () =>
        lab.hlr.clients.size > 0 &&
        void lab.hlr
          .cancelLocation(this.pick(this.phones).imsi, this.pick(['update', 'withdraw']))
          .catch(() => {}),
    ];
  }

  faults() {
    const { lab } = this;
    const restart = async (stop) => {
      await stop();
      this.#mendDisk();
      await lab.advance(this.pick([0, 300, 5000]));
      await lab.boot();
    };
    const crash = async () => {
      // Just before or just after some commit, if one comes soon.
      await lab.run(
        Promise.race([
          new Promise((resolve) => (lab.store.onCommit = resolve)),
          delay(lab.world.clock, 2000),
        ]),
      );
      await lab.advance(this.below(2) * lab.store.latency);
      this.lossWindows.push([(this.#diskFailedAt ?? lab.world.elapsed) - 1000, lab.world.elapsed]);
      await lab.crash();
    };
    const mended = async () => {
      this.#mendDisk();
      await lab.advance(1200);
    };
    return [
      () => restart(crash),
      () => restart(crash),
      () => mended().then(() => restart(() => lab.run(lab.sgsn.stop()))),
      () => (this.#backup === undefined ? this.#backUp() : restart(() => this.#loseDisk())),
      ...this.peerFaults(),
      () => {
        if (this.#diskFailedAt !== undefined) return mended();
        this.#diskFailedAt = lab.world.elapsed;
        lab.store.failure = new Error('disk full');
      },
    ];
  }

  /** Ends the faults that last. */
  async mend() {
    this.#mendDisk();
  }

  #mendDisk() {
    this.lab.store.failure = this.#diskFailedAt = undefined;
  }

  below(limit) {
    return this.#random() % limit;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }
}
