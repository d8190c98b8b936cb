import { once } from 'node:events';
import { connect } from 'node:net';
import { CtrlServer } from '../../src/admin/ctrl/server.js';
import { ctrlVariables } from '../../src/admin/ctrl/variables.js';
import { listen } from '../../src/admin/listener.js';
import { VtyServer } from '../../src/admin/vty/server.js';
import { cdrSource } from '../../src/daemon/cdr-source.js';
import { hostOf } from '../../src/daemon/host.js';
import { systemClock } from '../../src/platform/clock.js';
import { ctrlClient } from '../support/ctrl-client.js';
import { Lab } from '../support/lab.js';

const PROMPT = /(^|\n|\x1f)([\w()-]+[>#]|Password:) $/; // eslint-disable-line no-control-regex

/** Connects as a script would, without answering any telnet option. */
export async function vtyClient(port) {
  const socket = connect(port, '127.0.0.1').setEncoding('latin1');
  const closed = new Promise((resolve) => socket.on('close', resolve));
  let [text, wake] = ['', () => {}];
  socket.on('error', () => {}).on('close', () => wake());
  socket.on('data', (more) => {
    text += more;
    return wake();
  });
  /** Waits until the output ends in the pattern, and returns all that has come. */
  async function until(pattern = PROMPT) {
    while (!pattern.test(text.slice(-2000))) {
      if (socket.destroyed) throw new Error(`closed before ${pattern}: ${text.slice(-500)}`);
      await new Promise<void>((resolve) => (wake = resolve));
    }
    const taken = text;
    text = '';
    client.prompt = taken.slice(taken.lastIndexOf('\n') + 1);
    return taken;
  }
  const type = (keys, pattern?) => {
    socket.write(keys);
    return until(pattern);
  };
  /** The last line's output, without its echo and the prompt. */
  async function ask(...lines) {
    let reply = '';
    for (const line of lines) reply = await type(`${line}\n`);
    return reply.split('\r\n').slice(1, -1).join('\n');
  }
  const client = { socket, until, type, ask, prompt: '', greeting: '', rest: () => closed.then(() => text) };
  client.greeting = await until();
  return client;
}

/** A lab with its VTY and CTRL on real sockets. Slices run in real turns; all else is on simulated time. */
async function startConsole(lines) {
  const lab = await Lab.start(lines);
  const faults = [];
  const onFault = (error) => faults.push(error);
  const { clock } = lab.world;
  const after = (ms, action) => (ms === 0 ? systemClock(onFault) : clock).after(ms, action);
  const env = { ...lab.sgsn.env, clock: { ...clock, after } };
  const host = hostOf(lab.sgsn, lab.store, { env, configFile: undefined, logs: undefined, onFault });
  const services = [
    new VtyServer(host),
    new CtrlServer(env, ctrlVariables(host), onFault, cdrSource(lab.sgsn)),
  ];
  /** The daemon's ends of the connections. */
  const accepted = [];
  const listeners = await Promise.all(services.map(() => listen({ address: '127.0.0.1', port: 0 })));
  services.forEach((service, index) =>
    listeners[index].serve({
      accept: (socket) => {
        accepted.push(socket);
        return service.accept(socket);
      },
      onRefused: () => service.onRefused(),
    }),
  );
  const [vtyPort, ctrlPort] = listeners.map(({ local }) => local.port);
  return {
    lab,
    host,
    faults,
    accepted,
    vtyPort,
    vty: () => vtyClient(vtyPort),
    ctrl: () => ctrlClient(ctrlPort),
    async close() {
      for (const listener of listeners) listener.close();
      await Promise.all(
        accepted.filter((socket) => !socket.closed).map((socket) => once(socket.destroy(), 'close')),
      );
    },
  };
}

/** A test that gets a fresh console. It fails on an internal error that it leaves in `faults`. */
export function onConsole(title, body, lines = '') {
  it(title, async () => {
    const console = await startConsole(lines);
    await body(console).finally(() => console.close());
    if (console.faults.length > 0) throw console.faults[0];
  });
}
