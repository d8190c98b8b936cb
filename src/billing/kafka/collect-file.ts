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
import { type Gap, type GapListener, Gaps, gapsSchema } from './collect-gaps.js';
import { ID_FILES, idListSchema, idsSchema, WrittenIds } from './collect-ids.js';
import type { Arrival } from './collect-message.js';
import { Seen, seenSchema } from './collect-seen.js';

const STATE_VERSION = 2;
/** Released state files hold the write intent under this key, so it must not change. */
const INTENT_KEY = 'note';

const currentSchema = z.object({
  version: z.literal(STATE_VERSION),
  seen: seenSchema,
  ids: idsSchema,
  gaps: gapsSchema,
  [INTENT_KEY]: writeIntentSchema.optional(),
});

const version1Schema = z.object({
  version: z.literal(1),
  seen: z.object({
    streams: seenSchema.shape.streams,
    /** By partition: the offset to read next. */
    partitions: z.array(z.tuple([z.int(), z.int()])),
  }),
  [INTENT_KEY]: writeIntentSchema.optional(),
});

const stateSchema = z.discriminatedUnion('version', [currentSchema, version1Schema]);

/** Undefined if there is no such file. */
async function readState<Value>(path: string, schema: z.ZodType<Value>): Promise<Value | undefined> {
  const text = await readFile(path, 'utf8').catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT') throw new UserError(`cannot read ${path}: ${messageOf(error)}`);
    return undefined;
  });
  try {
    return text === undefined ? undefined : schema.parse(JSON.parse(text));
  } catch {
    throw new UserError(`cannot read ${path}: it is damaged, or from a newer release`);
  }
}

async function replaceDurably(path: string, text: string): Promise<void> {
  await replaceFile(path, text);
  const folder = await open(dirname(path));
  await folder.sync().finally(() => folder.close());
}

/** The numbers of a gap, and whose they are. */
export function describeGap({ node, journal, partition, first, last }: Gap): string {
  return `CDRs of ${printable(node)} in partition ${partition}, among the numbers ${first} to ${last} of journal ${printable(journal)}`;
}

export function reportOf(gap: Gap): string {
  const command = `sgsn sinks --state-dir DIR --rewind kafka --to ${printable(gap.id ?? 'start')}`;
  return `missing: ${describeGap(gap)}. On that node, run: ${command}`;
}

/** The CSV file of `sgsn collect`. A record counts as seen from the moment that its row is in a saved intent. */
export class CollectedFile {
  gaps: Gaps;
  private readonly writer: CsvWriter;
  private readonly gapListener: GapListener;
  private seen = new Seen();
  private ids = new WrittenIds();
  private intent: WriteIntent | undefined;
  /** Rows that count as seen, but are in no write intent yet. The state is not saved until they are in one. */
  private unsavedRows = '';
  private saving = Promise.resolve();
  private savedText = '';

  constructor(
    private readonly path: string,
    private readonly statePath: string,
    warn: (message: string) => void,
    files: Files = SYSTEM_FILES,
  ) {
    this.writer = new CsvWriter(files, (message) => warn(printable(message)));
    this.gapListener = {
      opened: (gap) => warn(reportOf(gap)),
      closed: (gap) => warn(`no longer missing: ${describeGap(gap)}`),
    };
    this.gaps = new Gaps(this.seen, this.gapListener);
  }

  async load(): Promise<void> {
    const state = await readState(this.statePath, stateSchema);
    if (state === undefined) return;
    this.intent = state[INTENT_KEY];
    if (state.version === 1) {
      this.seen = new Seen({ runs: [], streams: state.seen.streams });
      this.gaps = new Gaps(this.seen, this.gapListener);
      for (const [partition, offset] of state.seen.partitions) this.gaps.adopt(partition, offset, null);
      return;
    }
    this.seen = new Seen(state.seen);
    this.gaps = new Gaps(this.seen, this.gapListener, state.gaps);
    this.ids = new WrittenIds(state.ids);
    for (let index = 0; index < Math.min(this.ids.files, ID_FILES); index++)
      this.ids.loadFile(index, (await readState(this.idsPath(index), idListSchema)) ?? []);
  }

  /** Appends the records that have not been seen before. Resolves with their number, when they are on disk. */
  async add(arrivals: readonly Arrival[]): Promise<number> {
    await this.flush();
    if (this.ids.isFileDue)
      await this.ids.fileRecent((index, list) => replaceDurably(this.idsPath(index), JSON.stringify(list)));
    const fresh = arrivals.flatMap((arrival) => this.note(arrival) ?? []);
    this.unsavedRows = formatCdrs(fresh);
    for (const partition of new Set(arrivals.map((arrival) => arrival.partition)))
      this.gaps.closeMended(partition);
    await this.flush();
    return fresh.length;
  }

  /** Finishes a write that a failure or a crash has interrupted, and saves the state if it has changed. */
  async flush(): Promise<void> {
    if (this.intent !== undefined || this.unsavedRows !== '') {
      const text = this.intent === undefined ? this.unsavedRows : await this.writer.unwritten(this.intent);
      await this.writer.append(this.path, text, (intent) => this.save(intent));
    }
    await this.save(undefined);
  }

  /** Returns the record if it is new. */
  private note({ partition, offset, record, link }: Arrival): Cdr | undefined {
    const progress = this.gaps.progressOf(partition);
    progress.offset = offset + 1;
    if (record === undefined) return undefined;
    progress.time = new Date(record.time).toISOString();
    const isNew = !this.seen.has(record, partition) && !this.ids.has(record);
    if (link !== undefined) this.gaps.written(partition, record.id, link);
    else if (isNew) this.ids.add(record);
    return isNew ? record : undefined;
  }

  private idsPath(index: number): string {
    return `${this.statePath}.ids-${index}`;
  }

  private save(intent: WriteIntent | undefined): Promise<void> {
    [this.intent, this.unsavedRows] = [intent, ''];
    const text = JSON.stringify({
      version: STATE_VERSION,
      seen: this.seen.toJSON(),
      ids: this.ids.toJSON(),
      gaps: this.gaps.toJSON(),
      [INTENT_KEY]: intent,
    } satisfies z.infer<typeof currentSchema>);
    const write = async (): Promise<void> => {
      if (text === this.savedText) return;
      this.savedText = '';
      await replaceDurably(this.statePath, text);
      this.savedText = text;
    };
    return (this.saving = this.saving.catch(() => undefined).then(write));
  }
}
