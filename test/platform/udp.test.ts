import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { endpoint, sendMessage } from '../../src/platform/network.js';
import { systemPlatform } from '../../src/platform/platform.js';
import { scopeOf } from '../../src/platform/scope.js';
import { bufferWarning } from '../../src/platform/udp/socket-buffers.js';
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

    it('tells at once, when asked, which datagrams the kernel took', async () => {
      const port = await bind(() => {});
      const taken = [];
      const observer = { onSendResult: (sent, tag) => sent && taken.push(tag) };
      // The second is longer than UDP allows.
      for (const length of [1, 65_530, 3])
        port.send(
          Buffer.alloc(length),
          0,
          length,
          endpoint('127.0.0.1', peer.address().port),
          observer,
          length,
        );
      platform.network.flushObserved();
      expect(taken).to.deep.equal([1, 3]);
    });

    it('loses nothing for a live peer to the ICMP errors of a closed port', async () => {
      const closed = await bind(() => {});
      closed.close();
      const port = await bind((buffer, start, end, from) => {
        for (const to of [closed.local, from]) {
          port.send(buffer, start, end, to, { onSendResult: () => {} });
          platform.network.flushObserved();
        }
      });
      const back = [];
      peer.on('message', ([number]) => back.push(number));
      const numbers = Array.from({ length: 150 }, (_, index) => index);
      for (const number of numbers) peer.send(Buffer.of(number), port.local.port, '127.0.0.1');
      while (back.length < numbers.length) await once(peer, 'message');
      expect(back).to.deep.equal(numbers);
    });

    if (process.platform === 'linux')
      it('knows how much buffer the system granted', async () => {
        const cap = (name) => Math.min(4 << 20, Number(readFileSync(`/proc/sys/net/core/${name}`, 'utf8')));
        expect((await bind(() => {})).buffers).to.deep.equal({
          receive: cap('rmem_max'),
          send: cap('wmem_max'),
        });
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

    it('keeps the bounds, order and peer of datagrams of mixed lengths, past one that is too long', async () => {
      const got = [[], []];
      let onArrival;
      const sender = await bind(() => {});
      const peers = await Promise.all(
        got.map((list) =>
          bind((buffer, start, end) => {
            list.push(Buffer.from(buffer.subarray(start, end)));
            onArrival();
          }),
        ),
      );
      const lengths = [500, 500, 500, 40, 500, 80, 80, 0, 80, 40, 40, 500, 65_530, 41, 40, 39];
      const sent = [[], []];
      for (let index = 0; index < 100; index++) {
        const [bytes, to] = [Buffer.alloc(lengths[index % lengths.length], index), index % 7 < 5 ? 0 : 1];
        sendMessage(sender, bytes, peers[to].local);
        if (bytes.length <= 500) sent[to].push(bytes);
      }
      while (got.flat().length < sent.flat().length) await new Promise((resolve) => (onArrival = resolve));
      expect(got).to.deep.equal(sent);
    });

    it('refuses a port that is in use', async () => {
      expect(await bind(() => {}, peer.address().port).catch(({ code }) => code)).to.equal('EADDRINUSE');
    });
  });
}

describe('the warning about socket buffers', () => {
  it('names each sysctl that is too low, and no other', () => {
    expect(bufferWarning({ receive: 212_992, send: 212_992 }))
      .to.include('208 KiB to receive and 208 KiB to send')
      .and.to.include("'sysctl -w net.core.rmem_max=4194304 net.core.wmem_max=4194304'");
    expect(bufferWarning({ receive: 4 << 20, send: 212_992 })).to.include("-w net.core.wmem_max=4194304'");
    expect(bufferWarning({ receive: 4 << 20, send: 4 << 20 })).to.equal(undefined);
  });
});
