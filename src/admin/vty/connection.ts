/** One client of the VTY: takes its keys in order, and writes no faster than it reads. */
import type { Socket } from 'node:net';
import type { Counts } from '../../platform/counters.js';
import { Pacer } from '../../platform/pacer.js';
import { printable } from '../../platform/text.js';
import { LOG_COUNTERS, MAX_UNWRITTEN } from '../log/target.js';
import type { Host } from '../node.js';
import { VTY_COUNTERS } from './counters.js';
import type { Line } from './command.js';
import { LineEditor, type Signal } from './line-editor.js';
import { SessionLog } from './session-log.js';
import { Shell } from './shell.js';
import { OPENING, TelnetDecoder } from './telnet.js';

const MAX_TYPE_AHEAD = 64 << 10;
const LOGIN_MS = 60_000;
/** A client that is being disconnected has this long to read its last lines. */
const PARTING_MS = 10_000;
const CTRL_C = '\x03';
/** A web page can make a browser post to loopback, and its body would run as commands. */
const HTTP = /^(POST \/|Host: )/;

export class Connection {
  readonly client: string;
  private readonly shell: Shell;
  private readonly editor: LineEditor;
  private readonly pacer: Pacer;
  private readonly counts: Counts<typeof VTY_COUNTERS>;
  private readonly telnet = new TelnetDecoder();
  private typed = '';
  private unsent = '';
  private running = false;
  private interrupted = false;
  private wake: (() => void) | undefined;

  constructor(
    private readonly host: Host,
    private readonly socket: Socket,
    who: () => string[],
  ) {
    const { env } = host;
    const logCounts = env.counters.of(LOG_COUNTERS);
    const log = new SessionLog(env, {
      isTerminal: true,
      write: (line) => {
        if (socket.writableLength > MAX_UNWRITTEN) logCounts['dropped:vty']++;
        else this.flush(`${line}\r\n`);
      },
    });
    this.client = `${socket.remoteAddress ?? ''}:${socket.remotePort ?? 0}`;
    this.counts = env.counters.of(VTY_COUNTERS);
    this.pacer = new Pacer(env.clock);
    this.shell = new Shell(host, log, this.client, who);
    this.editor = new LineEditor(this.shell.history, (text) => (this.unsent += text));
    socket.on('data', (bytes) => this.receive(bytes));
    for (const event of ['drain', 'end', 'close']) socket.on(event, () => this.wake?.());
  }

  async serve(): Promise<void> {
    const { host, socket, shell } = this;
    if (host.config.vty.banner) {
      this.flush(`Welcome to the OsmoSGSN VTY interface\r\n\r\nThis is event-sgsn ${host.version}.\r\n`);
    }
    if (socket.writable) socket.write(OPENING);
    if (shell.node === 'login') this.limitLogin();
    this.prompt();
    try {
      while (this.isOpen()) {
        if (this.typed !== '') await this.pressKeys();
        else if (socket.readableEnded) break;
        else await this.idle();
      }
    } finally {
      shell.log.disable();
    }
    this.flush();
    if (socket.destroyed) return;
    socket.resume().end();
    // A client that has finished sending may take any time to read the output. `end` then closes the socket.
    if (!socket.readableEnded) socket.once('finish', () => this.closeAfter(PARTING_MS, () => true));
  }

  private isOpen(): boolean {
    return this.socket.writable && this.shell.node !== 'closed';
  }

  private limitLogin(): void {
    this.closeAfter(LOGIN_MS, () => {
      if (this.shell.node === 'login') this.counts['closed:login']++;
      return this.shell.node === 'login';
    });
  }

  private closeAfter(ms: number, isDue: () => boolean): void {
    const cancel = this.host.env.clock.after(ms, () => {
      if (isDue()) this.socket.destroy();
    });
    this.socket.once('close', cancel);
  }

  private receive(bytes: Buffer): void {
    if (!this.isOpen()) return;
    const { typed, reply } = this.telnet.push(bytes);
    if (reply.length > 0 && this.socket.writableLength < MAX_UNWRITTEN) this.socket.write(reply);
    if (this.running && typed.includes(CTRL_C)) {
      // As on a terminal, an interrupt also discards what was typed ahead.
      this.interrupted = true;
      this.typed = typed.slice(typed.lastIndexOf(CTRL_C) + 1);
    } else {
      this.typed += typed;
    }
    if (this.typed.length > MAX_TYPE_AHEAD) this.socket.pause();
    this.wake?.();
  }

  private idle(): Promise<void> {
    this.flush();
    this.socket.resume();
    return new Promise((resolve) => (this.wake = resolve));
  }

  /** Ends a slice of work. */
  private async rest(): Promise<void> {
    this.flush();
    while (this.socket.writableNeedDrain && !this.interrupted) {
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    await this.pacer.rest();
  }

  /** Takes keys up to the next one that is for the shell, or to the end of the slice. */
  private async pressKeys(): Promise<void> {
    let signal: Signal | undefined;
    let [taken, due] = [0, false];
    for (const character of this.typed) {
      taken += character.length;
      signal = this.editor.press(character);
      due = this.pacer.step();
      if (signal !== undefined || due) break;
    }
    this.typed = this.typed.slice(taken);
    if (signal !== undefined) await this.obey(signal);
    if (due) await this.rest();
  }

  private async obey(signal: Signal): Promise<void> {
    const { shell, editor } = this;
    if (signal === 'complete') return this.complete();
    this.unsent += '\r\n';
    if (signal === 'help') this.describe();
    else if (signal === 'enter') await this.execute();
    else shell[signal]();
    if (signal !== 'help') editor.clear();
    if (this.isOpen()) this.prompt();
  }

  private async execute(): Promise<void> {
    const { line, overflowed } = this.editor;
    if (!this.shell.wantsPassword && HTTP.test(line)) {
      this.counts['closed:protocol']++;
      this.socket.destroy();
      return;
    }
    if (overflowed) {
      this.counts.errors++;
      return this.print('% Command is too long.');
    }
    this.running = true;
    try {
      const output = await this.shell.execute(line);
      const lines = typeof output === 'object' ? output : [output];
      if (Symbol.iterator in lines) await this.printAll(lines);
      else for await (const text of lines) if (!(await this.printAll([text]))) break;
    } catch (error) {
      this.host.onFault(error);
      this.print('% Internal error; the log has the details.');
    }
    if (this.interrupted) this.print('^C');
    this.running = this.interrupted = false;
  }

  /** Returns false if the client has interrupted the output, or has gone. */
  private async printAll(lines: Iterable<Line>): Promise<boolean> {
    for (const text of lines) {
      if (text !== undefined) this.print(text);
      if (this.pacer.step()) await this.rest();
      if (this.interrupted || !this.socket.writable) return false;
    }
    return true;
  }

  private describe(): void {
    const candidates = this.shell.describe(this.editor.line);
    const width = Math.max(...candidates.map(({ word }) => word.length));
    for (const { word, help } of candidates) this.print(`  ${word.padEnd(width)}  ${help}`);
    if (candidates.length === 0) this.print('% There is no matched command.');
  }

  private complete(): void {
    const { line } = this.editor;
    const [first, ...others] = this.shell.complete(line);
    if (first === undefined) return;
    if (others.length === 0) return this.editor.finishWord(`${first} `);
    let shared = first;
    while (!others.every((word) => word.startsWith(shared))) shared = shared.slice(0, -1);
    if (shared.length > line.length - line.lastIndexOf(' ') - 1) return this.editor.finishWord(shared);
    this.print('');
    this.print([first, ...others].join('  '));
    this.prompt();
  }

  private prompt(): void {
    this.unsent += this.shell.prompt;
    this.editor.hidden = this.shell.wantsPassword;
    this.editor.redraw();
  }

  /** A line may hold a peer's text, such as an APN. Of control characters, only a tab gets through. */
  private print(line: string): void {
    this.unsent += `${line.includes('\t') ? line.split('\t').map(printable).join('\t') : printable(line)}\r\n`;
  }

  private flush(more = ''): void {
    const text = this.unsent + more;
    this.unsent = '';
    if (text !== '' && this.socket.writable) this.socket.write(text);
  }
}
