/** The RNC's end of an SCCP connection. It has no timers, and answers an inactivity test with its own. */
import { ReleaseCause } from '../../codec/sccp/causes.js';
import type { SccpMessage } from '../../codec/sccp/message.js';
import { dataMessages } from '../../codec/sccp/segments.js';

const MAX_MESSAGE = 65_536;
const MAX_WAITING = 256;

export interface RncConnectionHandlers {
  /** A whole message. */
  onData(data: Buffer): void;
  /** Not called after `release`. */
  onClosed(reason: 'refused' | 'released' | 'error' | 'link lost'): void;
}

export interface ConnectionHost {
  send(message: SccpMessage): boolean;
  forget(): void;
}

export class RncConnection {
  /** The SGSN's reference, once it has confirmed. */
  remote: number | undefined;
  private readonly waiting: Buffer[] = [];
  private partial: Buffer = Buffer.alloc(0);

  constructor(
    readonly local: number,
    private readonly host: ConnectionHost,
    private handlers: RncConnectionHandlers | undefined,
  ) {}

  get isOpen(): boolean {
    return this.handlers !== undefined;
  }

  /** Before the confirm, the data waits for it. */
  send(data: Buffer): boolean {
    if (!this.isOpen) return false;
    if (this.remote === undefined) return this.waiting.length < MAX_WAITING && this.waiting.push(data) > 0;
    return dataMessages(this.remote, data).every((message) => this.host.send(message));
  }

  release(): void {
    if (!this.isOpen) return;
    this.handlers = undefined;
    this.sendReleased();
  }

  /** Forgets the connection without a word, as an RNC that restarts does. */
  abandon(): void {
    this.handlers = undefined;
    this.host.forget();
  }

  end(reason: Parameters<RncConnectionHandlers['onClosed']>[0]): void {
    const { handlers } = this;
    this.abandon();
    handlers?.onClosed(reason);
  }

  receive(message: SccpMessage): void {
    const source = this.local;
    if (message.type === 'CC') {
      this.remote = message.source;
      if (!this.isOpen) return this.sendReleased();
      for (const data of this.waiting.splice(0)) this.send(data);
      if (message.data) this.handlers?.onData(message.data);
    } else if (message.type === 'DT1') {
      const whole = Buffer.concat([this.partial, message.data]);
      if (whole.length > MAX_MESSAGE) return this.end('error');
      this.partial = message.more ? whole : Buffer.alloc(0);
      if (!message.more) this.handlers?.onData(whole);
    } else if (message.type === 'RLSD') {
      this.host.send({ type: 'RLC', destination: message.source, source });
      if (message.data) this.handlers?.onData(message.data);
      this.end('released');
    } else if (message.type === 'IT') {
      this.host.send({ ...message, destination: message.source, source });
    } else {
      this.end(message.type === 'CREF' ? 'refused' : 'error');
    }
  }

  private sendReleased(): void {
    const { remote: destination, local: source } = this;
    if (destination === undefined) return;
    this.host.send({ type: 'RLSD', destination, source, cause: ReleaseCause.userOriginated });
    this.host.forget();
  }
}
