import { expect } from 'chai';
import { MAX_NSES_PER_PEER, MAX_NSVCS_PER_PEER } from '../../src/gb/ns/nse-table.js';
import { encodeNs } from '../../src/codec/ns/index.js';
import { endpoint } from '../../src/platform/network.js';
import { FAR_HOST, GB, HOME, scenario } from '../support/lab.js';
import {
  cellsOf,
  DIALECTS,
  DYNAMIC_SNS,
  FOREIGN,
  noticesOf,
  ns,
  PCU,
  rawPeer,
  remotes,
  startPcu,
  states,
  types,
} from './ns-support.js';

const SNS = ns(...DYNAMIC_SNS);
const RESET = { type: 'reset', cause: 1, nsei: 7, nsvci: 7 };
const SIZE = { type: 'sns-size', nsei: 7, reset: true, maxNsvcs: 8, ip4Endpoints: 2 };
const LEARNT = ['ip.access', 'IP-SNS', 'configured IP-SNS'];
const element = ({ address, port }) => ({ address, port, signallingWeight: 1, dataWeight: 1 });

async function restart(lab) {
  await lab.advance(200);
  await lab.crash();
  await lab.boot();
}

/** Gives the answer to its SNS-CONFIG. */
async function configure(peer, nsei, endpoints) {
  await peer.ask({ ...SIZE, nsei });
  const [answer] = await peer.ask({ type: 'sns-config', nsei, end: true, endpoints });
  await peer.ask({ type: 'sns-config-ack', nsei });
  return answer;
}

describe('an NSE that is alive', () => {
  for (const [name, [lines, dialect]] of Object.entries(DIALECTS)) {
    scenario(`${name}: obeys no other address, also right after our restart`, SNS + lines, async (lab) => {
      await startPcu(lab, dialect);
      const { session } = await lab.online();
      const foreign = await rawPeer(lab, FOREIGN);
      const change = { nsei: 7, transaction: 1, endpoints: [element(PCU)] };
      for (const pdu of [
        RESET,
        { ...RESET, nsvci: 8 },
        SIZE,
        { ...SIZE, reset: false },
        { type: 'sns-config', nsei: 7, end: true, endpoints: [foreign.element()] },
        { type: 'sns-add', ...change, endpoints: [foreign.element()] },
        { type: 'sns-delete', ...change },
        { type: 'sns-changeweight', ...change },
        { type: 'block', cause: 1, nsvci: 7 },
      ]) {
        for (const before of [() => lab.advance(), () => restart(lab)]) {
          await before();
          foreign.send({ type: 'status', cause: 3, nsvci: 7 });
          foreign.send(pdu);
          expect(types(await foreign.during(3000)), pdu.type).to.deep.equal(['status']);
          expect([remotes(lab), states(lab), cellsOf(lab)]).to.deep.equal([[PCU.key], ['unblocked'], [77]]);
        }
      }
      await lab.run(session.ping(FAR_HOST, 84, 15_000));
    });
  }

  scenario("is not blocked or reset through its NS-VCI by another's NSE", async (lab) => {
    await startPcu(lab, 'ipa');
    const foreign = await rawPeer(lab, FOREIGN);
    for (const nsvci of [8, 7]) {
      await foreign.ask({ ...RESET, nsei: 8, nsvci });
      await foreign.ask({ type: 'unblock' });
      await foreign.ask({ type: 'block', cause: 1, nsvci: 7 });
      expect([remotes(lab), states(lab)]).to.deep.equal([[PCU.key], ['unblocked']]);
    }
  });

  scenario('stays though all but the last NS-ALIVE are lost, and the claim is logged once', async (lab) => {
    await startPcu(lab, 'ipa');
    const [foreign, notices] = [await rawPeer(lab, FOREIGN), noticesOf(lab)];
    let alives = 0;
    lab.world.link = ({ to, bytes }) => (to.key === PCU.key && bytes[0] === 0x0a && ++alives < 18 ? [] : [1]);
    for (let i = 0; i < 2; i++) {
      foreign.send(RESET);
      await lab.advance(3000);
    }
    expect([remotes(lab), alives, lab.count('gb', 'ns:not_owner')]).to.deep.equal([[PCU.key], 19, 2]);
    expect(notices).to.deep.equal([`Refused ${FOREIGN.key}: NSE 7 is alive at another address`]);
  });

  scenario('gets one NS-ALIVE for a burst of claims, of which only some wait', async (lab) => {
    const bss = await startPcu(lab, 'ipa');
    bss.ns.inbox.clear();
    for (let port = 1; port <= 1000; port++)
      lab.world.inject(encodeNs(RESET), endpoint(FOREIGN.address, port), GB);
    await lab.advance(1000);
    expect([types(bss.ns.inbox.all), lab.count('gb', 'ns:not_owner')]).to.deep.equal([['alive'], 64]);
  });

  scenario('is kept for a BSS between its SNS-SIZE and its SNS-CONFIG', SNS, async (lab) => {
    const [peer, foreign] = [await rawPeer(lab), await rawPeer(lab, FOREIGN)];
    await peer.ask(SIZE);
    foreign.send(SIZE);
    expect(types(await foreign.during(3000))).to.deep.equal(['status']);
    await peer.ask({ type: 'sns-config', nsei: 7, end: true, endpoints: [peer.element()] });
    expect(remotes(lab)).to.deep.equal([PCU.key]);
  });

  for (const dialect of ['ipa', 'sns']) {
    scenario(`${dialect}: loses no endpoint to another NSE's SNS-CONFIG or SNS-ADD`, SNS, async (lab) => {
      await startPcu(lab, dialect);
      const foreign = await rawPeer(lab, FOREIGN);
      expect((await configure(foreign, 8, [foreign.element(), element(PCU)])).cause).to.equal(0x0b);
      await configure(foreign, 8, [foreign.element()]);
      const [answer] = await foreign.ask({
        type: 'sns-add',
        nsei: 8,
        transaction: 1,
        endpoints: [element(PCU)],
      });
      expect([answer.cause, remotes(lab), cellsOf(lab)]).to.deep.equal([0x0b, [PCU.key], [77]]);
    });

    scenario(`${dialect}: keeps an endpoint that another NSE had listed before it came`, SNS, async (lab) => {
      const foreign = await rawPeer(lab, FOREIGN);
      const spare = element({ ...FOREIGN, port: 9 });
      await configure(foreign, 8, [element(PCU), foreign.element()]);
      await startPcu(lab, dialect);
      await foreign.ask({ type: 'sns-delete', nsei: 8, transaction: 1, endpoints: [spare] });
      expect([remotes(lab), remotes(lab, 8)]).to.deep.equal([[PCU.key], [FOREIGN.key]]);
      await restart(lab);
      expect([remotes(lab), remotes(lab, 8)]).to.deep.equal([[PCU.key], [FOREIGN.key]]);
    });
  }

  scenario('may be started anew from any of the addresses that it has listed', SNS, async (lab) => {
    const [first, second] = [await rawPeer(lab), await rawPeer(lab, FOREIGN)];
    const endpoints = [first.element(), second.element()];
    await configure(first, 7, endpoints);
    expect((await configure(second, 7, endpoints)).cause).to.equal(undefined);
    expect(states(lab)).to.deep.equal(['unblocked', 'unblocked']);
  });
});

describe('a BSS that has moved to another address', () => {
  for (const name of LEARNT) {
    const [lines, dialect] = DIALECTS[name];
    for (const [when, lost, before] of [
      ['', 0, () => {}],
      [', if its first request is lost', 1, () => {}],
      [', while we were down', 0, restart],
    ]) {
      scenario(`${name}: is back within 5 s${when}`, lines, async (lab) => {
        await startPcu(lab, dialect);
        const { phone } = await lab.online();
        lab.bss.close();
        await before(lab);
        let sent = 0;
        lab.world.link = ({ from }) => (from.key === FOREIGN.key && sent++ < lost ? [] : [1]);
        const start = lab.world.elapsed;
        phone.link.camp(phone.cell, await startPcu(lab, dialect, { local: FOREIGN }));
        expect(lab.world.elapsed - start).to.be.below(5000);
        await lab.run(phone.sessions[0].ping(FAR_HOST, 84, 15_000));
        expect([remotes(lab), lab.count('gb', 'ns:taken_over')]).to.deep.equal([[FOREIGN.key], 1]);
      });
    }
  }

  scenario('may swap addresses with another', async (lab) => {
    const [one, other] = [await rawPeer(lab), await rawPeer(lab, FOREIGN)];
    await one.ask(RESET);
    await other.ask({ ...RESET, nsei: 8 });
    one.send({ ...RESET, nsei: 8 });
    other.send(RESET);
    await lab.advance(2000);
    expect([remotes(lab, 7), remotes(lab, 8)]).to.deep.equal([[FOREIGN.key], [PCU.key]]);
  });
});

describe('a peer from before our start', () => {
  scenario('keeps its NSE through 20 s of silence', async (lab) => {
    await startPcu(lab, 'ipa');
    lab.world.link = () => [];
    await restart(lab);
    await lab.advance(20_000);
    lab.world.link = () => [1];
    await lab.advance(4000);
    expect([states(lab), cellsOf(lab)]).to.deep.equal([['unblocked'], [77]]);
  });

  scenario('is taken up and protected although its origin was not saved', SNS, async (lab) => {
    await startPcu(lab, 'sns');
    await lab.advance(200);
    const saved = structuredClone(lab.sgsn.journal.meta('gb-peers'));
    delete saved.peers.find(({ sns }) => sns).sns.origin;
    lab.sgsn.journal.setMeta('gb-peers', saved);
    await restart(lab);
    (await rawPeer(lab, FOREIGN)).send(SIZE);
    await lab.advance(3000);
    expect([remotes(lab), lab.count('gb', 'ns:not_owner')]).to.deep.equal([[PCU.key], 1]);
  });
});

describe("one peer's share of the NS tables", () => {
  for (const [what, limit, nseiOf] of [
    ['NSEs', MAX_NSES_PER_PEER, (i) => 100 + i],
    ['NS-VCs', MAX_NSVCS_PER_PEER, (i) => 100 + (i >> 7)],
  ]) {
    scenario(`${what}: is counted and logged once when full, and leaves room for others`, async (lab) => {
      const notices = noticesOf(lab);
      for (let i = 0; i < limit + 5; i++)
        lab.world.inject(
          encodeNs({ ...RESET, nsei: nseiOf(i), nsvci: i }),
          endpoint(FOREIGN.address, 1 + i),
          GB,
        );
      await lab.advance();
      expect(lab.count('gb', 'ns:table_full')).to.equal(5);
      expect(notices.filter((line) => line.includes('limit'))).to.deep.equal([
        `Refused ${FOREIGN.address}: the limit of ${limit} ${what} of one peer is reached`,
      ]);
      await startPcu(lab, 'ipa', { cells: [{ ...HOME, ci: 5 }] });
      expect(cellsOf(lab)).to.deep.equal([5]);
    });
  }

  scenario(
    'counts the endpoints that it lists against itself, whatever their addresses',
    SNS,
    async (lab) => {
      const foreign = await rawPeer(lab, FOREIGN);
      const size = { ...SIZE, maxNsvcs: 256, ip4Endpoints: 32 };
      for (let nsei = 100; nsei < 100 + MAX_NSVCS_PER_PEER / 32; nsei++) {
        const endpoints = Array.from({ length: 32 }, (_, i) => element({ ...PCU, port: 32 * nsei + i }));
        foreign.send({ ...size, nsei });
        foreign.send({ type: 'sns-config', nsei, end: true, endpoints });
      }
      await lab.advance();
      for (const ip4Endpoints of [1, 33])
        expect((await foreign.ask({ ...size, ip4Endpoints }))[0].cause).to.equal(0x10);
      await startPcu(lab, 'sns');
      expect([lab.count('gb', 'ns:table_full'), states(lab)]).to.deep.equal([2, ['unblocked']]);
    },
  );
});
