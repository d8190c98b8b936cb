/** Associations on the kernel's SCTP. */
import { libc, type Poll } from '../libc.js';
import { MAX_UNSENT } from '../network.js';
import type { Association, AssociationHandlers, SctpRoute } from './port.js';
import { MAX_MESSAGE, SctpCalls } from './socket.js';

/** Messages read in one turn, so that a burst of them does not hold up other sockets. */
const SLICE = 64;
const NO_PROTOCOL = ['EPROTONOSUPPORT', 'ESOCKTNOSUPPORT'];

let sharedCalls: SctpCalls | undefined;

interface Socket {
  readonly calls: SctpCalls;
  readonly fd: number;
  readonly poll: Poll;
}

export class SctpAssociation implements Association {
  streams = 0;
  private socket: Socket | undefined;
  private readonly starting: NodeJS.Immediate;
  private readonly unsent: { message: Buffer; stream: number }[] = [];
  private unsentOctets = 0;
  private partial: Buffer | undefined;

  /** Never throws: a failure comes as `onClose`. */
  constructor(
    private readonly route: SctpRoute,
    private handlers: AssociationHandlers | undefined,
    private readonly onFault: (error: unknown) => void,
  ) {
    this.starting = setImmediate(() => this.guard(() => this.connect()));
  }

  send(message: Buffer, stream: number): boolean {
    const { socket, unsent } = this;
    if (socket === undefined || stream >= this.streams) return false;
    if (message.length > MAX_MESSAGE || this.unsentOctets > MAX_UNSENT) return false;
    if (unsent.length === 0) {
      const error = socket.calls.send(socket.fd, message, stream, this.route.ppid);
      if (error !== 'EAGAIN') return error === undefined;
      socket.poll.start({ readable: true, writable: true }, this.onReady);
    }
    unsent.push({ message, stream });
    this.unsentOctets += message.length;
    return true;
  }

  close(): void {
    const { socket } = this;
    clearImmediate(this.starting);
    this.socket = this.handlers = undefined;
    socket?.poll.close();
    socket?.calls.close(socket.fd);
  }

  private connect(): void {
    const lib = libc();
    if (typeof lib === 'string') return this.end(lib, true);
    const calls = (sharedCalls ??= new SctpCalls(lib));
    const fd = calls.socket(this.route);
    if (typeof fd === 'string') {
      if (!NO_PROTOCOL.includes(fd)) return this.end(fd);
      return this.end("the kernel has no SCTP: load it with 'modprobe sctp'", true);
    }
    const error = calls.connect(fd, this.route);
    this.socket = { calls, fd, poll: lib.poll(fd, { readable: true, writable: true }, this.onReady) };
    if (error !== undefined) this.end(error);
  }

  private readonly onReady = (status: number): void =>
    this.guard(() => {
      const { socket } = this;
      if (socket === undefined) return;
      if (status < 0) return this.end(socket.calls.pendingError(socket.fd) ?? 'closed by the peer');
      if (this.streams === 0) return this.open(socket);
      if (this.unsent.length > 0) this.flush(socket);
      this.read(socket);
    });

  private open({ calls, fd, poll }: Socket): void {
    this.streams = calls.outboundStreams(fd);
    if (this.streams === 0) return this.end(calls.pendingError(fd) ?? 'closed by the peer');
    poll.start({ readable: true, writable: false }, this.onReady);
    this.handlers?.onOpen();
  }

  private flush({ calls, fd, poll }: Socket): void {
    let sent = 0;
    for (const { message, stream } of this.unsent) {
      const error = calls.send(fd, message, stream, this.route.ppid);
      if (error === 'EAGAIN') break;
      if (error !== undefined) return this.end(error);
      this.unsentOctets -= message.length;
      sent++;
    }
    this.unsent.splice(0, sent);
    if (this.unsent.length === 0) poll.start({ readable: true, writable: false }, this.onReady);
  }

  private read(socket: Socket): void {
    for (let count = 0; count < SLICE && this.socket === socket; count++) {
      const piece = socket.calls.receive(socket.fd);
      if (piece === 'EAGAIN' || piece === 'EINTR') return;
      if (typeof piece === 'string') return this.end(piece);
      const message = this.partial ? Buffer.concat([this.partial, piece.bytes]) : piece.bytes;
      if (message.length > MAX_MESSAGE) return this.end('a message is too long');
      this.partial = piece.last ? undefined : message;
      if (piece.last) this.handlers?.onMessage(message, piece.stream);
    }
  }

  private guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.onFault(error);
    }
  }

  private end(reason: string, unsupported = false): void {
    const { handlers } = this;
    this.close();
    handlers?.onClose(reason, unsupported);
  }
}
