import { open, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { z } from 'zod';
import { formatCdrs } from '../../../sinks/cdr-csv.js';
import { type Files, SYSTEM_FILES } from '../../../sinks/csv/files.js';
import { type WriteIntent, writeIntentSchema } from '../../../sinks/csv/write-intent.js';
import { CsvWriter } from '../../../sinks/csv/writer.js';
import type { Cdr } from '../../events/cdr.js';
import { codeOf, replaceFile } from '../../platform/files.js';
import { messageOf, printable } from '../../platform/text.js';
import { UserError } from '../../platform/user-error.js';
import { Seen, seenStateSchema, type Sighting } from './collect-seen.js';

const STATE_VERSION = 1;
/** Released state files hold the write intent under this key, so it must not change. */
const INTENT_KEY = 'note';

const stateSchema = z.object({
  version: z.literal(STATE_VERSION),
  seen: seenStateSchema,
  [INTENT_KEY]: writeIntentSchema.optional(),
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

/** The CSV file of `sgsn collect`. A record counts as seen from the moment that its row is in a saved intent. */
export class CollectedFile {
  private readonly writer: CsvWriter;
  private seen = new Seen();
  private intent: WriteIntent | undefined;
  /** Rows that count as seen, but are in no write intent yet. The state is not saved until they are in one. */
  private unsavedRows = '';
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
      const { seen, [INTENT_KEY]: intent } = parseState(await readFile(this.statePath, 'utf8'));
      [this.seen, this.intent] = [new Seen(seen), intent];
    } catch (error) {
      if (codeOf(error) !== 'ENOENT')
        throw new UserError(`cannot read ${this.statePath}: ${messageOf(error)}`);
    }
  }

  /** Appends the records that have not been seen before, and resolves when they are on disk. */
  async add(arrivals: readonly Arrival[]): Promise<void> {
    await this.flush();
    const fresh = arrivals.filter((arrival) => this.seen.add(arrival));
    this.unsavedRows = formatCdrs(fresh.flatMap(({ record }) => record ?? []));
    await this.flush();
  }

  /** Finishes a write that a failure or a crash has interrupted. */
  async flush(): Promise<void> {
    if (this.intent === undefined && this.unsavedRows === '') return;
    const text = this.intent === undefined ? this.unsavedRows : await this.writer.unwritten(this.intent);
    await this.writer.append(this.path, text, (intent) => this.save(intent));
    await this.save(undefined);
  }

  private save(intent: WriteIntent | undefined): Promise<void> {
    [this.intent, this.unsavedRows] = [intent, ''];
    const text = JSON.stringify({
      version: STATE_VERSION,
      seen: this.seen.toJSON(),
      [INTENT_KEY]: intent,
    } satisfies State);
    return (this.saving = this.saving
      .catch(() => undefined)
      .then(() => replaceDurably(this.statePath, text)));
  }
}
