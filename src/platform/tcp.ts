/** Byte streams on `node:net`. */
import { once } from 'node:events';
import { type AddressInfo, createServer, isIP, Socket } from 'node:net';
import {
  type Acceptor,
  type Endpoint,
  endpoint,
  MAX_UNSENT,
  type Stream,
  type StreamHandlers,
  type StreamListener,
} from './network.js';
import { descriptorOf, markSocket, type PacketMarks } from './packet-marks.js';
import { messageOf } from './text.js';

const MAX_ACCEPTED = 256;

type OnFault = (error: unknown) => void;

class TcpStream implements Stream {
  /** Undefined once the stream has ended. */
  handlers: StreamHandlers | undefined;

  constructor(
    private readonly socket: Socket,
    readonly remote: Endpoint,
    private readonly onFault: OnFault,
  ) {
    socket.setNoDelay(true);
    socket.on('connect', () => {
      // TCP's simultaneous open joins a socket to itself when it draws the very port that it dials.
      if (socket.localPort === socket.remotePort && socket.localAddress === socket.remoteAddress)
        this.end('ECONNREFUSED');
      else this.guard(() => this.handlers?.onOpen?.());
    });
    socket.on('data', (bytes: Buffer) => this.guard(() => this.handlers?.onData(bytes)));
    socket.on('error', (error: NodeJS.ErrnoException) => this.end(error.code ?? error.message));
    socket.on('end', () => this.end('closed by the peer'));
  }

  local(): Endpoint | undefined {
    const { localAddress, localPort = 0 } = this.socket;
    return localAddress === undefined ? undefined : endpoint(localAddress, localPort);
  }

  write(bytes: Buffer): boolean {
    const { socket } = this;
    if (socket.pending || !socket.writable || socket.writableLength > MAX_UNSENT) return false;
    socket.write(bytes);
    return true;
  }

  close(): void {
    this.handlers = undefined;
    this.socket.destroy();
  }

  guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.onFault(error);
    }
  }

  private end(reason: string): void {
    const { handlers } = this;
    this.close();
    this.guard(() => handlers?.onClose(reason));
  }
}

export function connectTcp(
  remote: Endpoint,
  handlers: StreamHandlers,
  local: Endpoint | undefined,
  onFault: OnFault,
  marks?: PacketMarks,
): Stream {
  const socket = new Socket();
  // Node makes the socket only as it connects, so the handshake goes unmarked.
  if (marks)
    socket.once('connect', () => markSocket(descriptorOf(socket), isIP(remote.address) === 6, marks));
  const stream = new TcpStream(socket, remote, onFault);
  stream.handlers = handlers;
  try {
    socket.connect({ ...literal(remote), localAddress: local?.address, localPort: local?.port });
  } catch (error) {
    socket.destroy(new Error(messageOf(error)));
  }
  return stream;
}

export async function listenTcp(
  local: Endpoint,
  accept: Acceptor,
  onFault: OnFault,
): Promise<StreamListener> {
  const streams = new Set<Stream>();
  const server = createServer((socket) => {
    const stream = new TcpStream(
      socket,
      endpoint(socket.remoteAddress ?? '', socket.remotePort ?? 0),
      onFault,
    );
    streams.add(stream);
    socket.on('close', () => streams.delete(stream));
    stream.guard(() => {
      const handlers = accept(stream);
      if (socket.destroyed) return;
      stream.handlers = handlers;
      handlers.onOpen?.();
    });
    if (stream.handlers === undefined) stream.close();
  });
  server.maxConnections = MAX_ACCEPTED;
  await once(server.listen(literal(local)), 'listening');
  // A failed accept, as when file descriptors run out, costs that one client.
  server.on('error', () => undefined);
  return {
    local: endpoint(local.address, (server.address() as AddressInfo).port),
    close() {
      server.close();
      for (const stream of streams) stream.close();
    },
  };
}

/** Node would take anything but an address for a name, and ask DNS. */
function literal({ address, port }: Endpoint): { host: string; port: number } {
  if (isIP(address) === 0) throw new Error(`"${address}" is not an IP address`);
  return { host: address, port };
}
