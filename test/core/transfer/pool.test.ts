import { expect } from 'chai';
import { allocatePtmsi } from '../../../src/core/mobility/ptmsi.js';
import { CIPHERED, FAR_HOST, received, REMOTE, scenario } from '../../support/lab.js';
import { seededRandom } from '../../support/world.js';
import { configure, inPool, nriLines, nriOfPhone, POOL_CELLS } from './pool-support.js';
import { sizes, watchGtp } from './support.js';

describe('P-TMSIs in a pool', () => {
  const coreWith = (nri, byPtmsi) => ({
    env: { random: seededRandom(1) },
    settings: { nri },
    state: { mm: { byPtmsi } },
  });

  it('have one of our NRIs from bit 23 down, and every other bit varies', () => {
    const core = coreWith({ bitlen: 10, own: [5, 1023], nulls: [0] }, () => undefined);
    const all = Array.from({ length: 200 }, () => allocatePtmsi(core));
    expect([...new Set(all.map((ptmsi) => (ptmsi & 0xc0ffc000) >>> 0))]).to.have.members([
      0xc0014000, 0xc0ffc000,
    ]);
    expect(all.reduce((bits, ptmsi) => bits | (ptmsi ^ all[0]), 0) & 0x3f003fff).to.equal(0x3f003fff);
  });

  it('are searched for only so long', () => {
    let looks = 0;
    const core = coreWith({ bitlen: 10, own: [1], nulls: [] }, () => ({ id: ++looks }));
    expect([allocatePtmsi(core), looks]).to.deep.equal([undefined, 256]);
  });

  scenario('run out for an attach, and not for an update', CIPHERED + nriLines(1), async (lab) => {
    const { phone, session } = await lab.online();
    const { ptmsi } = phone;
    const table = lab.sgsn.state.mm;
    const byPtmsi = table.byPtmsi.bind(table);
    table.byPtmsi = (wanted) => (wanted === undefined || wanted === ptmsi ? byPtmsi(wanted) : { cell: {} });
    expect(await lab.causeOf(lab.phone({ imsi: '001010000000002' }).attach())).to.equal(22);
    for (let update = 0; update < 2; update++) {
      expect((await lab.run(phone.updateRoutingArea())).ptmsi).to.equal(ptmsi);
      await lab.run(session.ping(FAR_HOST));
    }
  });

  inPool('keep each phone with the node that it attached to', CIPHERED, async (stage) => {
    const { north, south } = stage;
    stage.toSouth.allowAttach = true;
    const all = await stage.online(10);
    for (const { phone } of all) await north.run(phone.updateRoutingArea());
    await stage.pingAll(all);
    const at = (nri) => all.filter(({ phone }) => nriOfPhone(phone) === nri).length;
    expect([at(1), at(2)]).to.deep.equal([north.sgsn.state.mm.size, south.sgsn.state.mm.size]);
    expect([at(1) > 0, at(2) > 0, north.count('sgsn', 'transfer:out_sent')]).to.deep.equal([true, true, 0]);
  });

  inPool('do not hold the phones of a dead node', REMOTE, async (stage) => {
    const { north, south } = stage;
    const all = await stage.online(2);
    await north.advance();
    watchGtp(north, () => []);
    [stage.toNorth.available, stage.toSouth.allowAttach] = [false, true];
    // Only the first waits for the pool's answer.
    for (const [index, waitMs] of [30_000, 100].entries()) {
      all[index].session.ping(FAR_HOST).catch(() => {});
      await north.advance(waitMs);
      expect(all[index].phone.attached).to.equal(false);
    }
    expect(south.count('sgsn', 'pool:asked')).to.equal(1);
  });

  inPool('that no node knows are told to attach', CIPHERED, async (stage) => {
    const [{ phone, session }] = await stage.online();
    await stage.north.run(stage.north.sgsn.network.operations.closeAll());
    session.ping(FAR_HOST).catch(() => {});
    await stage.north.advance();
    expect(phone.attached).to.equal(false);
  });
});

describe('a phone with a P-TMSI from before the pool', () => {
  /** The BSS then sends all of those phones to south. */
  function formPool({ north, pool, toNorth, toSouth }) {
    configure(north, nriLines(1));
    [pool.bitlen, toNorth.allowAttach, toSouth.allowAttach] = [4, false, true];
  }
  const misrouted = async (stage, count) =>
    (await stage.online(count)).filter(({ phone }) => nriOfPhone(phone) > 1);
  const expectKept = async (stage, all, nri) => {
    await stage.pingAll(all);
    expect(all).not.to.have.length(0);
    for (const { phone } of all)
      expect([nriOfPhone(phone), received(phone).includes('detach-request')]).to.deep.equal([nri, false]);
  };

  for (const [mode, lines] of Object.entries({ clear: REMOTE, ciphered: CIPHERED })) {
    const beforePool = (title, body) => inPool(`${title}, ${mode}`, lines, body, '');

    beforePool('gets a new one in the background', async (stage) => {
      const all = await misrouted(stage, 3);
      configure(stage.north, nriLines(1));
      await stage.north.advance(6000);
      formPool(stage);
      await expectKept(stage, all, 1);
      expect(stage.south.count('sgsn', 'pool:asked')).to.equal(0);
    });

    beforePool('gets a new one when its data reaches the other node', async (stage) => {
      const all = await misrouted(stage, 3);
      formPool(stage);
      for (const { session } of all) session.ping(FAR_HOST).catch(() => {});
      await stage.north.advance();
      await expectKept(stage, all, 1);
    });

    beforePool('gets its downlink though it answers the paging there, from another cell', async (stage) => {
      const { north } = stage;
      const all = await misrouted(stage, 3);
      await north.advance(60_000);
      formPool(stage);
      for (const { phone, session, context } of all) {
        phone.camp(POOL_CELLS[1]);
        north.ggsn.sendDownlink(context, Buffer.from('hello'));
        expect(String(await north.run(session.next()))).to.equal('hello');
      }
      await north.advance();
      await expectKept(stage, all, 1);
    });

    beforePool('is fetched by the node that gets its update', async (stage) => {
      const all = await misrouted(stage, 3);
      formPool(stage);
      for (const { phone } of all) await stage.north.run(phone.updateRoutingArea());
      await expectKept(stage, all, 2);
    });

    beforePool('gets a new one after a restart, whose XID it answers there', async (stage) => {
      const { north, south } = stage;
      const all = await misrouted(stage, 3);
      await north.advance(60_000);
      formPool(stage);
      await north.crash();
      await north.boot();
      await north.advance(20_000);
      await expectKept(stage, all, 1);
      expect(sizes(south)).to.deep.equal([0, 0]);
    });
  }
});
