import { expect } from 'chai';
import { encodeBssgp } from '../../src/codec/bssgp/index.js';
import { FAR_HOST, HOME, scenario } from '../support/lab.js';
import {
  cellsOf,
  DIALECTS,
  DYNAMIC_SNS,
  ns,
  OWN_CELL,
  rawPeer,
  startPcu,
  states,
  types,
} from './ns-support.js';

const resetsAt = (bss) =>
  bss.inbox.all.filter(({ pdu }) => pdu.type === 'bvc-reset').map(({ pdu }) => pdu.bvci);
const saved = (lab) => lab.sgsn.journal.meta('gb-peers');

async function restart(lab) {
  await lab.advance();
  await lab.crash();
  lab.bss.inbox.clear();
  await lab.boot();
}

describe('Gb after our start', () => {
  for (const [name, [lines, dialect]] of Object.entries(DIALECTS)) {
    scenario(`${name}: after our start, asks known peers for a signalling BVC reset`, lines, async (lab) => {
      const bss = await startPcu(lab, dialect);
      await restart(lab);
      expect([states(lab), cellsOf(lab)]).to.deep.equal([['unblocked'], [77]]);
      const start = lab.world.elapsed;
      await lab.attached();
      expect(lab.world.elapsed - start).to.be.below(200);
      await lab.advance(20_000);
      expect([resetsAt(bss), cellsOf(lab), bss.ns.inbox.unread]).to.deep.equal([[0], [77], []]);
    });

    scenario(`${name}: forgets a remembered peer that stays silent`, lines, async (lab) => {
      (await startPcu(lab, dialect)).close();
      await restart(lab);
      await lab.advance(35_000);
      expect([cellsOf(lab), saved(lab).peers.map(({ nsei }) => nsei)]).to.deep.equal([[], [1]]);
    });
  }

  scenario('routes downlink before any uplink, and loses none to the reset', async (lab) => {
    const { session, context } = await lab.online();
    lab.world.link = () => [20];
    await restart(lab);
    for (let i = 0; i < 20; i++) {
      lab.ggsn.sendDownlink(context, Buffer.alloc(40, i));
      await lab.advance(5);
    }
    await lab.advance(500);
    expect(session.inbox.all.map((packet) => packet[0])).to.deep.equal([...Array(20).keys()]);
  });

  scenario('repeats the reset by T2, and serves a BSS that ignores it', async (lab) => {
    const { session } = await lab.online();
    lab.bss.manual = true;
    await restart(lab);
    await lab.advance(1000);
    await lab.run(session.ping(FAR_HOST, 84, 200));
    await lab.advance(30_000);
    expect([resetsAt(lab.bss), cellsOf(lab, 1)]).to.deep.equal([
      [0, 0, 0, 0],
      [11, 12, 21],
    ]);
  });

  scenario('resets an NS-VC whose peer does not answer the test, or says that it is blocked', async (lab) => {
    (await startPcu(lab, 'ipa')).close();
    const peer = await rawPeer(lab);
    await restart(lab);
    await lab.advance();
    expect(types(await peer.ask({ type: 'status', cause: 3, nsvci: 7 }))).to.deep.equal(['reset']);
    await peer.ask({ type: 'reset-ack', nsei: 7, nsvci: 7 });
    expect(types(await peer.ask({ type: 'unblock-ack' }))).to.deep.equal(['bvc-reset']);
    peer.alive = false;
    await restart(lab);
    expect(types(await peer.during(1100))).to.include('reset');
  });

  scenario('remembers a peer that came just before a clean stop', async (lab) => {
    const peer = await rawPeer(lab);
    peer.send({ type: 'reset', cause: 1, nsei: 7, nsvci: 7 });
    await lab.advance(1);
    await lab.run(lab.sgsn.stop());
    await lab.boot();
    await lab.advance();
    expect(types(peer.got)).to.deep.equal(['reset-ack', 'reset']);
  });

  scenario('takes up no peer that the configuration no longer admits', ns(...DYNAMIC_SNS), async (lab) => {
    await startPcu(lab, 'sns');
    Object.assign(lab.config.ns.binds.get('local'), { acceptIpaccess: false, acceptDynamicIpSns: false });
    await restart(lab);
    expect(lab.sgsn.gb.ns.nses.size).to.equal(0);
  });

  scenario(
    'tells an IP-SNS peer of a weight that changed while we were down',
    ns(...DYNAMIC_SNS),
    async (lab) => {
      const bss = await startPcu(lab, 'sns');
      lab.config.ns.binds.get('local').dataWeight = 4;
      await restart(lab);
      await lab.advance();
      expect(bss.ns.sns.endpoints[0].dataWeight).to.equal(4);
    },
  );

  scenario('skips what is unreadable among its persisted peers', async (lab) => {
    const [good] = saved(lab).peers;
    const bad = [null, { ...good, nsei: -1 }, { ...good, nsei: 9, cells: [{ bvci: 2, cell: 'zz' }] }];
    for (const [value, nses] of [
      [{ version: 1, peers: [...bad, good] }, [1]],
      [{ version: 2, peers: [good] }, []],
      ['junk', []],
    ]) {
      await lab.advance();
      lab.sgsn.journal.setMeta('gb-peers', value);
      await restart(lab);
      expect([...lab.sgsn.gb.ns.nses.keys()]).to.deep.equal(nses);
    }
  });

  scenario('saves once for a burst of changes, and not when nothing has changed', async (lab) => {
    const { journal } = lab.sgsn;
    const [setMeta, keys] = [journal.setMeta.bind(journal), []];
    journal.setMeta = (key, value) => (keys.push(key), setMeta(key, value));
    await startPcu(lab, 'ipa', { cells: [1, 2, 3, 4].map((ci) => ({ ...OWN_CELL, ci })) });
    await lab.run(lab.bss.connect());
    await lab.advance(100_000);
    expect(keys.filter((key) => key === 'gb-peers')).to.have.length(1);
  });
});

describe('a reset of the signalling BVC', () => {
  scenario('holds downlink until its cell is reset, and drops the cells that are not', async (lab) => {
    const { session, context } = await lab.online();
    lab.bss.send(encodeBssgp({ type: 'bvc-reset', bvci: 0, cause: 8, features: 0xff }));
    expect((await lab.run(lab.bss.next('bvc-reset-ack'))).pdu.features).to.equal(0x10);
    lab.ggsn.sendDownlink(context, Buffer.alloc(40));
    await lab.advance(2000);
    expect(session.bytesReceived).to.equal(0);
    lab.bss.send({ type: 'bvc-reset', bvci: 2, cause: 8, cell: HOME });
    await lab.advance();
    expect(session.bytesReceived).to.equal(40);
    await lab.advance(10_000);
    expect(cellsOf(lab, 1)).to.deep.equal([11]);
  });

  scenario('sends what it held to the BVC on which the cell comes back', async (lab) => {
    const { context } = await lab.online();
    lab.bss.send({ type: 'bvc-reset', bvci: 0, cause: 8 });
    await lab.advance();
    lab.ggsn.sendDownlink(context, Buffer.alloc(40));
    await lab.advance();
    lab.bss.send({ type: 'bvc-reset', bvci: 9, cause: 8, cell: HOME });
    await lab.advance();
    expect(
      lab.bss.inbox.unread.filter(({ pdu }) => pdu.type === 'dl-unitdata').map(({ bvci }) => bvci),
    ).to.deep.equal([9]);
  });
});
