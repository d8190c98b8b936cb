/** Phones move between two nodes, while messages are lost and either node crashes in the middle of a transfer. */
import { expect } from 'chai';
import { peekGtpHeader } from '../../src/codec/gtp/index.js';
import { delay } from '../../src/platform/clock.js';
import { AREA_3G, CIPHERED, FAR_AREA, FAR_HOST, GTP_C, HOME, IU, Lab, REMOTE } from '../support/lab.js';
import { seededRandom } from '../support/world.js';
import { expectNothingToLeak, expectRestoreToEqualLive } from './guarantees.js';
import { Probes } from './probes.js';
import { ignoreRefusal } from './run.js';

const PHONES = 3;
const STORM_MS = 120_000;
/** T3314, T3312 and the 240 s of grace, then the time for a Delete. */
const UNTIL_STALE_CONTEXTS_ARE_GONE_MS = 400_000;
/** The Update PDP Context Request, and the three SGSN Context messages. */
const TRANSFER_MESSAGES = [18, 50, 51, 52];
const G_PDU = 0xff;

class TwoNodes {
  labs: Lab[];
  probes: Probes;
  phones = [];
  /** IP octets in the G-PDUs of the GGSN that reached a node. */
  downlinkArrived = 0;
  doubles = false;
  #random;
  #storming = true;
  #onTransferMessage = () => {};

  constructor(readonly seed: number) {
    this.#random = seededRandom(seed * 6151);
  }

  async start() {
    const lines = `${this.#pick(['', REMOTE, CIPHERED, CIPHERED])}cdr interval 20\ntimer 3312 60\n`;
    const north = await Lab.start(lines + this.#pick(['', IU]), this.seed);
    this.labs = [north, await north.addNeighbor(lines)];
    for (const lab of this.labs) lab.store.latency = this.#pick([1, 5, 40]);
    this.probes = new Probes(north);
  }

  async storm() {
    const [{ world }] = this.labs;
    const [loss, doubling, jitter] = [this.#pick([0, 3, 20]), this.#pick([0, 5]), this.#pick([1, 1, 60])];
    this.doubles = doubling > 0;
    world.link = (datagram) => {
      const { from, to, bytes } = datagram;
      this.probes.see(datagram);
      if (to.port === GTP_C.port && TRANSFER_MESSAGES.includes(peekGtpHeader(bytes).messageType))
        this.#onTransferMessage();
      const copies = !this.#storming ? 1 : this.#below(100) < loss ? 0 : this.#below(100) < doubling ? 2 : 1;
      if (from.address === '127.0.0.2' && bytes[1] === G_PDU)
        this.downlinkArrived += copies * (bytes.length - 8);
      return Array.from({ length: copies }, () => 1 + (this.#storming ? this.#below(jitter) : 0));
    };
    const lives = Array.from({ length: PHONES }, (_, index) => this.#live(index));
    for (const end = world.elapsed + STORM_MS; world.elapsed < end;) {
      await world.advance(this.#below(20_000));
      this.labs.forEach(expectRestoreToEqualLive);
      const transferring = new Promise<void>((resolve) => (this.#onTransferMessage = resolve));
      await world.run(Promise.race([transferring, delay(world.clock, 5000)]));
      await world.advance(this.#pick([0, 0, 1, 3, 10, 50]));
      const lab = this.#pick(this.labs);
      await lab.crash();
      await world.advance(this.#pick([0, 300, 5000, 20_000]));
      await lab.boot();
    }
    this.#storming = false;
    await world.run(Promise.all(lives));
    await world.advance(80_000);
  }

  /** On a healed network a phone's session works, or the phone learns that it has none. */
  async recover(phone) {
    const [{ world }] = this.labs;
    if (phone.attached) await world.run(phone.updateRoutingArea()).catch(ignoreRefusal);
    for (const session of phone.sessions) {
      const works = (await this.ping(session)) || (await this.ping(session)) || (await this.ping(session));
      if (!works && session.active) throw new Error(`the session of ${phone.imsi} is a black hole`);
    }
    if (!phone.attached) await world.run(phone.attach());
    if (phone.sessions.length === 0) await world.run(phone.activate());
  }

  async ping(session) {
    const answered = async () => session.ping(FAR_HOST, 84, 15_000);
    return this.labs[0].run(
      answered().then(
        () => true,
        () => false,
      ),
    );
  }

  async #live(index) {
    const [north, south] = this.labs;
    const phone = north.phone({ imsi: `00101000000000${index}` });
    this.phones.push(phone);
    const moves = [
      () => phone.moveTo(HOME, north.bss),
      () => phone.moveTo(FAR_AREA, south.bss),
      () => phone.moveTo(FAR_AREA, south.bss),
      () => north.rnc && phone.rat !== 'iu' && phone.moveTo(AREA_3G, north.rnc),
    ];
    while (this.#storming) {
      await delay(north.world.clock, this.#pick([0, 20, 500, 3000]));
      const session = this.#pick(phone.sessions);
      const context = session && north.ggsn.contextOf(phone.imsi, session.nsapi);
      const download = async () => {
        for (let count = 0; count < 20; count++) {
          north.ggsn.sendDownlink(context, Buffer.alloc(1 + this.#below(1400)));
          await delay(north.world.clock, this.#below(10));
        }
      };
      const actions = [
        ...moves,
        ...moves.map((move) => () => Promise.all([move(), context && download()])),
        () => session.ping(FAR_HOST, 84, 1000),
        () => session.ping(FAR_HOST, 1400, 1000),
        () =>
          this.#pick([
            () => phone.sessions.length < 2 && phone.activate(),
            () => phone.deactivate(session),
            () => phone.attach(),
          ])(),
      ];
      const action = !phone.attached
        ? () => phone.attach()
        : session === undefined
          ? () => phone.activate()
          : this.#pick(actions);
      await Promise.resolve(action()).catch(ignoreRefusal);
    }
  }

  #below(limit) {
    return this.#random() % limit;
  }

  #pick(choices) {
    return choices[this.#below(choices.length)];
  }
}

/** Whatever the other node still held runs out, and takes nothing of the living sessions with it. */
async function expectOneNodeToServeEachPhone(run: TwoNodes) {
  const { labs, phones } = run;
  const [{ world }] = labs;
  for (
    const end = world.elapsed + UNTIL_STALE_CONTEXTS_ARE_GONE_MS;
    world.elapsed < end;
    await world.advance(100_000)
  ) {
    for (const phone of phones) {
      await world.run(phone.updateRoutingArea());
      expect(await run.ping(phone.sessions[0]), `${phone.imsi} is served`).to.equal(true);
    }
  }
  for (const { imsi } of phones) {
    const serving = labs.filter(({ sgsn }) => sgsn.state.mm.byImsi(imsi) !== undefined);
    expect(serving.length, `the nodes of ${imsi}`).to.equal(1);
    expect(labs.flatMap(({ sgsn }) => sgsn.state.pdp.ofSubscriber(imsi)).length).to.be.within(1, 2);
  }
}

function expectEachByteBilledAtMostOnce({ labs, probes, downlinkArrived, doubles }: TwoNodes) {
  const billed = (name) =>
    labs.flatMap(({ cdrs }) => cdrs).reduce((sum, { pdp }) => sum + (pdp?.[name] ?? 0), 0);
  const counted = (direction) =>
    probes.packets.reduce((sum, packet) => sum + (packet.direction === direction ? packet.length : 0), 0);
  expect(counted('volIn')).to.equal(probes.uplinkOnWire);
  expect(billed('deltaIn')).to.be.within(1, probes.uplinkOnWire);
  expect(billed('deltaOut')).to.be.within(1, counted('volOut'));
  // The network may double a forwarded packet, and the phone is then really sent both.
  if (!doubles) expect(counted('volOut')).to.be.at.most(downlinkArrived);
}

export async function simulateTwoNodes(seed) {
  const run = new TwoNodes(seed);
  await run.start();
  try {
    await run.storm();
    for (const phone of run.phones) await run.recover(phone);
    await expectOneNodeToServeEachPhone(run);
    const [north] = run.labs;
    for (const phone of run.phones) await north.run(phone.detach());
    await north.advance(150_000);
    for (const lab of run.labs) {
      expectNothingToLeak(lab);
      await lab.expectReplayToAgree();
    }
    expectEachByteBilledAtMostOnce(run);
    expect(run.probes.reusedKeystreams).to.deep.equal([]);
    return run;
  } catch (error) {
    error.message = `seed ${seed} with two nodes: ${error.message}`;
    throw error;
  } finally {
    run.probes.remove();
  }
}
