/** The CTRL server of a replay. Unlike the daemon, a replay can wait for its clients. */
import type { Socket } from 'node:net';
import type { CdrSource } from '../../admin/ctrl/cdr-stream.js';
import type { VariableReader } from '../../admin/ctrl/command.js';
import { rateCounters } from '../../admin/ctrl/rate-counters.js';
import { CtrlServer } from '../../admin/ctrl/server.js';
import { drained, type Service } from '../../admin/listener.js';
import { Rates } from '../../admin/stats/rates.js';
import type { Journal } from '../../journal/journal.js';
import type { Environment } from '../../platform/environment.js';
import { cdrSource } from '../cdr-source.js';

/** A new client has so long to ask to resume, before it counts as one that takes `cdr-v1`. */
const GREETING_MS = 500;
const STALL_NOTICE_MS = 10_000;

interface Client {
  readonly socket: Socket;
  /** Each client has a server to itself, so that its progress can be told. */
  readonly server: CtrlServer;
  readonly since: number;
  /** How many `cdr-v1` TRAPs it was sent. */
  traps: number;
  /** How far it has come, if it has resumed. */
  cursor: number | undefined;
  /** The id that it resumed from, while that has not been played. */
  unchecked?: string;
}

export class CtrlPort implements Service {
  private readonly clients = new Set<Client>();
  private readonly source: CdrSource;
  private readonly variables: VariableReader;
  /** How many clients had everything when they left, which was when the journal had so many CDRs. */
  private left = { count: 0, cdrs: 0 };
  private isEnded = false;

  constructor(
    private readonly env: Environment,
    private readonly journal: Journal,
    private readonly onFault: (error: unknown) => void,
  ) {
    this.source = cdrSource({ journal, config: { sgsn: { cdr: { trap: true } } } });
    this.variables = rateCounters(env.counters, new Rates(env.clock, env.counters));
  }

  get connected(): number {
    return this.clients.size;
  }

  /** How many clients are ready for the first record. */
  get ready(): number {
    const now = this.env.clock.monotonic();
    return this.count(({ cursor, since }) => cursor !== undefined || now - since >= GREETING_MS);
  }

  /** How many clients were sent every CDR that they asked for, including those that have left since. */
  get served(): number {
    const gone = this.left.cdrs === this.cdrs ? this.left.count : 0;
    return gone + this.count((client) => this.hasAll(client));
  }

  /** Whether a client is still reading the journal, or has yet to take what was written to it. */
  get isSending(): boolean {
    const isBehind = ({ cursor }: Client): boolean =>
      cursor !== undefined && this.journal.hasAfter('cdrs', cursor);
    return this.count((client) => isBehind(client) || client.socket.writableLength > 0) > 0;
  }

  accept(socket: Socket): void {
    if (this.isEnded) {
      socket.destroy();
      return;
    }
    const { source, journal } = this;
    const server = new CtrlServer(this.env, this.variables, this.onFault, {
      ...source,
      cursorAt(from) {
        // A client may come with an id from an earlier replay of the log. It is checked once the replay is there.
        const seq = Number(/-(\d{1,15})$/.exec(from)?.[1] ?? 0);
        if (seq > journal.lastSeq('events')) client.unchecked = from;
        return (client.cursor = client.unchecked === undefined ? source.cursorAt(from) : seq);
      },
      next(cursor) {
        if (client.unchecked !== undefined && cursor <= journal.lastSeq('events')) {
          source.cursorAt(client.unchecked);
          client.unchecked = undefined;
        }
        const next = source.next(cursor);
        client.cursor = next.cursor;
        return next;
      },
    });
    const client: Client = { socket, server, since: this.env.clock.monotonic(), traps: 0, cursor: undefined };
    this.clients.add(client);
    socket.on('close', () => {
      this.clients.delete(client);
      if (this.left.cdrs !== this.cdrs) this.left = { count: 0, cdrs: this.cdrs };
      if (this.cdrs > 0 && this.hasAll(client)) this.left.count++;
    });
    server.accept(socket);
  }

  onRefused(): void {
    this.env.log.category('lctrl').notice?.('A CTRL client was turned away, as there are too many');
  }

  /** Gives a promise if the next TRAP must wait for a client to read. */
  trap(variable: string, value: string): Promise<unknown> | undefined {
    const full: Socket[] = [];
    for (const client of this.clients) {
      if (client.cursor !== undefined || !client.socket.writable) continue;
      client.server.trap(variable, value);
      client.traps++;
      if (client.socket.writableNeedDrain) full.push(client.socket);
    }
    if (full.length === 0) return undefined;
    const cancel = this.env.clock.after(STALL_NOTICE_MS, () =>
      this.env.log.category('lctrl').notice?.('Waiting for a CTRL client that does not read'),
    );
    return Promise.all(full.map(drained)).then(cancel);
  }

  /** Tells each client that nothing follows. */
  end(): void {
    this.isEnded = true;
    for (const { socket } of this.clients) socket.end();
  }

  destroy(): void {
    for (const { socket } of this.clients) socket.destroy();
  }

  private get cdrs(): number {
    return this.env.counters.find('journal', 0)?.counts.cdrs ?? 0;
  }

  private hasAll({ cursor, traps, unchecked }: Client): boolean {
    if (unchecked !== undefined) return false;
    return cursor === undefined ? traps === this.cdrs : !this.journal.hasAfter('cdrs', cursor);
  }

  private count(test: (client: Client) => boolean): number {
    return [...this.clients].filter(test).length;
  }
}
