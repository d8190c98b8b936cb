/** Simulated TCP: in order, late, and cut into pieces at random. */
import { endpoint, MAX_UNSENT } from '../../src/platform/network.js';

/** One end of a connection. */
class End {
  peer: End | undefined;
  handlers;
  open = false;
  closed = false;
  /** Octets written here that the peer has not read. */
  unsent = 0;
  /** What is on its way to the peer, the oldest first. */
  #flight = [];
  #moving = false;

  constructor(
    private tcp: SimulatedTcp,
    readonly remote,
  ) {}

  write(bytes: Buffer) {
    if (!this.open || this.unsent > MAX_UNSENT) return false;
    this.unsent += bytes.length;
    this.#send(Buffer.from(bytes));
    return true;
  }

  close() {
    if (this.open) this.#send('end');
    this.open = false;
    this.closed = true;
    this.tcp.ends.delete(this);
  }

  fail(reason: string) {
    if (this.closed) return;
    this.open = false;
    this.close();
    this.handlers.onClose(reason);
  }

  #send(item) {
    this.#flight.push({ item, due: this.tcp.clock.monotonic() + this.tcp.latency });
    this.move();
  }

  move() {
    if (this.#moving || this.#flight.length === 0) return;
    this.#moving = true;
    this.tcp.clock.after(this.#flight[0].due - this.tcp.clock.monotonic(), () => {
      this.#moving = false;
      if (this.tcp.stalled) {
        this.tcp.waiting.add(this);
        return;
      }
      const late = this.#flight.findIndex(({ due }) => due > this.tcp.clock.monotonic());
      const items = this.#flight.splice(0, late < 0 ? Infinity : late).map(({ item }) => item);
      this.move();
      this.#deliver(Buffer.concat(items.filter((item) => item !== 'end')));
      if (items.includes('end')) this.peer.fail('closed by the peer');
    });
  }

  #deliver(bytes: Buffer) {
    this.unsent -= bytes.length;
    while (bytes.length > 0 && this.peer.open) {
      const length = this.tcp.random() % 2 ? bytes.length : 1 + (this.tcp.random() % bytes.length);
      this.peer.handlers.onData(bytes.subarray(0, length));
      bytes = bytes.subarray(length);
    }
  }
}

export class SimulatedTcp {
  /** Milliseconds each way. */
  latency = 1;
  /** Every attempt to connect. */
  attempts: { at: number; to }[] = [];
  ends = new Set<End>();
  waiting = new Set<End>();
  #stalled = false;
  #listeners = new Map();
  #nextPort = 50000;

  constructor(
    readonly clock,
    readonly random,
  ) {}

  /** While set, nothing arrives and nobody is told, as with a pulled cable. An attempt to connect is lost. */
  get stalled() {
    return this.#stalled;
  }

  set stalled(stalled: boolean) {
    this.#stalled = stalled;
    for (const end of this.waiting) end.move();
    this.waiting.clear();
  }

  /** Resets every connection, or those to one endpoint. What is on its way is lost. */
  reset(to?) {
    const dialled = [...this.ends].filter((end) => end.open && (!to || end.remote.key === to.key));
    for (const end of dialled.flatMap((end) => [end, end.peer])) end.fail('ECONNRESET');
  }

  listen(wanted, accept) {
    const local = endpoint(wanted.address, wanted.port || this.#nextPort++);
    if (this.#listeners.has(local.key)) throw new Error(`listen EADDRINUSE ${local.key}`);
    const listener = { accept, accepted: [] };
    this.#listeners.set(local.key, listener);
    return {
      local,
      close: () => {
        if (this.#listeners.get(local.key) === listener) this.#listeners.delete(local.key);
        for (const end of listener.accepted) end.close();
      },
    };
  }

  connect(remote, handlers, local?) {
    this.attempts.push({ at: this.clock.monotonic(), to: remote });
    const client = new End(this, remote);
    client.handlers = handlers;
    this.clock.after(2 * this.latency, () => {
      if (client.closed || this.stalled) return;
      const listener = this.#listeners.get(remote.key);
      if (!listener) return client.fail('ECONNREFUSED');
      const server = new End(this, endpoint(local?.address ?? '127.0.0.1', local?.port || this.#nextPort++));
      [client.peer, server.peer] = [server, client];
      client.open = server.open = true;
      this.ends.add(client).add(server);
      listener.accepted.push(server);
      server.handlers = listener.accept(server);
      if (server.open) server.handlers.onOpen?.();
      if (client.open) handlers.onOpen?.();
    });
    return client;
  }
}
