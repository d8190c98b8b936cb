import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { copyOf, type Endpoint, endpoint, type Receiver, type UdpPort } from '../network.js';
import { descriptorOf, markSocket } from '../packet-marks.js';

/** Datagrams that may wait for room in the kernel's buffer. */
const MAX_QUEUED = 4096;
const SOCKET_BUFFER = 4 << 20;

/** A UDP port on `node:dgram`: each burst is one datagram. */
export async function bindDgram(local: Endpoint, receive: Receiver): Promise<UdpPort> {
  const family = local.address.includes(':') ? 6 : 4;
  const socket = createSocket({
    type: family === 6 ? 'udp6' : 'udp4',
    ipv6Only: family === 6,
    // Addresses are literals: never ask DNS, and do not wait a tick.
    lookup: (address, _options, done) => done(null, address, family),
  });
  try {
    const listening = once(socket, 'listening');
    socket.bind(local.port, local.address);
    await listening;
  } catch (error) {
    socket.close();
    throw error;
  }
  socket.setRecvBufferSize(SOCKET_BUFFER);
  // A failed send is a lost datagram, which every protocol above recovers from.
  socket.on('error', () => undefined);
  socket.on('message', (message, from) =>
    receive(message, 0, message.length, endpoint(from.address, from.port)),
  );
  let open = true;
  return {
    local: endpoint(local.address, socket.address().port),
    send(buffer, start, end, to) {
      if (!open || to.port === 0 || socket.getSendQueueCount() >= MAX_QUEUED) return false;
      socket.send(copyOf(buffer, start, end), to.port, to.address);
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
