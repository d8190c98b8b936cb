import { constants, type FileHandle, open } from 'node:fs/promises';
import { delay } from '../../platform/clock.js';
import type { Counts } from '../../platform/counters.js';
import type { Environment } from '../../platform/environment.js';
import { messageOf } from '../../platform/text.js';
import { LOG_COUNTERS, type LogOutput, MAX_UNWRITTEN } from './target.js';

/** Without O_NONBLOCK, a FIFO that no one reads would hold a thread of the pool for ever. */
const FLAGS =
  constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NONBLOCK | constants.O_NOCTTY;
const FULL_PIPE_RETRY_MS = 100;

/** Appends off the main thread. After a failure it tries again with the next line. */
export class LogFile implements LogOutput {
  readonly isTerminal = false;
  /** Why the last attempt failed, if it did. */
  failure: string | undefined;
  private readonly counts: Counts<typeof LOG_COUNTERS>;
  private file: FileHandle | undefined;
  private lines: string[] = [];
  private size = 0;
  private stale = false;
  private closing = false;
  private running: Promise<void> | undefined;

  constructor(
    private readonly env: Environment,
    private readonly path: string,
  ) {
    this.counts = env.counters.of(LOG_COUNTERS);
  }

  write(line: string): void {
    if (this.size > MAX_UNWRITTEN) {
      this.counts['dropped:file']++;
      return;
    }
    this.lines.push(line);
    this.size += line.length + 1;
    void this.flush();
  }

  /** Opens the path, anew if it is open: the file may have been renamed. */
  open(): Promise<void> {
    this.stale = true;
    return this.flush();
  }

  async close(): Promise<void> {
    this.closing = true;
    await this.running;
    await this.release();
  }

  private flush(): Promise<void> {
    return (this.running ??= Promise.resolve().then(() => this.run()));
  }

  private async run(): Promise<void> {
    while (this.stale || this.lines.length > 0) {
      const { lines, stale } = this;
      [this.lines, this.size, this.stale] = [[], 0, false];
      try {
        if (stale) await this.release();
        this.file ??= await open(this.path, FLAGS, 0o640);
        if (lines.length > 0) await this.append(this.file, Buffer.from(`${lines.join('\n')}\n`));
        this.failure = undefined;
      } catch (error) {
        this.counts['dropped:file'] += lines.length;
        const isNew = this.failure === undefined;
        this.failure = `cannot write the log file ${this.path}: ${messageOf(error)}`;
        if (isNew) this.env.log.category('lglobal').error?.(this.failure);
        await this.release();
      }
    }
    this.running = undefined;
  }

  private async append(file: FileHandle, bytes: Buffer): Promise<void> {
    for (let at = 0; at < bytes.length;) {
      try {
        at += (await file.write(bytes, at)).bytesWritten;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EAGAIN' || this.closing) throw error;
        await delay(this.env.clock, FULL_PIPE_RETRY_MS);
      }
    }
  }

  private async release(): Promise<void> {
    const { file } = this;
    this.file = undefined;
    await file?.close().catch(() => undefined);
  }
}
