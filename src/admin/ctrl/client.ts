/** A client for the CDRs of a CTRL port, ours or OsmoSGSN's. */
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { CcmType, encodeIpa, IpaSplitter } from '../../codec/ipa/frame.js';
import { messageOf, printable } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { type CtrlCdr, parseCdrRow } from './cdr-row.js';
import { ID_TRAP, LATEST_VARIABLE, RESUME_VARIABLE } from './cdr-stream.js';

const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 2000;
const ANSWER_MS = 30_000;
const KEEPALIVE_MS = 15_000;
/** So many characters of `cdr-v1` TRAPs are held until the server has said whether it resumes. */
const MOST_HELD = 8 << 20;
const UNKNOWN_VARIABLE = 'Command not found';

export interface FollowOptions {
  /** 127.0.0.1 by default. */
  readonly host?: string;
  /** 4251 by default. */
  readonly port?: number;
  /** The `id` of the last record that the caller has, `start`, or `now`, which is the default. */
  readonly from?: string;
  /** If false, the records end when the server hangs up, and a failed connection throws. */
  readonly reconnect?: boolean;
  /** Ends the records, without an error. */
  readonly signal?: AbortSignal;
  /** Is told of lost connections and of records that may be missing. By default they are process warnings. */
  readonly onNotice?: (message: string) => void;
}

/** Going on would leave a gap, or the server is not an SGSN, so it is no use to connect again. */
class Refusal extends UserError {
  constructor(
    message: string,
    readonly code: 'CANNOT_RESUME' | 'NOT_CTRL',
  ) {
    super(message, 1);
  }
}

const seqOf = (id: string): number => Number(/-(\d+)$/.exec(id)?.[1] ?? 0);

/** The CTRL messages of a connection. The socket is read no further than they are taken. */
async function* messagesOf(socket: Socket, server: string): AsyncGenerator<string, void> {
  const splitter = new IpaSplitter();
  for await (const bytes of socket) {
    for (const { protocol, payload } of splitter.push(bytes as Buffer)) {
      if (protocol === 'ctrl') yield payload.toString();
      else if (protocol !== 'ccm') throw new Refusal(`${server} does not speak CTRL`, 'NOT_CTRL');
      else if (payload[0] === CcmType.ping && !socket.writableNeedDrain)
        socket.write(encodeIpa('ccm', Buffer.of(CcmType.pong)));
    }
  }
}

export class CdrClient {
  private readonly server: string;
  private readonly notice: (message: string) => void;
  private from: string;
  /** Whether the last connection was lost, and no other has been made since. */
  private isDown = false;
  private retryMs = FIRST_RETRY_MS;

  constructor(
    private readonly options: FollowOptions,
    /** If true, the records end with the last one that the server has when the client connects. */
    private readonly storedOnly = false,
  ) {
    this.server = `${options.host ?? '127.0.0.1'} port ${options.port ?? 4251}`;
    this.notice = options.onNotice ?? ((message) => process.emitWarning(message));
    this.from = options.from ?? 'now';
    if (!/^[\w.-]{1,100}$/.test(this.from))
      throw new UserError(`'${printable(this.from)}' is not a record's id, start or now`);
  }

  async *records(): AsyncGenerator<CtrlCdr, void> {
    const { host = '127.0.0.1', port = 4251, reconnect = true, signal } = this.options;
    const isAborted = (): boolean => signal?.aborted === true;
    while (!isAborted()) {
      const socket = connect({ host, port, keepAlive: true, keepAliveInitialDelay: KEEPALIVE_MS });
      const hangUp = (): unknown => socket.destroy();
      signal?.addEventListener('abort', hangUp);
      let reason = 'it hung up';
      try {
        for await (const cdr of this.connection(socket)) {
          if (isAborted()) return;
          yield cdr;
        }
        if (!reconnect) return;
      } catch (error) {
        if (error instanceof Refusal) throw error;
        reason = (error as NodeJS.ErrnoException).code ?? messageOf(error);
      } finally {
        signal?.removeEventListener('abort', hangUp);
        socket.destroy();
      }
      if (isAborted()) return;
      if (!reconnect) throw new UserError(`no connection to CTRL on ${this.server}: ${reason}`, 1);
      if (!this.isDown) this.notice(`no connection to CTRL on ${this.server}: ${reason}; trying again`);
      this.isDown = true;
      await sleep(this.retryMs, undefined, { signal }).catch(() => undefined);
      this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
    }
  }

  private async *connection(socket: Socket): AsyncGenerator<CtrlCdr, void> {
    const messages = messagesOf(socket, this.server);
    const { latest, held } = await this.greet(socket, messages);
    if (this.isDown) this.notice(`connected to CTRL on ${this.server}`);
    this.isDown = false;
    const isDone = (): boolean => this.storedOnly && seqOf(this.from) >= seqOf(latest ?? '');
    if (isDone()) return;
    for (const message of held ?? []) yield* this.recordIn(message, false);
    for await (const message of messages) {
      yield* this.recordIn(message, held === undefined);
      if (isDone()) return;
    }
    if (this.storedOnly) throw new Error('it hung up');
  }

  /** Asks to resume. If the server cannot, `held` has the TRAPs that came meanwhile. */
  private async greet(
    socket: Socket,
    messages: AsyncGenerator<string, void>,
  ): Promise<{ latest?: string; held?: string[] }> {
    const held: string[] = [];
    let heldLength = 0;
    const ask = async (command: string): Promise<{ value?: string; error?: string }> => {
      socket.write(encodeIpa('ctrl', Buffer.from(command)));
      for (let next; !(next = await messages.next()).done;) {
        const [, value, error] = /^(?:[GS]ET_REPLY \d+ \S+ (\S+)|ERROR \S+ (.*))/s.exec(next.value) ?? [];
        if ((value ?? error) !== undefined) return { value, error };
        if ((heldLength += next.value.length + 1) > MOST_HELD) throw new Error('it does not answer');
        held.push(next.value);
      }
      throw new Error('it hung up');
    };
    const timer = setTimeout(() => socket.destroy(new Error('it does not answer')), ANSWER_MS);
    try {
      // `now` becomes an id, so that a connection that is lost before its first record leaves no gap.
      const latest = this.from === 'now' || this.storedOnly ? await ask(`GET 1 ${LATEST_VARIABLE}`) : {};
      if (this.from === 'now') this.from = latest.value ?? 'now';
      const { error = this.storedOnly ? latest.error : undefined } = await ask(
        `SET 2 ${RESUME_VARIABLE} ${this.from}`,
      );
      if (error !== undefined && (error !== UNKNOWN_VARIABLE || this.from !== 'now' || this.storedOnly)) {
        const why = error === UNKNOWN_VARIABLE ? 'it keeps no records for its clients' : printable(error);
        throw new Refusal(`${this.server} cannot resume from ${this.from}: ${why}`, 'CANNOT_RESUME');
      }
      if (this.from === 'now')
        this.notice(`${this.server} cannot resume, so CDRs from while the client is not connected are lost`);
      return { latest: latest.value, held: error === undefined ? undefined : held };
    } finally {
      clearTimeout(timer);
    }
  }

  private *recordIn(message: string, resumed: boolean): Generator<CtrlCdr> {
    const prefix = `TRAP 0 ${resumed ? ID_TRAP : 'cdr-v1'} `;
    if (!message.startsWith(prefix)) return;
    const value = message.slice(prefix.length);
    const id = resumed ? value.split(' ', 1)[0] : undefined;
    const cdr = parseCdrRow(value.slice(id === undefined ? 0 : id.length + 1), id);
    this.from = id ?? this.from;
    this.retryMs = FIRST_RETRY_MS;
    if (cdr === undefined)
      this.notice(`left out a TRAP that is not a CDR: ${printable(value.slice(0, 200))}`);
    else yield cdr;
  }
}

/** The CDRs of a CTRL port, each once and in order, across lost connections. It throws rather than leave a gap. */
export function followCdrs(options: FollowOptions = {}): AsyncGenerator<CtrlCdr, void> {
  return new CdrClient(options).records();
}
