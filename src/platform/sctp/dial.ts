/** Associations for a protocol that runs over SCTP or TCP alike. */
import { endpoint, type Network, type Stream, type StreamHandlers } from '../network.js';
import type { Association, AssociationHandlers, SctpRoute } from './port.js';

export interface Splitter {
  /** The messages that these bytes complete. */
  push(bytes: Buffer): Buffer[];
  /** Set once the boundaries between messages are lost. The last message was the header at fault. */
  readonly broken: boolean;
}

/** An association of one stream, on the byte stream that `open` makes with the handlers that it is given. */
export function overStream(
  open: (handlers: StreamHandlers) => Stream,
  splitter: Splitter,
  handlers: AssociationHandlers,
): Association {
  let closed = false;
  const isOpen = (): boolean => !closed;
  const close = (): void => {
    closed = true;
    stream.close();
  };
  const stream = open({
    onOpen: () => handlers.onOpen(),
    onClose: (reason) => handlers.onClose(reason),
    onData(bytes) {
      for (const message of splitter.push(bytes)) if (isOpen()) handlers.onMessage(message, 0);
      if (!splitter.broken || !isOpen()) return;
      close();
      handlers.onClose('a message has an impossible length');
    },
  });
  return { streams: 1, send: (message) => stream.write(message), close };
}

export type Transport = 'sctp' | 'tcp';

/** An association over either transport. TCP takes the first address of each end. */
export function dial(
  network: Network,
  route: SctpRoute & { readonly transport: Transport },
  splitter: Splitter,
  handlers: AssociationHandlers,
): Association {
  if (route.transport === 'sctp') return network.connectSctp(route, handlers);
  const remote = endpoint(route.remoteAddresses[0] ?? '', route.remotePort);
  const any = remote.address.includes(':') ? '::' : '0.0.0.0';
  const bound = route.localAddresses.length > 0 || route.localPort !== 0;
  const local = bound ? endpoint(route.localAddresses[0] ?? any, route.localPort) : undefined;
  return overStream(
    (ofStream) => network.connectTcp(remote, ofStream, local, route.marks),
    splitter,
    handlers,
  );
}
