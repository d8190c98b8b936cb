import { once } from 'node:events';
import { existsSync, mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { readFrames } from '../../src/admin/trace/protocol.js';
import { connectLocally } from '../../src/daemon/local-socket.js';
import { serveTraces } from '../../src/daemon/tracing.js';
import { journalFolder } from '../../src/journal/folder.js';
import { scratch } from '../support/files.js';
import { IMSI, Lab } from '../support/lab.js';

const REQUEST = `${JSON.stringify({ imsi: IMSI, userData: false, maxBytes: 1e6 })}\n`;

describe("the traces' socket", () => {
  let lab, stateDir, close;

  async function ask(text) {
    const socket = await connectLocally(stateDir, 'trace');
    socket.write(text);
    const frames = readFrames(socket);
    const next = async () => {
      const { kind, payload } = (await frames.next()).value;
      return kind === 'pcapng' ? kind : `${kind}: ${payload}`;
    };
    return { socket, next, first: await next() };
  }

  beforeEach(async () => {
    lab = await Lab.start();
    stateDir = lab.config.sgsn.gtp.stateDir = join(scratch(), 'long'.repeat(30));
    mkdirSync(join(journalFolder(stateDir), 'trace', 'left by a crash'), { recursive: true });
    close = await serveTraces(lab.sgsn, lab.sgsn.env, (error) => expect.fail(error));
  });
  afterEach(() => close());

  it('is in a folder for the owner alone, which goes when the daemon stops', async () => {
    const folder = join(journalFolder(stateDir), 'trace');
    expect(statSync(folder).mode & 0o777).to.equal(0o700);
    const { next } = await ask(REQUEST);
    close();
    close = () => undefined;
    expect(await next()).to.match(/^ended: the trace has ended \(the daemon stopped\): 0 packets/);
    expect(existsSync(folder)).to.equal(false);
  });

  it('refuses a malformed request and a fifth trace, and has room again when one ends', async () => {
    for (const text of [
      'null\n',
      '{"imsi":"1\\n"}\n',
      REQUEST.replace('1000000', '1e12'),
      'x'.repeat(5000),
    ]) {
      const { first, socket } = await ask(text);
      expect(first).to.equal('refused: the daemon does not understand the request');
      socket.destroy();
    }
    const running = [];
    while (running.length < 4) running.push(await ask(REQUEST));
    expect((await ask(REQUEST)).first).to.match(/^refused: 4 traces are running already/);
    running[0].socket.end();
    expect(await running[0].next()).to.include('(it was stopped)');
    expect((await ask(REQUEST)).first).to.equal('pcapng');
    expect(lab.counters.find('trace', 0).counts).to.include({ started: 5, refused: 5 });
  });

  it('hangs up on a client that asks for nothing', async () => {
    const silent = await connectLocally(stateDir, 'trace');
    const closed = once(silent.resume(), 'close');
    await ask(REQUEST);
    await lab.advance(10_000);
    await closed;
    expect(lab.count('trace', 'started')).to.equal(1);
  });
});
