import { open, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { z } from 'zod';
import { formatCdrs } from '../../../sinks/cdr-csv.js';
import { type CsvNote, csvNoteSchema } from '../../../sinks/csv/write-intent.js';
import { CsvWriter } from '../../../sinks/csv/writer.js';
import { type Files, SYSTEM_FILES } from '../../../sinks/csv/files.js';
import type { Cdr } from '../../events/cdr.js';
import { messageOf, printable } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { codeOf, replaceFile } from '../../platform/files.js';
import { Seen, seenStateSchema, type Sighting } from './collect-seen.js';

const STATE_VERSION = 1;

const stateSchema = z.object({
  version: z.literal(STATE_VERSION),
  seen: seenStateSchema,
  note: csvNoteSchema.optional(),
});

type State = z.infer<typeof stateSchema>;

export type Arrival = Sighting & { readonly record: Cdr | undefined };

function parseState(text: string): State {
  try {
    return stateSchema.parse(JSON.parse(text));
  } catch {
    throw new Error('it is damaged, or from a newer release');
  }
}

async function replaceDurably(path: string, text: string): Promise<void> {
  await replaceFile(path, text);
  const folder = await open(dirname(path));
  await folder.sync().finally(() => folder.close());
}

/** The CSV file of `sgsn collect`. A record counts as seen from the moment that its row is in a saved note. */
export class CollectedFile {
  private readonly writer: CsvWriter;
  private seen = new Seen();
  private note: CsvNote | undefined;
  /** Rows that are seen, but in no note yet. Nothing is saved meanwhile. */
  private unnoted = '';
  private saving = Promise.resolve();

  constructor(
    private readonly path: string,
    private readonly statePath: string,
    warn: (message: string) => void,
    files: Files = SYSTEM_FILES,
  ) {
    this.writer = new CsvWriter(files, (message) => warn(printable(message)));
  }

  async load(): Promise<void> {
    try {
      const { seen, note } = parseState(await readFile(this.statePath, 'utf8'));
      [this.seen, this.note] = [new Seen(seen), note];
    } catch (error) {
      if (codeOf(error) !== 'ENOENT')
        throw new UserError(`cannot read ${this.statePath}: ${messageOf(error)}`);
    }
  }

  /** Resolves when the new ones are on disk. */
  async add(arrivals: readonly Arrival[]): Promise<void> {
    await this.flush();
    const fresh = arrivals.filter((arrival) => this.seen.add(arrival));
    this.unnoted = formatCdrs(fresh.flatMap(({ record }) => record ?? []));
    await this.flush();
  }

  /** Finishes what a failure or a crash has left. */
  async flush(): Promise<void> {
    if (this.note === undefined && this.unnoted === '') return;
    const text = this.note === undefined ? this.unnoted : await this.writer.unwritten(this.note);
    await this.writer.append(this.path, text, (note) => this.save(note));
    await this.save(undefined);
  }

  private save(note: CsvNote | undefined): Promise<void> {
    [this.note, this.unnoted] = [note, ''];
    const text = JSON.stringify({ version: STATE_VERSION, seen: this.seen.toJSON(), note } satisfies State);
    return (this.saving = this.saving
      .catch(() => undefined)
      .then(() => replaceDurably(this.statePath, text)));
  }
}
