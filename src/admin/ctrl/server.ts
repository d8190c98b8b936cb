import type { Socket } from 'node:net';
import { CcmType, encodeIpa, type IpaFrame, IpaSplitter } from '../../codec/ipa/frame.js';
import type { Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import { Pacer } from '../../platform/pacer.js';
import { messageOf } from '../../platform/text.js';
import { drained, type Service } from '../listener.js';
import { type CdrSource, ID_TRAP, LATEST_VARIABLE, RESUME_VARIABLE, streamCdrs } from './cdr-stream.js';
import { answerCtrl, CtrlError, type VariableReader } from './command.js';

const MAX_UNSENT_BYTES = 4 << 20;

const CTRL_COUNTERS = {
  name: 'ctrl',
  description: 'Control interface',
  level: 'global',
  counters: {
    commands: 'Commands received',
    errors: 'Commands answered with an ERROR',
    traps: 'TRAPs sent',
    refused: 'Clients turned away because there were too many',
    'closed:slow': 'Clients disconnected because they did not read',
    'closed:resume': 'Clients disconnected because their next CDRs could not be sent',
    'closed:protocol': 'Clients disconnected because they did not speak CTRL',
  },
} as const;

/** The CTRL interface, over IPA. */
export class CtrlServer implements Service {
  private readonly clients = new Set<Socket>();
  /** The clients that read CDRs from the journal, and therefore get no live ones. */
  private readonly resumed = new WeakSet<Socket>();
  private readonly counts: Counts<typeof CTRL_COUNTERS>;

  constructor(
    private readonly env: Environment,
    private readonly read: VariableReader,
    private readonly onFault: (error: unknown) => void,
    private readonly cdrs: CdrSource,
  ) {
    this.counts = env.counters.of(CTRL_COUNTERS);
  }

  accept(socket: Socket): void {
    this.clients.add(socket);
    socket.on('close', () => this.clients.delete(socket));
    this.serve(socket).catch((error: unknown) => {
      if (!socket.destroyed) this.onFault(error);
      socket.destroy();
    });
  }

  onRefused(): void {
    this.counts.refused++;
  }

  trap(variable: string, value: string): void {
    const frame = encodeIpa('ctrl', Buffer.from(`TRAP 0 ${variable} ${value}`));
    for (const socket of this.clients) {
      if (variable === 'cdr-v1' && this.resumed.has(socket)) continue;
      this.counts.traps++;
      this.write(socket, frame);
    }
  }

  /** Reads no further than the client reads the replies. */
  private async serve(socket: Socket): Promise<void> {
    const splitter = new IpaSplitter();
    const pacer = new Pacer(this.env.clock);
    for await (const bytes of socket.iterator({ destroyOnReturn: false })) {
      for (const frame of splitter.push(bytes as Buffer)) {
        if (!socket.writable) return;
        this.receive(socket, frame);
        await drained(socket);
        if (pacer.step()) await pacer.rest();
      }
    }
    this.clients.delete(socket);
    socket.end();
  }

  private receive(socket: Socket, { protocol, payload }: IpaFrame): void {
    if (protocol === 'ctrl') {
      this.counts.commands++;
      const read: VariableReader = (name) =>
        name === LATEST_VARIABLE ? this.cdrs.latest() : this.read(name);
      const reply = answerCtrl(payload.toString(), read, this.onFault, (name, value) =>
        name === RESUME_VARIABLE ? this.resume(socket, value) : undefined,
      );
      if (reply?.startsWith('ERROR') === true) this.counts.errors++;
      if (reply !== undefined) this.write(socket, encodeIpa('ctrl', Buffer.from(reply)));
    } else if (protocol !== 'ccm') {
      this.disconnect(socket, 'protocol', 'does not speak CTRL');
    } else if (payload[0] === CcmType.ping) {
      this.write(socket, encodeIpa('ccm', Buffer.of(CcmType.pong)));
    } else if (payload[0] === CcmType.identityAck) {
      this.write(socket, encodeIpa('ccm', Buffer.of(CcmType.identityAck)));
    }
  }

  private resume(socket: Socket, from: string): string {
    if (this.resumed.has(socket)) throw new CtrlError('This connection has already resumed');
    const cursor = this.cdrs.cursorAt(from);
    this.resumed.add(socket);
    streamCdrs(socket, this.cdrs, this.env.clock, cursor, (lines) => {
      this.counts.traps += lines.length;
      socket.write(
        Buffer.concat(lines.map((line) => encodeIpa('ctrl', Buffer.from(`TRAP 0 ${ID_TRAP} ${line}`)))),
      );
    }).catch((error: unknown) => this.disconnect(socket, 'resume', `cannot go on: ${messageOf(error)}`));
    return from;
  }

  /** A client that falls behind is disconnected, so that it never misses a TRAP without knowing. */
  private write(socket: Socket, frame: Buffer): void {
    if (socket.writableLength > MAX_UNSENT_BYTES) this.disconnect(socket, 'slow', 'does not read');
    else socket.write(frame);
  }

  private disconnect(socket: Socket, reason: 'slow' | 'protocol' | 'resume', why: string): void {
    this.counts[`closed:${reason}`]++;
    this.env.log
      .category('lctrl')
      .notice?.(`Disconnected the CTRL client ${socket.remoteAddress ?? ''}, which ${why}`);
    this.clients.delete(socket);
    socket.destroy();
  }
}
