import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect } from 'chai';
import { endpoint, sendMessage } from '../../src/platform/network.js';
import { systemPlatform } from '../../src/platform/platform.js';
import { scopeOf } from '../../src/platform/scope.js';
import { describeUdp } from '../../src/platform/udp/system-udp.js';

for (const way of ['default', 'single', 'dgram']) {
  describe(`UDP, the ${way} way`, () => {
    let platform, peer, faults;
    const saved = process.env.SGSN_UDP;
    const bind = (receive, port = 0) => platform.network.bindUdp(endpoint('127.0.0.1', port), receive);
    const echo = async () => {
      const port = await bind((buffer, start, end, from) => {
        if (buffer[start] === 0xff) throw new Error('a bug');
        port.send(buffer, start, end, from);
      });
      return (bytes) => peer.send(bytes, port.local.port, '127.0.0.1');
    };

    beforeEach(async () => {
      process.env.SGSN_UDP = way;
      faults = [];
      platform = scopeOf(systemPlatform((error) => faults.push(error.message)));
      peer = createSocket('udp4').bind(0, '127.0.0.1');
      await once(peer, 'listening');
    });

    afterEach(() => {
      process.env.SGSN_UDP = saved ?? '';
      platform.close();
      peer.close();
    });

    it('says which it is', () => {
      expect(describeUdp()).to.match(way === 'dgram' ? /node:dgram/ : /^UDP runs/);
    });

    it('returns a lone datagram of any size to its sender', async () => {
      const send = await echo();
      for (const size of [0, 1, 1500, 9000]) {
        send(Buffer.alloc(size, 7));
        expect((await once(peer, 'message'))[0]).to.deep.equal(Buffer.alloc(size, 7));
      }
    });

    it('keeps a burst whole and in order, and a fault costs one datagram', async () => {
      const send = await echo();
      const numbers = Array.from({ length: 150 }, (_, index) => index);
      const back = [];
      peer.on('message', ([number]) => back.push(number));
      for (const number of numbers.toSpliced(70, 0, 0xff)) send(Buffer.of(number));
      while (back.length < numbers.length) await once(peer, 'message');
      expect([back, faults]).to.deep.equal([numbers, ['a bug']]);
    });

    it('sends outside a burst, past a datagram that cannot be sent', async () => {
      const port = await bind(() => {});
      sendMessage(port, Buffer.of(1), endpoint('::1', 9));
      sendMessage(port, Buffer.of(2), endpoint('127.0.0.1', peer.address().port));
      expect([...(await once(peer, 'message'))[0]]).to.deep.equal([2]);
    });

    it('keeps the bounds of datagrams in runs of equal length', async () => {
      const port = await bind(() => {});
      const lengths = [
        [3, 9],
        [20, 100],
        [1, 99],
        [17, 0],
        [18, 1400],
        [70, 7],
        [2, 8],
      ].flatMap(([count, length]) => Array(count).fill(length));
      const sent = lengths.map((length, index) => Buffer.alloc(length, index));
      const got = [];
      peer.on('message', (bytes) => got.push(bytes));
      for (const bytes of sent) sendMessage(port, bytes, endpoint('127.0.0.1', peer.address().port));
      while (got.length < sent.length) await once(peer, 'message');
      expect(got).to.deep.equal(sent);
    });

    it('refuses a port that is in use', async () => {
      expect(await bind(() => {}, peer.address().port).catch(({ code }) => code)).to.equal('EADDRINUSE');
    });
  });
}
