import { expect } from 'chai';
import { checkConfig, parseConfig } from '../../src/config/index.js';
import { MAX_ENDPOINTS } from '../../src/gb/ns/endpoints.js';
import { endpoint } from '../../src/platform/network.js';
import { FAR_HOST, GB, scenario } from '../support/lab.js';
import { DYNAMIC_SNS, ns, PCU, rawPeer, SECOND_BIND, startPcu, states, types } from './ns-support.js';

const SNS = ns(...DYNAMIC_SNS);
const SIZE = { type: 'sns-size', nsei: 7, reset: true, maxNsvcs: 4, ip4Endpoints: 2 };
const OURS = { address: GB.address, port: GB.port, signallingWeight: 1, dataWeight: 1 };
const OTHER = endpoint(PCU.address, 23002);
const config = (endpoints, end = true) => ({ type: 'sns-config', nsei: 7, end, endpoints });

async function configured(lab) {
  const peer = await rawPeer(lab);
  let transaction = 0;
  await peer.ask(SIZE);
  await peer.ask(config([peer.element()]));
  await peer.ask({ type: 'sns-config-ack', nsei: 7 });
  const change = async (type, fields) =>
    (await peer.ask({ type, nsei: 7, transaction: ++transaction, ...fields }))[0];
  return { peer, change };
}

describe('IP-SNS', () => {
  scenario('SNS-SIZE with more endpoints than we allow is refused with cause 0x10', SNS, async (lab) => {
    const { peer } = await configured(lab);
    for (const fields of [{ ip4Endpoints: MAX_ENDPOINTS + 1, maxNsvcs: 1000 }, { maxNsvcs: 1 }])
      expect(await peer.ask({ ...SIZE, ...fields })).to.deep.equal([
        { type: 'sns-size-ack', nsei: 7, cause: 0x10 },
      ]);
    expect(states(lab)).to.deep.equal(['unblocked']);
  });

  scenario('refuses a size with no endpoint of an IP version that we have', SNS, async (lab) => {
    const peer = await rawPeer(lab);
    expect((await peer.ask({ ...SIZE, ip4Endpoints: 0 }))[0].cause).to.equal(0x0e);
    expect((await peer.ask({ ...SIZE, ip4Endpoints: 0, ip6Endpoints: 1 }))[0].cause).to.equal(0x0f);
  });

  scenario(
    'is only for configured NSEs without accept-dynamic-ip-sns',
    ns('nse 7 ip-sns-role-sgsn'),
    async (lab) => {
      const peer = await rawPeer(lab);
      expect((await peer.ask({ ...SIZE, nsei: 8 }))[0]).to.include({ type: 'status', cause: 0x0a });
      expect(types(await peer.ask({ type: 'reset', cause: 1, nsei: 7, nsvci: 7 }))).to.deep.equal(['status']);
      expect(await peer.ask(SIZE)).to.deep.equal([{ type: 'sns-size-ack', nsei: 7 }]);
    },
  );

  const WILDCARD = ns('bind udp any', ' listen 0.0.0.0 23005', ' accept-dynamic-ip-sns');
  scenario('never offers a wildcard address, and says why', WILDCARD, async (lab) => {
    const peer = await rawPeer(lab, PCU, endpoint('0.0.0.0', 23005));
    expect((await peer.ask(SIZE))[0].cause).to.equal(0x0e);
    expect(lab.logged.join()).to.include('addresses of their own');
    expect(
      checkConfig(lab.config)
        .map(({ message }) => message)
        .join(),
    ).to.include('cannot offer bind any');
  });

  it("says that the BSS role's commands have no effect", () => {
    const text = JSON.stringify(
      parseConfig(ns('timer tsns-size-retries 5', 'nse 7', ' ip-sns-remote 127.0.0.3 1'), 'a.cfg'),
    );
    expect(text.match(/no effect here: only a BSS/g)).to.have.length(2);
  });

  const TWO = ns(
    ...DYNAMIC_SNS,
    ...SECOND_BIND,
    ' ip-sns signalling-weight 0 data-weight 5',
    'ip-sns-default bind local',
    'ip-sns-default bind second',
  );
  scenario(
    'takes endpoints in parts and repeated, offers the default binds, and makes a full mesh',
    TWO,
    async (lab) => {
      const [peer, other] = [await rawPeer(lab), await rawPeer(lab, OTHER)];
      const ack = { type: 'sns-config-ack', nsei: 7 };
      const ours = config([OURS, { ...OURS, address: '127.0.0.11', signallingWeight: 0, dataWeight: 5 }]);
      await peer.ask(SIZE);
      for (let i = 0; i < 2; i++)
        expect(await peer.ask(config([peer.element()], false))).to.deep.equal([ack]);
      expect(await peer.ask(config([other.element()]))).to.deep.equal([ack, ours]);
      expect(await peer.ask(config([other.element()]))).to.deep.equal([ack]);
      expect(await peer.during(3000)).to.deep.equal([ours]);
      await peer.ask(ack);
      expect(states(lab)).to.deep.equal(Array(4).fill('unblocked'));
    },
  );

  for (const [what, change, cause] of [
    ['more endpoints than its size', (e) => [1, 2, 3].map((port) => ({ ...e, port })), 0x0e],
    ['no endpoint', () => [], 0x0e],
    ['no data weight', (e) => [{ ...e, dataWeight: 0 }], 0x11],
    ['a multicast endpoint', (e) => [{ ...e, address: '224.0.0.1' }], 0x0c],
    ['our own endpoint', () => [OURS], 0x0b],
  ]) {
    scenario(`refuses a configuration with ${what}`, SNS, async (lab) => {
      const peer = await rawPeer(lab);
      await peer.ask(SIZE);
      expect(await peer.ask(config(change(peer.element())))).to.deep.equal([
        { type: 'sns-config-ack', nsei: 7, cause },
      ]);
      expect(lab.sgsn.gb.ns.nses.has(7)).to.equal(false);
    });
  }

  const QUICK = ns(
    ...DYNAMIC_SNS,
    'timer tsns-prov 1',
    'timer tsns-config-retries 2',
    'timer tsns-procedures-retries 1',
  );
  scenario('gives up a BSS that falls silent, by Tsns-prov', QUICK, async (lab) => {
    const peer = await rawPeer(lab);
    await peer.ask(SIZE);
    await lab.advance(3000);
    expect(lab.sgsn.gb.ns.nses.has(7)).to.equal(false);
    await peer.ask(SIZE);
    peer.send(config([peer.element()]));
    expect(types(await peer.during(3100))).to.deep.equal(['sns-config-ack', ...Array(3).fill('sns-config')]);
    expect(lab.sgsn.gb.ns.nses.has(7)).to.equal(false);
  });

  scenario('survives the loss of every SNS-CONFIG-ACK from the BSS', SNS, async (lab) => {
    lab.world.link = ({ bytes, to }) => (bytes[0] === 0x10 && to.key === GB.key ? [] : [1]);
    await startPcu(lab, 'sns');
    await lab.advance(20_000);
    expect((await lab.attached()).attached).to.equal(true);
  });

  scenario("adds, reweighs and deletes the BSS's endpoints", SNS, async (lab) => {
    const { peer, change } = await configured(lab);
    const other = await rawPeer(lab, OTHER);
    const endpoints = [other.element()];
    const added = { type: 'sns-ack', nsei: 7, transaction: 1 };
    expect(await change('sns-add', { endpoints })).to.deep.equal(added);
    expect(await change('sns-add', { endpoints, transaction: 1 })).to.deep.equal(added);
    expect(states(lab)).to.deep.equal(['unblocked', 'unblocked']);
    expect((await change('sns-add', { endpoints })).cause).to.equal(0x0b);
    expect(
      (await change('sns-add', { endpoints: [1, 2, 3].map((port) => ({ ...endpoints[0], port })) })).cause,
    ).to.equal(0x10);
    expect(
      (await change('sns-changeweight', { endpoints: [peer.element(0), other.element(0)] })).cause,
    ).to.equal(0x11);
    expect((await change('sns-changeweight', { endpoints: [peer.element(0)] })).cause).to.equal(undefined);
    for (let i = 0; i < 2; i++)
      expect(lab.sgsn.gb.ns.nses.get(7).nextForSignalling().remote).to.deep.equal(OTHER);
    const unknown = { ...peer.element(), port: 9 };
    expect(await change('sns-delete', { endpoints: [unknown, other.element()] })).to.deep.include({
      cause: 0x12,
      endpoints: [unknown],
    });
    expect(states(lab)).to.deep.equal(['unblocked']);
    expect(await change('sns-delete', { address: '127.0.0.9' })).to.include({
      cause: 0x13,
      address: '127.0.0.9',
    });
    expect((await change('sns-delete', { address: PCU.address })).cause).to.equal(undefined);
    expect(lab.sgsn.gb.ns.nses.has(7)).to.equal(false);
  });

  scenario('takes no change from an impostor', SNS, async (lab) => {
    await configured(lab);
    const impostor = await rawPeer(lab, OTHER);
    const answers = await impostor.ask({ type: 'sns-delete', nsei: 7, transaction: 1, address: PCU.address });
    expect([types(answers), states(lab)]).to.deep.equal([['status'], ['unblocked']]);
  });

  scenario(
    'tells the BSS of our changed binds and weights, and the session goes on',
    ns(...DYNAMIC_SNS, ...SECOND_BIND),
    async (lab) => {
      const bss = await startPcu(lab, 'sns');
      const { session } = await lab.online();
      bss.ns.inbox.clear();
      for (const edit of [
        (c) => c.ipSnsDefaultBinds.push('second'),
        (c) => (c.binds.get('second').dataWeight = 9),
      ]) {
        edit(lab.config.ns);
        lab.sgsn.applyConfig();
        await lab.advance();
        await lab.run(session.ping(FAR_HOST));
      }
      expect(types(bss.ns.inbox.all).filter((type) => type.startsWith('sns'))).to.deep.equal([
        'sns-add',
        'sns-delete',
        'sns-changeweight',
      ]);
      expect(bss.ns.sns.endpoints).to.deep.equal([{ ...OURS, address: '127.0.0.11', dataWeight: 9 }]);
    },
  );

  scenario('repeats a change of ours by tsns-procedures-retries', QUICK, async (lab) => {
    const { peer } = await configured(lab);
    lab.config.ns.binds.get('local').dataWeight = 2;
    lab.sgsn.applyConfig();
    expect(types(await peer.during(5000))).to.deep.equal(['sns-changeweight', 'sns-changeweight']);
    expect(states(lab)).to.deep.equal([]);
  });
});
