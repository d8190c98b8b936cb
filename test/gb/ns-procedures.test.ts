import { expect } from 'chai';
import fc from 'fast-check';
import { encodeBssgp } from '../../src/codec/bssgp/index.js';
import { encodeNs } from '../../src/codec/ns/index.js';
import { MAX_NSES, MAX_NSVCS_PER_NSE } from '../../src/gb/ns/nse-table.js';
import { endpoint } from '../../src/platform/network.js';
import { onConsole } from '../admin/support.js';
import { damaged, SEED } from '../support/bytes.js';
import { FAR_HOST, GB, scenario } from '../support/lab.js';
import { cellsOf, DIALECTS, DYNAMIC_SNS, ns, PCU, rawPeer, startPcu, states, types } from './ns-support.js';

const RESET = { type: 'reset', cause: 1, nsei: 7, nsvci: 7 };
const DATA = { type: 'unitdata', bvci: 0, sdu: encodeBssgp({ type: 'bvc-reset', bvci: 0, cause: 8 }) };

async function unblocked(lab) {
  const peer = await rawPeer(lab);
  await peer.ask(RESET);
  await peer.ask({ type: 'unblock' });
  return peer;
}

describe('NS in each dialect', () => {
  for (const [name, [lines, dialect]] of Object.entries(DIALECTS)) {
    scenario(
      `${name}: carries a session, also after the PCU has restarted or been away`,
      lines,
      async (lab) => {
        await startPcu(lab, dialect);
        const { phone, session } = await lab.online();
        for (const away of [0, 70_000]) {
          lab.bss.close();
          await lab.advance(away);
          expect(cellsOf(lab)).to.deep.equal(away > 0 ? [] : [77]);
          expect(lab.sgsn.gb.ns.nses.has(7)).to.equal(away === 0 || lab.config.ns.nses.has(7));
          phone.link.camp(phone.cell, await startPcu(lab, dialect));
          await lab.run(session.ping(FAR_HOST));
        }
        expect([session.bytesReceived, states(lab)]).to.deep.equal([168, ['unblocked']]);
      },
    );
  }

  for (const dialect of ['ipa', 'sns']) {
    const lines = ns('bind udp six', ' listen 0:0::1 23000', ' accept-ipaccess', ' accept-dynamic-ip-sns');
    scenario(`${dialect}: runs over IPv6, and follows a PCU to another port`, lines, async (lab) => {
      // The simulated network does not respell addresses, as a socket does.
      const sgsn = endpoint('::1', 23000);
      lab.config.ns.binds.get('six').listen.address = sgsn.address;
      await lab.crash();
      await lab.boot();
      await startPcu(lab, dialect, { sgsn, local: endpoint('::1', 5) });
      const { phone, session } = await lab.online();
      lab.bss.close();
      phone.link.camp(phone.cell, await startPcu(lab, dialect, { sgsn, local: endpoint('::1', 6) }));
      await lab.run(session.ping(FAR_HOST));
      expect([...lab.sgsn.gb.ns.nses.get(7).nsvcs].map(({ remote }) => remote.key)).to.deep.equal([
        '[::1]:6',
      ]);
    });
  }
});

describe('a static NS-VC', () => {
  scenario(
    'is reset until its peer answers, then unblocked, and its BVCs reset',
    DIALECTS['static ip.access'][0],
    async (lab) => {
      const peer = await rawPeer(lab);
      expect(types(await peer.during(30_000))).to.deep.equal(Array(10).fill('reset'));
      expect(await peer.ask({ type: 'reset-ack', nsei: 7, nsvci: 8 })).to.deep.equal([]);
      expect(types(await peer.ask({ type: 'reset-ack', nsei: 7, nsvci: 7 }))).to.deep.equal(['unblock']);
      expect(await peer.ask({ type: 'unblock-ack' })).to.deep.equal([
        { type: 'bvc-reset', bvci: 0, cause: 8, features: 0x10 },
      ]);
      expect([lab.count('ns:nse', 'dead', 7), lab.count('ns:nse', 'inv-nsvci', 7)]).to.deep.equal([1, 1]);
    },
  );

  scenario('keeps its identifiers and its address', DIALECTS['static ip.access'][0], async (lab) => {
    const [peer, impostor] = [await rawPeer(lab), await rawPeer(lab, endpoint('127.0.0.4', 9))];
    expect(await peer.ask({ ...RESET, nsei: 8 })).to.deep.equal([{ type: 'reset-ack', nsei: 7, nsvci: 7 }]);
    expect(types(await impostor.ask(RESET))).to.deep.equal(['status']);
    expect(states(lab)).to.deep.equal(['dead']);
    expect(types(await peer.ask(RESET))).to.deep.equal(['reset-ack', 'unblock']);
  });

  scenario('comes up by the test alone, and has no block procedure', DIALECTS.static[0], async (lab) => {
    await lab.advance(100_000);
    const peer = await rawPeer(lab);
    expect(types(await peer.during(3000))).to.deep.equal(['bvc-reset']);
    for (const pdu of [RESET, { type: 'unblock' }])
      expect((await peer.ask(pdu))[0]).to.include({ type: 'status', cause: 0x0a });
    expect(states(lab)).to.deep.equal(['unblocked']);
  });

  const weights = [
    [1, 0],
    [2, 1],
    [0, 3],
  ];
  const lines = weights.map(
    ([s, d], i) => ` nsvc udp local 127.0.0.3 ${i + 1} signalling-weight ${s} data-weight ${d}`,
  );
  scenario('shares the load by weight among those that are alive', ns('nse 7', ...lines), async (lab) => {
    const peers = await Promise.all([1, 2, 3].map((port) => rawPeer(lab, endpoint(PCU.address, port))));
    const shares = async (bvci, selectorOf = (i) => 0xc0000000 + i) => {
      for (const peer of peers) peer.got = [];
      const bytes = encodeNs({ ...DATA, bvci });
      for (let i = 0; i < 12; i++) lab.sgsn.gb.ns.nses.get(7).send(bytes, 0, bytes.length, selectorOf(i));
      await lab.advance(1);
      return peers.map(({ got }) => got.length);
    };
    await lab.advance(20_000);
    expect([await shares(0), await shares(2), await shares(2, () => 1)]).to.deep.equal([
      [4, 8, 0],
      [0, 3, 9],
      [0, 0, 12],
    ]);
    peers[1].alive = false;
    await lab.advance(70_000);
    expect([await shares(0), await shares(2)]).to.deep.equal([
      [12, 0, 0],
      [0, 0, 12],
    ]);
  });
});

describe("the operator's NS procedures", () => {
  scenario(
    'block: repeats by Tns-block, takes data until the answer, and bars the peer',
    ns('timer tns-block 1', 'timer tns-block-retries 2'),
    async (lab) => {
      const peer = await unblocked(lab);
      lab.sgsn.gb.ns.command(7, 'block');
      peer.send(DATA);
      expect(await peer.during(10_000)).to.deep.equal(Array(3).fill({ type: 'block', cause: 1, nsvci: 7 }));
      expect(await peer.ask(DATA)).to.deep.equal([{ type: 'status', cause: 3, nsvci: 7 }]);
      expect(types(await peer.ask({ type: 'unblock' }))).to.deep.equal(['block']);
      lab.sgsn.gb.ns.command(7, 'unblock');
      expect(types(await peer.during())).to.deep.equal(['unblock']);
      await peer.ask({ type: 'unblock-ack' });
      expect([states(lab), await peer.during(10_000)]).to.deep.equal([['unblocked'], []]);
    },
  );

  scenario(
    'reset: repeats by Tns-reset, and forgets a learnt peer that is silent',
    ns('timer tns-reset 2', 'timer tns-reset-retries 1'),
    async (lab) => {
      const peer = await unblocked(lab);
      lab.sgsn.gb.ns.command(7, 'reset');
      expect(await peer.during(4000)).to.deep.equal([RESET, RESET]);
      expect(lab.sgsn.gb.ns.nses.has(7)).to.equal(false);
    },
  );

  onConsole('are on the VTY', async ({ lab, vty }) => {
    const { session } = await lab.online();
    const client = await vty();
    const after = async (line) => {
      expect(await client.ask(line)).not.to.include('%');
      await lab.advance();
      return states(lab, 1);
    };
    await client.ask('enable');
    expect(await after('nsvc 1 block')).to.deep.equal(['blocked']);
    expect(await after('nsvc 1 unblock')).to.deep.equal(['unblocked']);
    expect(await after('nsvc 1 reset')).to.deep.equal(['unblocked']);
    lab.bss.inbox.clear();
    await after('bssgp bvc nsei 1 bvci 3 reset');
    await lab.advance(10_000);
    expect(types(lab.bss.inbox.all.map(({ pdu }) => pdu))).to.deep.equal([
      'bvc-reset',
      'flow-control-bvc-ack',
    ]);
    await lab.run(session.ping(FAR_HOST));
    expect(await after('nsvc nsei 1 force-unconfigured')).to.deep.equal([]);
    for (const line of ['nsvc 1 block', 'nsvc nsei 1 force-unconfigured', 'bssgp bvc nsei 1 bvci 0 reset'])
      expect(await client.ask(line)).to.match(/\n% No such/);
  });
});

describe('NS under junk', () => {
  scenario('bounds its NSEs, their NS-VCs and its notices', async (lab) => {
    let notices = 0;
    lab.sgsn.env.log.add({ wants: (_category, level) => level === 'notice', write: () => notices++ });
    lab.world.link = ({ to }) => (to.key === GB.key ? [1] : []);
    const reset = (port, nsei, nsvci, host = 0) =>
      lab.world.inject(encodeNs({ ...RESET, nsei, nsvci }), endpoint(`127.0.0.${4 + host}`, port), GB);
    for (let i = 0; i < 300; i++) reset(10_000 + i, 7, i);
    for (let i = 0; i < MAX_NSES + 5; i++) reset(20_000 + i, 100 + i, 1, i % 5);
    await lab.advance();
    expect([states(lab).length, lab.sgsn.gb.ns.nses.size]).to.deep.equal([MAX_NSVCS_PER_NSE, MAX_NSES]);
    expect(notices).to.be.within(1, 53);
  });

  scenario('keeps its tables consistent whatever three peers send', ns(...DYNAMIC_SNS), async (lab) => {
    const endpoints = [1, 2].map((port) => ({
      address: PCU.address,
      port,
      signallingWeight: 1,
      dataWeight: 1,
    }));
    const samples = [7, 8]
      .flatMap((nsei) => [
        { ...RESET, nsei },
        { type: 'sns-size', nsei, reset: true, maxNsvcs: 8, ip4Endpoints: 2 },
        { type: 'sns-config', nsei, end: true, endpoints },
        { type: 'sns-config-ack', nsei },
        ...['sns-add', 'sns-delete'].map((type) => ({
          type,
          nsei,
          transaction: 1,
          endpoints: endpoints.slice(1),
        })),
        ...[DATA, { type: 'unblock' }, { type: 'alive-ack' }, { type: 'block', cause: 1, nsvci: 7 }],
      ])
      .map(encodeNs);
    const step = fc.tuple(
      fc.oneof({ arbitrary: fc.constantFrom(...samples), weight: 5 }, damaged(samples)),
      fc.integer({ min: 1, max: 3 }),
    );
    const { nses, binds } = lab.sgsn.gb.ns;
    for (const [bytes, port] of fc.sample(step, { seed: SEED, numRuns: 3000 })) {
      lab.world.inject(bytes, endpoint(PCU.address, port), GB);
      await lab.advance(20);
      const listed = [...binds.values()].flatMap(({ nsvcs }) => [...nsvcs.values()]);
      expect([...nses.values()].flatMap(({ nsvcs }) => [...nsvcs])).to.have.members(listed);
    }
    await lab.advance(70_000);
    expect([...nses.keys()]).to.deep.equal([1]);
    expect([...lab.counters.all()].filter(({ spec }) => spec.name.startsWith('ns:'))).to.have.length(2);
  });
});
