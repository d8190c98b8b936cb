import { constants } from 'node:fs';
import { CDR_CSV_HEADER } from '../cdr-csv.js';
import { codeOf, type Files, type OpenFile } from './files.js';
import type { Pause } from './slices.js';
import { NEWLINE, wholeLines } from './write-intent.js';

const { O_APPEND, O_NOCTTY, O_NONBLOCK, O_WRONLY } = constants;
/** A write of up to this many bytes to a pipe is atomic. */
const PIPE_BUF = 4096;
const POLL_MS = 20;
const PATIENCE_MS = 2000;

/**
 * Writes rows to a FIFO or a device, without ever blocking. The file stays open, because closing it would give
 * its reader an end of file.
 */
export class CsvStream {
  private file: OpenFile | undefined;
  /**
   * The bytes that a failed call had already written. The next call begins with the same rows, and skips these
   * bytes.
   */
  private sent = Buffer.alloc(0);
  private needsHeader = true;

  constructor(
    private readonly files: Files,
    readonly path: string,
    private readonly pause: Pause,
  ) {}

  async append(text: string): Promise<void> {
    const rows = Buffer.from(text);
    let at = rows.subarray(0, this.sent.length).equals(this.sent) ? this.sent.length : 0;
    try {
      const file = (this.file ??= await this.files.open(
        this.path,
        O_WRONLY | O_APPEND | O_NONBLOCK | O_NOCTTY,
      ));
      if (this.needsHeader) await this.write(file, Buffer.from(CDR_CSV_HEADER));
      this.needsHeader = false;
      while (at < rows.length) {
        const end = Math.max(wholeLines(rows, at + PIPE_BUF), rows.indexOf(NEWLINE, at) + 1);
        at += await this.write(file, rows.subarray(at, end));
      }
      this.sent = Buffer.alloc(0);
    } catch (error) {
      this.sent = rows.subarray(0, at);
      if (codeOf(error) === 'EAGAIN')
        throw new Error(`the reader of ${this.path} does not read`, { cause: error });
      this.close();
      if (!['ENXIO', 'EPIPE'].includes(codeOf(error))) throw error;
      throw new Error(`${this.path} has no reader, or is a socket`, { cause: error });
    }
  }

  close(): void {
    this.file?.close().catch(() => undefined);
    this.file = undefined;
    this.needsHeader = true;
  }

  private async write(file: OpenFile, bytes: Buffer): Promise<number> {
    for (let waited = 0; ; waited += POLL_MS) {
      try {
        return await file.write(bytes);
      } catch (error) {
        if (codeOf(error) !== 'EAGAIN' || waited >= PATIENCE_MS) throw error;
      }
      await this.pause(POLL_MS);
    }
  }
}
