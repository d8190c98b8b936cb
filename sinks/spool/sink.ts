/**
 * The sink of `cdr spool`. It acknowledges records only when their file has been renamed, so the journal still has
 * all that an open file holds, and any failure is mended by writing that file again.
 */
import { join } from 'node:path';
import type { Cdr } from '../contract.js';
import type { Files } from './files.js';
import { Folder } from './folder.js';
import type { CloseReason, FormatName } from './format.js';
import { FORMATS } from './formats.js';
import { OpenFile, type Time } from './open-file.js';
import type { Closing, SpoolState } from './state.js';

/** TS 32.297 gives a file's length in four octets. */
const LARGEST_FILE = 2 ** 30;
const NUMBER_DIGITS = 10;

export interface SpoolSettings {
  readonly dir: string;
  readonly node: string;
  readonly format: FormatName;
  readonly seconds: number;
  readonly records: number;
}

/** The records that wait for the sink. `src/delivery/backlog.ts` describes each member. */
export interface WaitingRecords {
  readonly cursor: number;
  readonly isEnding: boolean;
  readonly isStopped: boolean;
  read(after: number, wanted?: number): Promise<readonly Cdr[]>;
  wait(after: number, ms: number): Promise<void>;
  acknowledge(after: number, upTo: number, records: number): void;
}

export interface SpoolSurroundings extends Time {
  readonly files: Files;
  load(): SpoolState;
  /** The state is committed together with an acknowledgement of the same turn of the event loop. */
  save(state: SpoolState): void;
  /** Resolves when the saved state is on disk. */
  flushed(): Promise<void>;
  log(level: 'notice' | 'error', message: string): void;
}

function fileName({ node, format }: SpoolSettings, series: string, number: number): string {
  // A host's name may hold anything.
  const safeNode = node.replace(/^[.-]|[^\w.-]/g, '_') || '_';
  return `${safeNode}-${series}-${String(number).padStart(NUMBER_DIGITS, '0')}.${FORMATS[format].extension}`;
}

export class SpoolSink {
  /** The folder whose marks this run has compared with the state. */
  private surveyed: string | undefined;
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    /** The configuration may replace these at any time. */
    public settings: SpoolSettings,
    private readonly around: SpoolSurroundings,
  ) {}

  /** Closes at most one file. A call waits for the last, which a consumer that was forgotten may have left running. */
  pull(waiting: WaitingRecords): Promise<void> {
    const done = this.last.then(() => this.step(waiting));
    this.last = done.catch(() => undefined);
    return done;
  }

  private async step(waiting: WaitingRecords): Promise<void> {
    const state = this.around.load();
    if (state.closing !== undefined) return this.recover(state, state.closing, waiting);
    if (state.original !== undefined) return this.skipOriginals(state, state.original, waiting);
    if (this.surveyed !== this.settings.dir) return this.survey(state);
    return this.writeNext(state, waiting);
  }

  /** A journal that was copied by hand does not know that it is old, but the folder does. */
  private async survey(state: SpoolState): Promise<void> {
    const { dir } = this.settings;
    const last = await this.folder(dir, state.series).lastClosed();
    this.surveyed = dir;
    if (last === undefined || last.number <= state.files) return this.around.save(state);
    this.around.log(
      'error',
      `${dir} has had files up to ${last.number}, but the journal knows only ${state.files}; numbering goes on from the folder's, and records may repeat`,
    );
    this.around.save({ ...state, files: last.number, sCdrs: last.sCdrs, dir });
  }

  /** A backup has records waiting that its original has put into files since. The folder's marks say which. */
  private async skipOriginals(
    state: SpoolState,
    { series, lastSeq }: NonNullable<SpoolState['original']>,
    waiting: WaitingRecords,
  ): Promise<void> {
    const { dir } = this.settings;
    const last = await this.folder(dir, series).lastClosed();
    const { cursor } = waiting;
    const upTo = Math.min(last?.upTo ?? 0, lastSeq);
    const wasRewound = cursor < state.upTo;
    this.around.save({ ...state, original: undefined });
    if (last === undefined && cursor < lastSeq)
      this.around.log(
        'notice',
        `${dir} does not show how far the series ${series} came; the records that waited in the backup are written, and may be in its files too`,
      );
    if (upTo <= cursor || wasRewound) return;
    this.around.log('notice', `the series ${series} has the records up to seq ${upTo}, so they are left out`);
    waiting.acknowledge(cursor, upTo, 0);
  }

  private async writeNext(state: SpoolState, waiting: WaitingRecords): Promise<void> {
    const { settings } = this;
    const { dir, node, format } = settings;
    const after = waiting.cursor;
    const number = state.files + 1;
    const file = this.open(state, settings);
    let closing: Closing | undefined;
    try {
      const { upTo, reason } = await this.fill(file, settings, waiting);
      if (file.records === 0) return waiting.acknowledge(after, upTo, 0);
      // After a rewind its records would come twice.
      if (waiting.cursor !== after || waiting.isStopped) return;
      const name = fileName(settings, state.series, number);
      const planned = { dir, name, node, format, records: file.records, after, upTo, isWritten: true };
      await file.complete(reason, { upTo, sCdrs: sCdrsAfter(state, planned) });
      closing = planned;
    } finally {
      await file.release().catch(() => undefined);
      // This frees the room on a full disk. Whatever stays is discarded by the next attempt.
      if (closing === undefined && !waiting.isStopped)
        await this.folder(dir, state.series)
          .discard(number)
          .catch(() => undefined);
    }
    await this.publish(state, closing, waiting);
  }

  /** Appends records as they come, until the file is due. It returns at once while the file has none. */
  private async fill(
    file: OpenFile,
    { dir, node, format }: SpoolSettings,
    waiting: WaitingRecords,
  ): Promise<{ upTo: number; reason: CloseReason }> {
    const after = waiting.cursor;
    let upTo = after;
    let since: number | undefined;
    const takes = (record: Cdr): boolean => FORMATS[format].takes(record);
    for (;;) {
      const batch = await waiting.read(upTo, this.settings.records - file.records);
      const taken = batch.filter(takes);
      const fitting = taken.slice(0, Math.max(0, this.settings.records - file.records));
      await file.append(fitting);
      upTo = (fitting.length < taken.length ? fitting : batch).at(-1)?.seq ?? upTo;
      const [first] = fitting;
      // The time runs from the first record's own, so that a restart does not prolong it.
      if (first !== undefined)
        since ??= this.around.monotonic() - Math.max(0, this.around.now() - Date.parse(first.time));

      const now = this.settings;
      const isChanged = now.dir !== dir || now.node !== node || now.format !== format;
      if (file.records >= now.records) return { upTo, reason: 'count' };
      if (file.bytes >= LARGEST_FILE) return { upTo, reason: 'size' };
      if (since === undefined || isChanged || waiting.isStopped || waiting.cursor !== after)
        return { upTo, reason: 'stop' };
      // A backlog goes into full files, however old it is.
      if (batch.length > 0) continue;
      const left = since + 1000 * now.seconds - this.around.monotonic();
      if (left <= 0) return { upTo, reason: 'time' };
      if (waiting.isEnding) return { upTo, reason: 'stop' };
      await waiting.wait(upTo, left);
    }
  }

  private async publish(state: SpoolState, closing: Closing, waiting: WaitingRecords): Promise<void> {
    const { files } = this.around;
    const folder = this.folder(closing.dir, state.series);
    const [number, path] = [state.files + 1, join(closing.dir, closing.name)];
    this.around.save({ ...state, closing });
    await this.around.flushed();
    if (await files.exists(path)) throw new Error(`${path} is in the way; move it`);
    try {
      await files.rename(folder.part(number), path);
    } catch (error) {
      // Someone took the part, so its mark would prove a rename. NFS may also say this of a rename that it did.
      if ((error as NodeJS.ErrnoException).code === 'ENOENT' && !(await files.exists(path)))
        this.around.save({ ...state, closing: { ...closing, isWritten: false } });
      throw error;
    }
    await this.conclude(state, closing, waiting);
  }

  private async conclude(state: SpoolState, closing: Closing, waiting: WaitingRecords): Promise<void> {
    const { dir, after, upTo, records } = closing;
    const { series, files } = state;
    await this.around.files.syncFolder(dir);
    // Only the last mark is needed.
    if (state.dir !== undefined)
      await this.around.files.remove(this.folder(state.dir, series).mark(files)).catch(() => undefined);
    this.around.save({ series, files: files + 1, sCdrs: sCdrsAfter(state, closing), upTo, dir });
    waiting.acknowledge(after, upTo, records);
  }

  /** Finds out whether a file was renamed before a failure or a crash, and sees to it if not. */
  private async recover(state: SpoolState, closing: Closing, waiting: WaitingRecords): Promise<void> {
    const { files } = this.around;
    const number = state.files + 1;
    const folder = this.folder(closing.dir, state.series);
    if (!closing.isWritten) return this.rewrite(state, closing, waiting);
    if (await files.exists(folder.part(number))) {
      const isReady = closing.dir === this.settings.dir && (await folder.isReady(number, closing.upTo));
      return isReady ? this.publish(state, closing, waiting) : this.rewrite(state, closing, waiting);
    }
    // The mark may be gone, and the file still there. Then it is the proof.
    if ((await folder.closed(number)) !== undefined || (await files.exists(join(closing.dir, closing.name))))
      return this.conclude(state, closing, waiting);
    this.around.log(
      'error',
      `${closing.dir} was emptied or replaced while ${closing.name} was being closed; it is written again with the same records, so drop it if you have it already`,
    );
    return this.rewrite(state, closing, waiting);
  }

  /** Writes the same records under the same name, into the folder that is configured now. */
  private async rewrite(state: SpoolState, lost: Closing, waiting: WaitingRecords): Promise<void> {
    const closing = { ...lost, dir: this.settings.dir, isWritten: false };
    const number = state.files + 1;
    this.around.save({ ...state, closing });
    await this.around.flushed();
    await this.folder(lost.dir, state.series)
      .discard(number)
      .catch(() => undefined);
    const file = this.open(state, closing);
    try {
      for (let at = closing.after; at < closing.upTo;) {
        const batch = await waiting.read(at);
        if (batch.length === 0) throw new Error(`the records of ${closing.name} cannot be read`);
        await file.append(batch.filter(({ seq }) => seq <= closing.upTo));
        at = batch.at(-1)?.seq ?? closing.upTo;
      }
      if (waiting.isStopped) return;
      if (file.records !== closing.records) {
        this.around.log('error', `${closing.name} is given up, as its records have left the journal`);
        return this.around.save({ ...state, files: number, closing: undefined });
      }
      await file.complete('stop', { upTo: closing.upTo, sCdrs: sCdrsAfter(state, closing) });
    } finally {
      await file.release().catch(() => undefined);
    }
    await this.publish(state, { ...closing, isWritten: true }, waiting);
  }

  private open(state: SpoolState, { dir, node, format }: Pick<Closing, 'dir' | 'node' | 'format'>): OpenFile {
    const folder = this.folder(dir, state.series);
    return new OpenFile(folder, state.files + 1, FORMATS[format], node, state.sCdrs, this.around);
  }

  private folder(dir: string, series: string): Folder {
    return new Folder(this.around.files, dir, series);
  }
}

function sCdrsAfter({ sCdrs }: SpoolState, { format, records }: Closing): number {
  return format === 'ber' ? sCdrs + records : sCdrs;
}
