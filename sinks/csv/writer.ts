import { constants } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { CDR_CSV_HEADER } from '../cdr-csv.js';
import { absent, type Files, type OpenFile, withFile } from './files.js';
import { ANCHOR_BYTES, type WriteIntent, NEWLINE, settle, wholeLines } from './write-intent.js';

const { O_APPEND, O_CREAT, O_NOCTTY, O_NONBLOCK, O_RDONLY, O_RDWR } = constants;
const HEADER = Buffer.from(CDR_CSV_HEADER);
const MOST_ATTEMPTS = 8;

/** Replaces the last intent at once, and resolves when the new one is on disk. */
export type SaveIntent = (intent: WriteIntent) => Promise<void>;

/**
 * Appends rows to a regular file exactly once. The caller keeps each intent until the call has returned; after
 * a failure or a crash it passes the last intent to `unwritten`, and appends what that gives.
 */
export class CsvWriter {
  constructor(
    private readonly files: Files,
    private readonly warn: (message: string) => void,
  ) {}

  /** The file is opened for each call, so that it can be rotated at any time. */
  async append(path: string, text: string, saveIntent: SaveIntent): Promise<void> {
    if (text === '') return;
    const flags = O_RDWR | O_APPEND | O_CREAT | O_NONBLOCK | O_NOCTTY;
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      if (
        await withFile(this.files, path, flags, (file) =>
          this.appendTo(file, resolve(path), text, saveIntent),
        )
      )
        return;
    }
    throw new Error(`something else keeps changing ${path}`);
  }

  /** The rows of the intent that did not reach its file. */
  async unwritten(intent: WriteIntent): Promise<string> {
    const written = await settle(this.files, intent);
    if (written !== undefined) return Buffer.from(intent.text).toString('utf8', written);
    const rows = intent.text.split('\n').length - 1;
    this.warn(
      `${intent.path} was taken away after an interrupted write; the ${rows} rows from ` +
        `${intent.text.slice(0, intent.text.indexOf(','))} on are written again, and may also end the old file`,
    );
    return intent.text;
  }

  /** Returns false, having written no row, if something else changed the file meanwhile. */
  private async appendTo(
    file: OpenFile,
    path: string,
    text: string,
    saveIntent: SaveIntent,
  ): Promise<boolean> {
    const status = await file.stat();
    if (!status.isFile()) throw new Error(`${path} is not a regular file`);
    const { offset, anchor } = await this.prepare(file, path, Number(status.size));
    const intent: WriteIntent = {
      path,
      inode: String(status.ino),
      offset,
      anchor: anchor.toString('base64'),
      text,
    };
    await saveIntent(intent);
    const now = await this.files.stat(path).catch(absent);
    if (now?.ino !== status.ino || Number(now.size) !== offset) return false;

    const rows = Buffer.from(text);
    await writeLines(file, rows, (written) => {
      // The file may be gone by the next attempt, so the intent must not name rows that are in it.
      const before = Buffer.concat([anchor, rows.subarray(0, written)]).subarray(-ANCHOR_BYTES);
      const rest = { offset: offset + written, anchor: before.toString('base64') };
      // This is not awaited, because the intent may be on the same full disk.
      saveIntent({ ...intent, ...rest, text: rows.toString('utf8', written) }).catch(() => undefined);
    });
    await file.sync();
    return true;
  }

  /** Gives a new file its header, and ends a line that another program left torn. Neither needs a write intent. */
  private async prepare(
    file: OpenFile,
    path: string,
    size: number,
  ): Promise<{ offset: number; anchor: Buffer }> {
    const start = Math.max(0, size - ANCHOR_BYTES);
    const tail = await file.read(start, size - start);
    let missing = Buffer.alloc(0);
    if (start === 0 && tail.equals(HEADER.subarray(0, size))) missing = HEADER.subarray(size);
    else if (tail.at(-1) !== NEWLINE) missing = Buffer.of(NEWLINE);
    if (missing.length > 0) {
      await writeLines(file, missing);
      await file.sync();
    }
    // Errors are ignored: some file systems cannot sync a folder, and a write-only folder cannot be opened.
    if (size <= HEADER.length)
      await withFile(this.files, dirname(path), O_RDONLY, (folder) => folder.sync()).catch(() => undefined);
    return { offset: size + missing.length, anchor: Buffer.concat([tail, missing]).subarray(-ANCHOR_BYTES) };
  }
}

/** When the disk fills in the middle of a line, takes that line back and tells how many bytes stay. */
async function writeLines(
  file: OpenFile,
  bytes: Buffer,
  onCutShort?: (written: number) => void,
): Promise<void> {
  let written = 0;
  try {
    while (written < bytes.length) written += await file.write(bytes.subarray(written));
  } catch (error) {
    const whole = wholeLines(bytes, written);
    if (whole < written) {
      const size = Number((await file.stat()).size);
      if (size >= written - whole) await file.truncate(size - (written - whole));
    }
    if (whole > 0) {
      await file.sync();
      onCutShort?.(whole);
    }
    throw error;
  }
}
