import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { errorName } from '../libc.js';
import { copyOf, type Endpoint, endpoint, type OnRefused, type Receiver, type UdpPort } from '../network.js';
import { descriptorOf, markSocket } from '../packet-marks.js';
import { grantedBuffers, SOCKET_BUFFER } from './socket-buffers.js';

/** Datagrams that may wait for room in the kernel's buffer. */
const MAX_QUEUED = 4096;

interface Handle {
  send(...args: unknown[]): number;
}

/**
 * `socket.send` knows at once whether the kernel took a datagram, but tells only in a later tick, which may be
 * after a session's closing CDR. So this watches the call beneath it, which gives a negative errno.
 */
function watchSends(socket: Socket, onResult: (result: number) => void): void {
  const state = Object.getOwnPropertySymbols(socket).find(
    ({ description }) => description === 'state symbol',
  );
  const handle = state && (Reflect.get(socket, state) as { handle?: Handle }).handle;
  // Node does not promise this handle. Without it, every datagram counts as sent.
  if (handle === undefined) return;
  const send = handle.send.bind(handle);
  handle.send = (...args) => {
    const result = send(...args);
    onResult(result);
    return result;
  };
}

/** A UDP port on `node:dgram`: each burst is one datagram. */
export async function bindDgram(local: Endpoint, onRefused: OnRefused, receive: Receiver): Promise<UdpPort> {
  const family = local.address.includes(':') ? 6 : 4;
  const socket = createSocket({
    type: family === 6 ? 'udp6' : 'udp4',
    ipv6Only: family === 6,
    // Addresses are literals: never ask DNS, and do not wait a tick.
    lookup: (address, _options, done) => done(null, address, family),
  });
  let result = 0;
  try {
    const listening = once(socket, 'listening');
    socket.bind(local.port, local.address);
    await listening;
    watchSends(socket, (latest) => (result = latest));
  } catch (error) {
    socket.close();
    throw error;
  }
  socket.setRecvBufferSize(SOCKET_BUFFER);
  socket.setSendBufferSize(SOCKET_BUFFER);
  // A failed read is a lost datagram, which every protocol above recovers from.
  socket.on('error', () => undefined);
  socket.on('message', (message, from) =>
    receive(message, 0, message.length, endpoint(from.address, from.port)),
  );
  let open = true;
  const bound = endpoint(local.address, socket.address().port);
  const refuse = (to: Endpoint, code: string): false => {
    onRefused(bound, to, code);
    return false;
  };
  return {
    local: bound,
    buffers: grantedBuffers(socket.getRecvBufferSize(), socket.getSendBufferSize()),
    send(buffer, start, end, to, observer, tag = 0) {
      if (!open || to.port === 0) return false;
      // Node keeps a datagram that finds the buffer full, and sends it when there is room. It cannot be taken
      // back, so it counts as sent, and no observed datagram may join it.
      if (socket.getSendQueueCount() >= (observer === undefined ? MAX_QUEUED : 1))
        return refuse(to, 'EAGAIN');
      socket.send(copyOf(buffer, start, end), to.port, to.address);
      if (result < 0) return refuse(to, errorName(-result));
      observer?.onSendResult(true, tag);
      return true;
    },
    mark: (marks) => markSocket(descriptorOf(socket), family === 6, marks),
    backlog: () => (open ? socket.getSendQueueCount() : 0),
    close() {
      if (open) socket.close();
      open = false;
    },
  };
}
