import { expect } from 'chai';
import { endpoint, MAX_UNSENT } from '../../src/platform/network.js';
import { systemPlatform } from '../../src/platform/platform.js';
import { scopeOf } from '../../src/platform/scope.js';
import { World } from '../support/world.js';

const ANY_PORT = endpoint('127.0.0.1', 0);

function deferred() {
  const result = {};
  result.promise = new Promise((resolve) => (result.resolve = resolve));
  return result;
}

/** Handlers that note what happens. */
function watcher(onData = () => undefined) {
  const [opened, closed] = [deferred(), deferred()];
  return {
    opened: opened.promise,
    closed: closed.promise,
    onOpen: opened.resolve,
    onClose: closed.resolve,
    onData,
  };
}

const PLATFORMS = {
  real: () => ({ base: systemPlatform((error) => expect.fail(error)), run: (promise) => promise }),
  simulated: (world = new World()) => ({ base: world, run: (promise) => world.run(promise) }),
};

for (const [name, make] of Object.entries(PLATFORMS)) {
  describe(`${name} TCP`, () => {
    let scope, run;
    beforeEach(() => {
      const made = make();
      [scope, run] = [scopeOf(made.base), made.run];
    });
    afterEach(() => scope.close());

    it('carries octets in order both ways, and reports a hang-up', async () => {
      const sent = Buffer.from(Array.from({ length: 5000 }, (_, i) => i % 251));
      const server = watcher();
      const listener = await scope.network.listenTcp(ANY_PORT, (stream) => ({
        ...server,
        onData: (bytes) => stream.write(bytes),
      }));
      let echoed = Buffer.alloc(0);
      const client = watcher((bytes) => {
        echoed = Buffer.concat([echoed, bytes]);
        if (echoed.length === sent.length) stream.close();
      });
      const stream = scope.network.connectTcp(listener.local, client);
      expect(stream.write(sent)).to.equal(false);
      await run(client.opened);
      for (let at = 0; at < sent.length; at += 100) stream.write(sent.subarray(at, at + 100));
      expect(await run(server.closed)).to.equal('closed by the peer');
      expect(echoed).to.deep.equal(sent);
      expect(stream.write(sent)).to.equal(false);
    });

    it('reports a refusal', async () => {
      const listener = await scope.network.listenTcp(ANY_PORT, () => watcher());
      listener.close();
      const client = watcher();
      scope.network.connectTcp(listener.local, client);
      expect(await run(client.closed)).to.equal('ECONNREFUSED');
    });

    it('bounds unsent output', async () => {
      const listener = await scope.network.listenTcp(ANY_PORT, () => watcher());
      const client = watcher();
      const stream = scope.network.connectTcp(listener.local, client);
      await run(client.opened);
      let taken = 0;
      while (taken < 64 && stream.write(Buffer.alloc(MAX_UNSENT))) taken++;
      expect(taken).to.be.within(1, 63);
    });

    it('is closed by its scope, at either end', async () => {
      for (const closing of [0, 1]) {
        const [scopes, ends] = [
          [scopeOf(scope), scopeOf(scope)],
          [watcher(), watcher()],
        ];
        const listener = await scopes[0].network.listenTcp(ANY_PORT, () => ends[0]);
        scopes[1].network.connectTcp(listener.local, ends[1]);
        await run(Promise.all(ends.map(({ opened }) => opened)));
        scopes[closing].close();
        expect(await run(ends[1 - closing].closed)).to.equal('closed by the peer');
      }
    });
  });
}

describe('real TCP', () => {
  it("gives a handler's exception to the fault handler, and carries on", async () => {
    const faults = [];
    const { network } = systemPlatform((error) => faults.push(error.message));
    const fail = (text) => () => expect.fail(text);
    const listener = await network.listenTcp(ANY_PORT, (stream) => ({
      onOpen: fail('open'),
      onData: () => {
        stream.close();
        return fail('data')();
      },
      onClose: fail('close'),
    }));
    const client = watcher();
    const stream = network.connectTcp(listener.local, client);
    await client.opened;
    stream.write(Buffer.of(1));
    await client.closed;
    listener.close();
    expect(faults).to.deep.equal(['open', 'data']);
  });

  it('reports an unusable endpoint through onClose', async () => {
    const { network } = systemPlatform((error) => expect.fail(error));
    const [noAddress, noPort] = [watcher(), watcher()];
    network.connectTcp(endpoint('localhost', 1), noAddress);
    network.connectTcp(endpoint('127.0.0.1', 70_000), noPort);
    expect(await noAddress.closed).to.contain('not an IP address');
    expect(await noPort.closed).to.match(/port/i);
  });
});
