import { expect } from 'chai';
import { CIPHERED, FAR_HOST, IU, received, REMOTE } from '../../support/lab.js';
import { inPool, nriOfPhone, POOL_CELLS } from './pool-support.js';
import { billed, DELETE_REQUEST, sizes, watchGtp } from './support.js';

const offloadOf = (lab) => lab.sgsn.network.operations.offload;
const standings = (lab) => [...lab.sgsn.state.mm.all()].map((mm) => offloadOf(lab).standingOf(mm));
const messages = (phone, type) =>
  phone.inbox.all.map(({ message }) => message).filter((m) => m.type === type);
const NON_BROADCAST = { mcc: '001', mnc: '01', lac: 31745, rac: 254 };

describe('an offload', () => {
  for (const [mode, lines] of Object.entries({ open: '', clear: REMOTE, ciphered: CIPHERED })) {
    inPool(`moves ${mode} sessions, READY or idle, and bills each byte once`, lines, async (stage) => {
      const { north, south } = stage;
      const all = await stage.online(4);
      await north.advance(60_000);
      await stage.pingAll(all.slice(2));
      all[0].phone.camp(POOL_CELLS[1]);
      const gtp = watchGtp(north);
      stage.drainNorth();
      await north.advance(1000);
      await stage.pingAll(all);
      expect([gtp.includes(DELETE_REQUEST), ...sizes(north, south)]).to.deep.equal([false, 0, 0, 4, 4]);
      for (const { phone } of all) {
        const [{ ptmsi, rai }] = messages(phone, 'ptmsi-reallocation-command');
        expect([nriOfPhone({ ptmsi }), rai]).to.deep.equal([0, NON_BROADCAST]);
        expect([nriOfPhone(phone), phone.violations]).to.deep.equal([2, {}]);
        expect(received(phone)).not.to.include('detach-request');
        await north.run(phone.detach());
      }
      await north.advance();
      expect([billed(north), billed(south), offloadOf(north).counts]).to.deep.equal([
        [200, 200],
        [400, 400],
        { moved: 4, returned: 0 },
      ]);
    });
  }

  inPool('keeps to its rate, and stops when told', CIPHERED, async (stage) => {
    const { north, south } = stage;
    await stage.online(8);
    stage.drainNorth(2);
    await north.advance(1900);
    expect(south.sgsn.state.mm.size).to.equal(4);
    offloadOf(north).stop();
    await north.advance(60_000);
    expect(sizes(north, south)).to.deep.equal([4, 4, 4, 4]);
  });

  inPool('asks no more phones while a neighbor is slow to take them', CIPHERED, async (stage) => {
    const { north, south } = stage;
    const all = await stage.online(5);
    watchGtp(north, () => []);
    stage.drainNorth(1);
    await north.advance(8000);
    expect(north.count('sgsn', 'offload:ordered')).to.equal(3);
    watchGtp(north);
    await north.advance(20_000);
    await stage.pingAll(all);
    expect(sizes(north, south)).to.deep.equal([0, 0, 5, 5]);
  });

  inPool(
    'is taken by a neighbor whose socket is busy, and by a full one once it has room',
    CIPHERED,
    async (stage) => {
      const { north, south } = stage;
      const all = await stage.online(2);
      north.world.network.behind = () => true;
      await south.crash();
      await south.boot();
      await north.run(stage.toSouth.bss.connect());
      south.config.sgsn.maxSubscribers = 1;
      stage.drainNorth(1);
      await north.advance(5000);
      expect([south.sgsn.env.network.behind(), ...sizes(north, south)]).to.deep.equal([true, 1, 1, 1, 1]);
      south.config.sgsn.maxSubscribers = 2;
      await north.advance(20_000);
      await stage.pingAll(all);
      expect(sizes(north, south)).to.deep.equal([0, 0, 2, 2]);
    },
  );

  inPool('may give a P-TMSI with the null NRI to one phone after another', CIPHERED, async (stage) => {
    const { north, south } = stage;
    const all = await stage.online(3);
    north.sgsn.network.core.env.random = () => 0x12345;
    stage.drainNorth(1);
    await north.advance(3000);
    await stage.pingAll(all);
    const offered = all.map(({ phone }) => messages(phone, 'ptmsi-reallocation-command')[0].ptmsi);
    expect([...offered, ...sizes(north, south)]).to.deep.equal([...Array(3).fill(0xc0012345), 0, 0, 3, 3]);
  });

  inPool('outlasts a BSS that routes the null NRI to either node', CIPHERED, async (stage) => {
    const { north, south } = stage;
    const all = await stage.online(12);
    stage.drainNorth();
    stage.toNorth.allowAttach = true;
    await north.advance(1000);
    await stage.pingAll(all);
    expect(offloadOf(north).counts.returned).to.equal(north.sgsn.state.mm.size).and.be.within(1, 11);
    await north.advance(400_000);
    await stage.pingAll(all);
    expect(sizes(north, south)).to.deep.equal([0, 0, 12, 12]);
  });

  inPool('disturbs a phone ever more seldom if it always comes back', CIPHERED, async (stage) => {
    const all = await stage.online();
    offloadOf(stage.north).start();
    await stage.north.advance(600_000);
    await stage.pingAll(all);
    expect(offloadOf(stage.north).counts).to.deep.equal({ moved: 0, returned: 8 });
  });

  inPool(
    'waits for a call to end, for a lost phone, and takes those that attach',
    CIPHERED,
    async (stage) => {
      const { north, south, toNorth, toSouth } = stage;
      const all = await stage.online(2);
      const [calling, lost] = all.map(({ phone }) => phone);
      toNorth.bss.send({ type: 'suspend', tlli: calling.tlli, rai: calling.cell });
      lost.link.leave();
      await north.advance(60_000);
      stage.drainNorth();
      await north.advance(33_000);
      expect(standings(north)).to.deep.equal(['suspended', 'unreachable']);
      expect(received(calling)).not.to.include('ptmsi-reallocation-command');

      [toNorth.allowAttach, toSouth.allowAttach] = [true, false];
      const [late] = await stage.online();
      [toNorth.allowAttach, toSouth.allowAttach] = [false, true];
      toNorth.bss.send({ type: 'resume', tlli: calling.tlli, rai: calling.cell, reference: 0 });
      await north.run(lost.moveTo(POOL_CELLS[1], stage.pool.bss));
      await north.advance(30_000);
      await stage.pingAll([...all, late]);
      expect(sizes(north, south)).to.deep.equal([0, 0, 3, 3]);
    },
  );

  inPool('answers an update with the null NRI and a periodic timer of 4 s', CIPHERED, async (stage) => {
    const { north, south } = stage;
    stage.drainNorth();
    await north.advance();
    [stage.toNorth.allowAttach, stage.toSouth.allowAttach] = [true, false];
    const all = await stage.online();
    [stage.toNorth.allowAttach, stage.toSouth.allowAttach] = [false, true];
    const accept = await north.run(all[0].phone.updateRoutingArea());
    expect([nriOfPhone(accept), accept.rai, accept.periodicUpdateTimer]).to.deep.equal([0, NON_BROADCAST, 4]);
    await north.advance(1000);
    await stage.pingAll(all);
    expect(sizes(north, south)).to.deep.equal([0, 0, 1, 1]);
  });

  inPool('takes back a phone that uses the null NRI and does not update', CIPHERED, async (stage) => {
    const { north } = stage;
    const [{ phone, session }] = await stage.online();
    phone.followsOffload = false;
    stage.drainNorth();
    await north.advance(500);
    offloadOf(north).stop();
    for (let second = 0; second < 7; second++) {
      session.ping(FAR_HOST).catch(() => {});
      await north.advance(1000);
    }
    await north.run(session.ping(FAR_HOST));
    expect([nriOfPhone(phone), received(phone).includes('detach-request')]).to.deep.equal([1, false]);
  });

  inPool('moves a 3G phone once its connection is released', CIPHERED + IU, async (stage) => {
    const { north, south } = stage;
    const all = await stage.online(2, north.rnc);
    await north.run(all[0].phone.goIdle());
    // The simulated RNC has one SGSN, so the phones make their update at the BSS.
    for (const { phone } of all) phone.followsOffload = false;
    stage.drainNorth();
    await north.advance(1000);
    for (const { phone } of all) {
      expect([phone.pmm, nriOfPhone(phone), phone.gmm.registration.rai]).to.deep.equal([
        'idle',
        0,
        NON_BROADCAST,
      ]);
      await north.run(phone.moveTo(POOL_CELLS[0], stage.pool.bss));
    }
    await stage.pingAll(all);
    expect(sizes(north, south)).to.deep.equal([0, 0, 2, 2]);
  });

  inPool('keeps serving a 3G phone whose RNC knows no other node', CIPHERED + IU, async (stage) => {
    const all = await stage.online(1, stage.north.rnc);
    stage.drainNorth();
    await stage.north.advance(1000);
    await stage.pingAll(all);
    expect([nriOfPhone(all[0].phone), offloadOf(stage.north).counts.returned]).to.deep.equal([1, 1]);
  });

  inPool('leaves a phone with a GTPv0 session alone', `${CIPHERED}ggsn 0 gtp-version 0\n`, async (stage) => {
    const all = await stage.online();
    stage.drainNorth();
    await stage.north.advance(20_000);
    await stage.pingAll(all);
    expect(standings(stage.north)).to.deep.equal(['gtpv0']);
  });

  for (const crashAfterMs of [1, 6, 12, 20]) {
    inPool(`goes on after a crash ${crashAfterMs} ms into a move`, CIPHERED, async (stage) => {
      const { north, south } = stage;
      const all = await stage.online(3);
      stage.drainNorth(1);
      if (crashAfterMs > 10) await north.run(north.sgsn.network.snapshots.take());
      await north.advance(1000 + crashAfterMs);
      await north.crash();
      await north.advance(2000);
      await north.boot();
      await north.advance(60_000);
      await stage.pingAll(all);
      expect(sizes(north, south)).to.deep.equal([0, 0, 3, 3]);
    });
  }

  inPool('is over when the drained node starts again', '', async (stage) => {
    const { north } = stage;
    await stage.online();
    stage.drainNorth();
    await north.advance(1000);
    await north.crash();
    await north.boot();
    expect(offloadOf(north).rate).to.equal(undefined);
  });
});
