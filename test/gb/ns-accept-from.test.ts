import { expect } from 'chai';
import { prefixFilter } from '../../src/gb/ns/prefixes.js';
import { onConsole } from '../admin/support.js';
import { errorOf, parse } from '../config/support.js';
import { scenario } from '../support/lab.js';
import { DYNAMIC_SNS, FOREIGN, noticesOf, ns, rawPeer, startPcu, states, types } from './ns-support.js';

const RESET = { type: 'reset', cause: 1, nsei: 8, nsvci: 8 };
const SIZE = { type: 'sns-size', nsei: 8, reset: true, maxNsvcs: 8, ip4Endpoints: 2 };
const NEAR = ns(...DYNAMIC_SNS, ' accept-from 127.0.0.0/30', ' accept-from fd00::/64');

describe('accept-from', () => {
  for (const [prefix, inside, outside] of [
    ['10.1.2.0/23', ['10.1.2.0', '10.1.3.255', '::ffff:10.1.2.3'], ['10.1.4.0', '10.1.1.255', 'a01:200::']],
    ['10.1.2.3/32', ['10.1.2.3'], ['10.1.2.2']],
    ['0.0.0.0/0', ['255.0.0.1'], ['::1']],
    ['fe80::/10', ['fe80::1%eth0', 'febf::1'], ['fec0::1', '254.128.0.1']],
    ['::/0', ['::1'], ['10.0.0.1', '::ffff:10.0.0.1']],
  ]) {
    it(`knows what is in ${prefix}`, () => {
      const [address, length] = prefix.split('/');
      const accepts = prefixFilter([{ address, length: Number(length) }]);
      expect([...inside, ...outside].filter(accepts)).to.deep.equal(inside);
    });
  }

  it('refuses what is no prefix', () => {
    for (const text of ['10.0.0.0/33', '::/129', '10.0.0/8', 'fe80::1%eth0', '10.0.0.0/', '::ffff:1.2.3.4'])
      expect(errorOf('ns', 'bind udp a', `accept-from ${text}`), text).to.match(/^test.cfg:3: .*prefix/);
  });

  it('is asked for in one warning where Gb is open beyond loopback', () => {
    const bind = (name, address, ...lines) => [`bind udp ${name}`, `listen ${address} 23000`, ...lines];
    const warnings = (...lines) =>
      parse('ns', ...lines.flat()).warnings.filter((text) => /Gb is open/.test(text));
    expect(
      warnings(bind('a', '0.0.0.0', 'accept-ipaccess'), bind('b', 'fd00::1', 'accept-dynamic-ip-sns')),
    ).to.deep.equal([
      "test.cfg: Gb is open to any host: list your BSSs with 'accept-from' in 'bind udp a' and 'bind udp b'",
    ]);
    expect(warnings(bind('a', '10.0.0.1'), 'nse 1 ip-sns-role-sgsn')).to.have.length(1);
    for (const closed of [
      bind('a', '127.0.0.1', 'accept-ipaccess'),
      bind('a', '10.0.0.1', 'accept-ipaccess', 'accept-from 10.0.0.0/8'),
      bind('a', '10.0.0.1', 'nse 1', 'nsvc udp a 10.0.0.2 23000'),
    ])
      expect(warnings(closed)).to.deep.equal([]);
  });

  scenario('gives other addresses no answer, and logs them once', NEAR, async (lab) => {
    const [foreign, notices] = [await rawPeer(lab, FOREIGN), noticesOf(lab)];
    for (const pdu of [RESET, SIZE, Buffer.of(2)]) expect(await foreign.ask(pdu)).to.deep.equal([]);
    expect([lab.count('gb', 'ns:not_accepted'), notices.length]).to.deep.equal([3, 1]);
    await startPcu(lab, 'sns');
    expect(states(lab)).to.deep.equal(['unblocked']);
  });

  scenario('also holds for the endpoints in an SNS-CONFIG', NEAR, async (lab) => {
    const [peer, foreign] = [await rawPeer(lab), await rawPeer(lab, FOREIGN)];
    await peer.ask(SIZE);
    const endpoints = [peer.element(), foreign.element()];
    expect((await peer.ask({ type: 'sns-config', nsei: 8, end: true, endpoints }))[0].cause).to.equal(0x0b);
  });

  const STATIC = NEAR + ns('nse 7', ` nsvc ipa local ${FOREIGN.address} ${FOREIGN.port} nsvci 7`);
  scenario('is not needed by a configured NS-VC', STATIC, async (lab) => {
    await startPcu(lab, 'ipa', { local: FOREIGN });
    lab.sgsn.applyConfig();
    expect(states(lab)).to.deep.equal(['unblocked']);
  });

  for (const dialect of ['ipa', 'sns']) {
    scenario(`${dialect}: holds for the peers from before our start`, ns(...DYNAMIC_SNS), async (lab) => {
      await startPcu(lab, dialect);
      await lab.crash();
      lab.config.ns.binds.get('local').acceptFrom.push({ address: '127.0.0.1', length: 32 });
      await lab.boot();
      expect([...lab.sgsn.gb.ns.nses.keys()]).to.deep.equal([1]);
    });
  }

  onConsole('takes effect from the VTY at once, and is written back', async ({ lab, vty }) => {
    const [foreign, client] = [await rawPeer(lab, FOREIGN), await vty()];
    const written = async () => (await client.ask('write terminal')).match(/accept-from .*/g);
    await foreign.ask(RESET);
    await client.ask('enable', 'configure terminal', 'ns', 'bind udp local');
    await client.ask('accept-from 127.0.0.1', 'accept-from FD00:0::/64', 'accept-from 127.0.0.1/32');
    expect(await written()).to.deep.equal(['accept-from 127.0.0.1/32', 'accept-from fd00::/64']);
    expect([[...lab.sgsn.gb.ns.nses.keys()], await foreign.ask(RESET)]).to.deep.equal([[1], []]);
    expect(await client.ask('no accept-from 10.0.0.0/8')).to.include('no such prefix');
    await client.ask('no accept-from fd00::/64', 'no accept-from 127.0.0.1');
    expect([await written(), types(await foreign.ask(RESET))]).to.deep.equal([null, ['reset-ack']]);
  });
});
