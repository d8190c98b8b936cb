/** The daemon's side of the socket that `sgsn trace` connects to. */
import type { Socket } from 'node:net';
import type { Clock } from '../../platform/clock.js';
import { encodeFrame, parseRequest } from './protocol.js';
import type { Trace } from './trace.js';
import { MAX_TRACES, type Tracer } from './tracer.js';

const MAX_CLIENTS = 2 * MAX_TRACES;
const MAX_REQUEST_LENGTH = 1024;
/** How long a client may take to send its request, and to read the end of its trace. */
const PATIENCE_MS = 10_000;

export class TraceServer {
  private readonly clients = new Set<Socket>();

  constructor(
    private readonly clock: Clock,
    private readonly tracer: Tracer,
  ) {}

  /** The socket must allow half-open connections. */
  accept(socket: Socket): void {
    const { clock, tracer, clients } = this;
    socket.on('error', () => undefined);
    if (clients.size >= MAX_CLIENTS) {
      tracer.counts.refused++;
      socket.destroy();
      return;
    }
    clients.add(socket);
    let cancel = clock.after(PATIENCE_MS, () => socket.destroy());
    const end = (kind: 'ended' | 'refused', text: string): void => {
      cancel();
      if (kind === 'refused') tracer.counts.refused++;
      if (socket.destroyed) return;
      cancel = clock.after(PATIENCE_MS, () => socket.destroy());
      socket.end(encodeFrame(kind, Buffer.from(text)));
    };
    let trace: Trace | undefined;
    let line = '';
    const onData = (bytes: Buffer): void => {
      line += bytes.toString('latin1');
      if (!line.includes('\n') && line.length <= MAX_REQUEST_LENGTH) return;
      socket.off('data', onData).resume();
      const request = parseRequest(line);
      if (request === undefined) return end('refused', 'the daemon does not understand the request');
      cancel();
      trace = tracer.start(request, {
        get unread() {
          return socket.writableLength;
        },
        write: (pcapng) => socket.write(encodeFrame('pcapng', pcapng)),
        end: (summary) => end('ended', summary),
      });
      if (trace === undefined) end('refused', `${MAX_TRACES} traces are running already, which is the most`);
    };
    socket.on('data', onData);
    socket.on('end', () => (trace === undefined ? socket.end() : tracer.stop(trace, 'it was stopped')));
    socket.on('close', () => {
      cancel();
      clients.delete(socket);
      if (trace !== undefined) tracer.stop(trace, 'its reader went away');
    });
  }

  /** What the kernel has taken still reaches each reader. */
  close(): void {
    this.tracer.stopAll('the daemon stopped');
    for (const socket of this.clients) socket.destroy();
  }
}
