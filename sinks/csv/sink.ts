import { formatCdrs } from '../cdr-csv.js';
import type { Cdr } from '../contract.js';
import { absent, type Files } from './files.js';
import { inSlices, type Pause } from './slices.js';
import { CsvStream } from './stream.js';
import { writeIntentSchema } from './write-intent.js';
import { CsvWriter, type SaveIntent } from './writer.js';

/**
 * The sink of `cdr filename`. Unlike a module it saves a write intent beside its cursor, so each row is written
 * exactly once.
 */
export class CsvFileSink {
  readonly takesLargeBatches = true;
  private readonly writer: CsvWriter;
  private stream: CsvStream | undefined;

  constructor(
    /** The configuration may change this path at any time. */
    public path: string,
    private readonly files: Files,
    private readonly pause: Pause,
    warn: (message: string) => void,
  ) {
    this.writer = new CsvWriter(files, warn);
  }

  async deliver(records: readonly Cdr[], saveIntent: SaveIntent): Promise<void> {
    let text = '';
    for await (const slice of inSlices(records, this.pause)) text += formatCdrs(slice);
    await this.append(text, saveIntent);
  }

  async finish(saved: unknown, saveIntent: SaveIntent): Promise<void> {
    const intent = writeIntentSchema.safeParse(saved).data;
    if (intent === undefined) throw new Error("the journal's record of an interrupted write is damaged");
    await this.append(await this.writer.unwritten(intent), saveIntent);
  }

  release(): void {
    this.stream?.close();
    this.stream = undefined;
  }

  private async append(text: string, saveIntent: SaveIntent): Promise<void> {
    const { path } = this;
    const status = await this.files.stat(path).catch(absent);
    const isStream = status !== undefined && !status.isFile() && !status.isDirectory();
    if (!isStream || this.stream?.path !== path) this.release();
    if (isStream) await (this.stream ??= new CsvStream(this.files, path, this.pause)).append(text);
    else await this.writer.append(path, text, saveIntent);
  }
}
