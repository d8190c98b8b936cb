import { type Cancel, type Clock, systemClock } from './clock.js';
import { type Dns, systemDns } from './dns.js';
import type { Network } from './network.js';
import { type Random, systemRandom } from './random.js';
import { SctpAssociation } from './sctp/association.js';
import { connectTcp, listenTcp } from './tcp.js';
import { systemUdp } from './udp/system-udp.js';

/** Everything that makes one run differ from the next. */
export interface Platform {
  readonly clock: Clock;
  readonly random: Random;
  readonly network: Network;
  readonly dns: Dns;
}

/** The real machine. An exception while handling one input or timer goes to `onFault`, and costs only that. */
export function systemPlatform(onFault: (error: unknown) => void): Platform {
  const clock = systemClock(onFault);
  const network: Network = {
    ...systemUdp({ onFault, onBurst: (begins) => clock.hold(begins) }),
    connectTcp: (remote, handlers, local) => connectTcp(remote, handlers, local, onFault),
    listenTcp: (local, accept) => listenTcp(local, accept, onFault),
    connectSctp: (route, handlers) => new SctpAssociation(route, handlers, onFault),
  };
  return { clock, random: systemRandom(), dns: systemDns(onFault), network };
}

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
  return {
    random,
    clock: {
      now: () => clock.now(),
      monotonic: () => clock.monotonic(),
      restMs: () => clock.restMs(),
      after(ms, action) {
        if (!open) return () => undefined;
        const cancel = clock.after(ms, () => {
          pending.delete(cancel);
          action();
        });
        pending.add(cancel);
        return () => {
          if (pending.delete(cancel)) cancel();
        };
      },
    },
    dns: {
      systemServers: () => dns.systemServers(),
      query(name, server, done) {
        if (!open) return () => undefined;
        const cancel = dns.query(name, server, (answer) => {
          pending.delete(cancel);
          done(answer);
        });
        pending.add(cancel);
        return () => {
          if (pending.delete(cancel)) cancel();
        };
      },
    },
    network: {
      bindUdp: async (local, receive) => own(await network.bindUdp(local, receive)),
      behind: () => network.behind?.() === true,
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
      connectTcp(remote, handlers, local) {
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
        );
        own(stream);
        return {
          remote,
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
