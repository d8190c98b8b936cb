import { existsSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { UserError } from '../../../platform/user-error.js';
import { cannotRead, fileLines, nameOf } from '../../files/file-lines.js';
import { BadRow } from '../../usage/row.js';
import { CSV_FORMAT, RowReader } from '../csv-format.js';
import type { Copy, Place, Source } from '../source.js';

/** CSV files of the sink `csv`, or of `sgsn collect`. */
export class CsvFiles implements Source {
  readonly name = 'files';
  readonly format = CSV_FORMAT;
  readonly sink: string;
  readonly lags: boolean;
  /** The files that were read, each once. A place's `part` is an index of this list. */
  readonly paths: string[] = [];

  /** `list` is called anew for the reading, so that it sees a rotation from before the sink's cursor was read. */
  constructor(private readonly list: () => readonly string[]) {
    // `sgsn collect` keeps its state beside its file, and is behind the sink that it reads.
    this.lags = list().some((path) => existsSync(`${path}.state`));
    this.sink = this.lags ? 'kafka' : 'csv';
  }

  async *read(onUnreadable: (place: Place) => void): AsyncGenerator<Copy[]> {
    const handles: (FileHandle | undefined)[] = [];
    try {
      await this.openAll(handles);
      for (const [part, path] of this.paths.entries()) {
        const reader = new RowReader(part, onUnreadable);
        for await (const lines of fileLines(path, handles[part]?.createReadStream() ?? process.stdin))
          yield this.copiesOf(lines, reader, part);
        if (reader.filled && !reader.recognised)
          throw new UserError(`${nameOf(path)} is not a CDR file: it has neither the header nor any CDR`);
      }
    } finally {
      for (const handle of handles) await handle?.close();
    }
  }

  describe({ part, position }: Place): string {
    return `${nameOf(this.paths[part] ?? '')} line ${position}`;
  }

  private copiesOf(lines: readonly string[], reader: RowReader, part: number): Copy[] {
    try {
      return lines.flatMap((line) => reader.read(line) ?? []);
    } catch (error) {
      if (!(error instanceof BadRow)) throw error;
      throw new UserError(`${this.describe({ part, position: reader.line })}: ${error.message}`);
    }
  }

  /** All files are opened before any is read, so that a rotation meanwhile neither hides one nor shows it twice. */
  private async openAll(handles: (FileHandle | undefined)[]): Promise<void> {
    const seen = new Set<string>();
    for (const path of this.list()) {
      try {
        const handle = path === '-' ? undefined : await open(path);
        const status = await handle?.stat({ bigint: true });
        const identity = status === undefined ? path : `${status.dev}:${status.ino}`;
        if (seen.has(identity)) await handle?.close();
        else {
          handles.push(handle);
          this.paths.push(path);
        }
        seen.add(identity);
      } catch (error) {
        throw cannotRead(path, error);
      }
    }
  }
}
