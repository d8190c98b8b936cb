import { formatCdrs } from '../cdr-csv.js';
import type { Cdr } from '../contract.js';
import { csvNoteSchema } from './write-intent.js';
import { CsvStream } from './stream.js';
import { CsvWriter, type KeepNote } from './writer.js';
import { absent, type Files } from './files.js';
import { inSlices, type Pause } from './slices.js';

/** `cdr filename`. Unlike a module it keeps a note beside its cursor, which is what makes it exactly-once. */
export class CsvFileSink {
  private readonly writer: CsvWriter;
  private stream: CsvStream | undefined;

  constructor(
    /** May change at any time. */
    public path: string,
    private readonly files: Files,
    private readonly pause: Pause,
    warn: (message: string) => void,
  ) {
    this.writer = new CsvWriter(files, warn);
  }

  async deliver(records: readonly Cdr[], keep: KeepNote): Promise<void> {
    let text = '';
    for await (const slice of inSlices(records, this.pause)) text += formatCdrs(slice);
    await this.append(text, keep);
  }

  async finish(saved: unknown, keep: KeepNote): Promise<void> {
    const note = csvNoteSchema.safeParse(saved).data;
    if (note === undefined) throw new Error("the journal's note of an interrupted write is damaged");
    await this.append(await this.writer.unwritten(note), keep);
  }

  release(): void {
    this.stream?.close();
    this.stream = undefined;
  }

  private async append(text: string, keep: KeepNote): Promise<void> {
    const { path } = this;
    const status = await this.files.stat(path).catch(absent);
    const isStream = status !== undefined && !status.isFile() && !status.isDirectory();
    if (!isStream || this.stream?.path !== path) this.release();
    if (isStream) await (this.stream ??= new CsvStream(this.files, path, this.pause)).append(text);
    else await this.writer.append(path, text, keep);
  }
}
