import type { Cancel } from './clock.js';
import type { Platform } from './platform.js';

export interface Scope extends Platform {
  /** Cancels every timer and query, and closes every socket that was made through this scope. */
  close(): void;
}

interface Socket {
  close(): void;
}

/** Lets a component be stopped from outside, so that its parts need no stop methods of their own. */
export function scopeOf({ clock, random, dns, network }: Platform): Scope {
  const pending = new Set<Cancel>();
  const sockets = new Set<Socket>();
  let open = true;
  const own = <Owned extends Socket>(socket: Owned): Owned => {
    if (open) sockets.add(socket);
    else socket.close();
    return socket;
  };
  /** Tracks an operation that ends with a single callback, such as a timer or a query. */
  const track = <Result extends unknown[]>(
    start: (done: (...result: Result) => void) => Cancel,
    done: (...result: Result) => void,
  ): Cancel => {
    if (!open) return () => undefined;
    const cancel = start((...result) => {
      pending.delete(cancel);
      done(...result);
    });
    pending.add(cancel);
    return () => {
      if (pending.delete(cancel)) cancel();
    };
  };
  return {
    random,
    clock: {
      now: () => clock.now(),
      monotonic: () => clock.monotonic(),
      restMs: () => clock.restMs(),
      after: (ms, action) => track((done) => clock.after(ms, done), action),
    },
    dns: {
      systemServers: () => dns.systemServers(),
      query: (name, server, onAnswer) => track((done) => dns.query(name, server, done), onAnswer),
    },
    network: {
      bindUdp: async (local, receive) => own(await network.bindUdp(local, receive)),
      behind: () => network.behind?.() === true,
      flushObserved: () => network.flushObserved?.(),
      listenTcp: async (local, accept) => own(await network.listenTcp(local, accept)),
      connectSctp(route, handlers) {
        const association = network.connectSctp(route, {
          onOpen: () => handlers.onOpen(),
          onMessage: (message, stream) => handlers.onMessage(message, stream),
          onClose(reason, unsupported) {
            sockets.delete(association);
            handlers.onClose(reason, unsupported);
          },
        });
        own(association);
        return {
          get streams() {
            return association.streams;
          },
          send: (message, stream) => association.send(message, stream),
          close() {
            sockets.delete(association);
            association.close();
          },
        };
      },
      connectTcp(remote, handlers, local, marks) {
        // A client that reconnects makes streams without end, so the scope forgets each as it closes.
        const stream = network.connectTcp(
          remote,
          {
            onOpen: () => handlers.onOpen?.(),
            onData: (bytes) => handlers.onData(bytes),
            onClose(reason) {
              sockets.delete(stream);
              handlers.onClose(reason);
            },
          },
          local,
          marks,
        );
        own(stream);
        return {
          remote,
          local: () => stream.local?.(),
          write: (bytes) => stream.write(bytes),
          close() {
            sockets.delete(stream);
            stream.close();
          },
        };
      },
    },
    close() {
      open = false;
      for (const cancel of pending) cancel();
      for (const socket of sockets) socket.close();
    },
  };
}
